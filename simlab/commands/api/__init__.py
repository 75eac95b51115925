"""The public functions that have no package of their own. Whatever a command does, one of these does."""

"""The kinds of empirical study. Each file exports `KIND`, a subclass of `Exercise`."""

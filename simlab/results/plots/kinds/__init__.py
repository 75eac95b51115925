"""One module for each kind of figure, with `describe(view)`, which returns a `Figure`."""

"""One module for each kind of figure, with `draw(view, sheet)`."""

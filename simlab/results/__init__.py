"""The cube, and all that is made of it. Nothing here loads Numba or a user's code."""

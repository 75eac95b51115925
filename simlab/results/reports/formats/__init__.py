"""One file for each output format. Each keeps the user's labels as text."""

"""Parse, call, print: the command line, and the Python call behind each command."""

"""Data-generating processes, composed from parts. `generators/NAME.py` holds the generator NAME."""

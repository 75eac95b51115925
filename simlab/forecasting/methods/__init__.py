"""The forecasting methods, one file each, found by the file's name. `parts` holds what they share."""

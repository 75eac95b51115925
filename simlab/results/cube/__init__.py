"""The result cube: one NetCDF file that plain xarray opens."""

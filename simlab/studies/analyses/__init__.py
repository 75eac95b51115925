"""The analyses, one file each, found by the file's name. `parts` holds what is not one."""

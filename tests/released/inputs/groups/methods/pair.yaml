[recursive, dls]

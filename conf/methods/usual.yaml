[recursive, rolling_40, dls, cp, cv, bma_equal, ave_window]

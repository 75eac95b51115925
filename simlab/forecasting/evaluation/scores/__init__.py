"""Each file exports `SCORE`: a function of (forecast, actual), each (P, n), that returns their losses."""

[cp, cv, sic, stable, break, equal]

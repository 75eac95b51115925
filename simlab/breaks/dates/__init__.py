"""When the breaks happened, how many there are, and confidence sets for their dates."""

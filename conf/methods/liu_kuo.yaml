[saic, sbic, mma, jma, pia1, pia2]

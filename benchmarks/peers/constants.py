"""The papers' settings, for the peers."""

EDGE, PHI = 20, 0.2
P_BAR = (0.0, 2.49, 4.05, 5.47, 6.80, 8.09, 9.36)  # by k


def cusum_band(n):
    nu = n / 2 - 1
    return 1.6276236 / nu**0.5 - 0.6703724 / nu - 1.2365861 / nu**1.5

"""A module that a stored study's plug-in imports."""

import numpy as np


def tapering(t):
    return np.linspace(0.1, 1, t)

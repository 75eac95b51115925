"""Numba kernels. They take arrays and numbers, fill arrays, and draw no random numbers."""

"""Every tuned number of the optimiser, with its reason. None of them bears on whether a result is right.

Numba stores a kernel with the constants that it read, so empty its cache after changing one of those.
"""

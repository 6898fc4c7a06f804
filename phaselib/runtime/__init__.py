"""Numba's kernels, progress, files and the loader of our sibling packages. Nothing quantum."""

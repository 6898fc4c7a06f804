"""Simulation of large states, in place. Importing its kernels loads Numba.

Clauses are fused into gates (`fusion`), and gates are gathered into stages (`stages`). A stage
reads each tile of the state into the cache once, and applies all its gates there (`tiles`).
Here a wire is named by its bit in an amplitude's index.
"""

"""Pauli networks: rotations between Clifford gates, resynthesised with fewer gates or layers.

`resynthesis.resynthesise` is the way in. `networks` describes the form that the kernels work on.
"""

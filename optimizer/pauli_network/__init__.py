"""Pauli networks: rotations between Clifford gates, resynthesised with fewer two-qubit gates.

The kernels work on *skeletons*: integer arrays with one row for each gate, signs left out.
A letter is 1 for X, 2 for Z and 3 for Y, so that the product of two letters is their XOR.

    [a, p, b, q]     the Clifford gate that controls letter q of wire b on letter p of wire a
    [a, p, -1, r]    rotation number r, about letter p of wire a

One-qubit Clifford gates never appear: they only rename letters. `rebuild` puts them back, with
the signs and the global phase.
"""

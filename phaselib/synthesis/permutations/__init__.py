"""Circuits for permutations of basis states, with phases. `tables.py` chooses among the methods."""

"""Clauses and matrices to one- and two-qubit gates."""

"""Exact algebra on lists of clauses, shared by the equivalence checker and the compiler."""

"""The passes on basic blocks of clauses."""

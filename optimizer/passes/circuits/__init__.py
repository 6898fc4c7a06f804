"""The passes on whole circuits: from a term to basic blocks, loops, and back to gates."""

"""State vectors, and the outcomes of programs."""

"""What a term means: normal form, unitary, simulation, equivalence and resource counts."""

"""The compiler's forms: clauses, elementary circuits, Paulis, the commutation graph and devices."""

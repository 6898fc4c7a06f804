"""The forms in which a sum of Pauli words reaches us: other libraries' operators, data, and text."""

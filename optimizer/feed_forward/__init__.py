"""Clifford+T with measurements: temporary ANDs, measured unlookup, Hamming-weight phasing and gadgets."""

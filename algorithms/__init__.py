"""Quantum algorithms as terms."""

"""The optimiser as a Cirq transformer and a PennyLane transform."""

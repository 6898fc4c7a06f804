"""Cirq, PennyLane and OpenQASM, in and out."""

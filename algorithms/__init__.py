"""Quantum algorithms as phaselib terms."""

from algorithms.fourier import qft
from algorithms.hamiltonians import dipole_hamiltonian, pauli_sum
from algorithms.oracles import oracle
from algorithms.product_formulas import qdrift, trotter, trotter_steps
from algorithms.search import amplitude_amplification, fixed_point_amplification, grover

__all__ = [
    "amplitude_amplification",
    "dipole_hamiltonian",
    "fixed_point_amplification",
    "grover",
    "oracle",
    "pauli_sum",
    "qdrift",
    "qft",
    "trotter",
    "trotter_steps",
]

import functools

import numpy as np
import pennylane as qml

from phaselib import gates, seq


@functools.cache
def hydrogen():
    """PennyLane's Hamiltonian of H₂, a circuit for its ground state, and NumPy's lowest eigenvalue."""
    molecule = qml.qchem.Molecule(["H", "H"], np.array([[0, 0, 0], [0, 0, 1.4]]))
    hamiltonian, _ = qml.qchem.molecular_hamiltonian(molecule)
    energies, states = np.linalg.eigh(qml.matrix(hamiltonian, wire_order=range(4)))
    angle = 2 * np.arctan((states[0b0011, 0] / states[0b1100, 0]).real)
    steps = [(gates.ry(angle), 2), (gates.CX, 2, 3), (gates.CX, 2, 1), (gates.X, 1), (gates.CX, 1, 0)]
    return hamiltonian, seq(*(gate.on(*wires, n_qubits=4) for gate, *wires in steps)), energies[0]

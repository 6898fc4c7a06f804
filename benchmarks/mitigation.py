"""The energy of H₂ on Google's noisy virtual Willow, with and without each way to lessen noise.

    python benchmarks/mitigation.py [--seeds N]

The error is that of one long run. The spread is over seeds, each a whole short run.
"""

import argparse

import numpy as np
import pennylane as qml

import phaselib

LONG, SHORT = 10**6, 10**4  # shots


def hydrogen():
    """The Hamiltonian at 1.4 bohr in STO-3G, two circuits for its ground state, and its energy."""
    molecule = qml.qchem.Molecule(["H", "H"], np.array([[0, 0, 0], [0, 0, 1.4]]))
    hamiltonian, _ = qml.qchem.molecular_hamiltonian(molecule)
    energies, states = np.linalg.eigh(qml.matrix(hamiltonian, wire_order=range(4)))
    angle = 2 * np.arctan((states[0b0011, 0] / states[0b1100, 0]).real)
    circuits = {
        "One rotation, then CX": [
            qml.RY(angle, 2),
            qml.CNOT([2, 3]),
            qml.CNOT([2, 1]),
            qml.X(1),
            qml.CNOT([1, 0]),
        ],
        "`DoubleExcitation`": [qml.X(0), qml.X(1), qml.DoubleExcitation(-angle, range(4))],
    }
    return hamiltonian, {name: phaselib.from_pennylane(ops) for name, ops in circuits.items()}, energies[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=100, help="for the spread of the first circuit")
    seeds = range(parser.parse_args().seeds)
    hamiltonian, states, energy = hydrogen()
    willow, decoupled = (phaselib.backend("google:willow_pink", decouple=each) for each in (False, True))
    print("| Circuit | CZ | Error in mHa: plain | Readout mitigated | Decoupled |\n|" + " --- |" * 5)
    for name, state in states.items():
        ways = (willow, False), (willow, True), (decoupled, False)
        found = [each.expectation(state, hamiltonian, LONG, 1, mitigate_readout=m) for each, m in ways]
        cells = [f"{1000 * (value - energy):.1f} ± {1000 * error:.1f}" for value, error in found]
        print(f"| {name} | {willow.compile(state).two_qubit_gates} | {' | '.join(cells)} |", flush=True)
    state = next(iter(states.values()))
    for mitigates in (False, True) if seeds else ():
        found = [
            willow.expectation(state, hamiltonian, SHORT, seed, mitigate_readout=mitigates) for seed in seeds
        ]
        values, errors = 1000 * np.transpose(list(map(tuple, found)))
        print(
            f"mitigated: {mitigates}; spread {values.std(ddof=1):.2f} mHa; reported {errors.mean():.2f} mHa"
        )


if __name__ == "__main__":
    main()

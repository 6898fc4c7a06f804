# %% [markdown]
# # 4. A molecule's energy by phase estimation
#
# You find the ground energy of the hydrogen molecule to chemical accuracy, and see what the optimiser saves.
# Nothing is downloaded: PennyLane's Hartree–Fock solver computes the Hamiltonian here, in the STO-3G basis.

# %%
from math import pi

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import algorithms
import phaselib
from optimizer import optimize
from phaselib import Id, gates

CHEMICAL_ACCURACY = 1.6e-3  # hartree, about 1 kcal/mol


def hydrogen(distance):
    """The Hamiltonian on four spin orbitals, for nuclei this many bohr apart."""
    molecule = qml.qchem.Molecule(["H", "H"], np.array([[0, 0, 0], [0, 0, distance]]))
    return qml.qchem.molecular_hamiltonian(molecule)[0]


def exact_energy(hamiltonian):
    return np.linalg.eigvalsh(qml.matrix(hamiltonian, wire_order=range(4)))[0]


hamiltonian = hydrogen(1.4)
for coefficient, word in algorithms.pauli_sum(hamiltonian):
    print(f"{coefficient:+.4f} {word}")

# %% [markdown]
# ## The circuit
#
# `trotter` takes PennyLane's operator as it is, and approximates U = exp(−iHt). An eigenstate of energy E
# gains the phase −Et, which `phase_estimation` writes on its counting wires. The molecule starts in the
# Hartree–Fock state |1100⟩, which is close to the ground state.

# %%
TIME = 2.0


def estimation(hamiltonian, n_bits, steps):
    evolution = algorithms.trotter(hamiltonian, TIME, steps=steps, order=2)
    start = Id(n_bits) @ gates.X @ gates.X @ Id(2)
    return start >> algorithms.phase_estimation(evolution, n_bits)


phaselib.draw(estimation(hamiltonian, n_bits=2, steps=8), limit=16)

# %% [markdown]
# ## The energy
#
# With 11 counting wires, U runs 2,047 times. The term stores it once, and the simulator takes powers of it.

# %%
N_BITS = 11


def spectrum(hamiltonian):
    """The energy that each reading stands for, in rising order, and its probability."""
    state = phaselib.simulate(estimation(hamiltonian, N_BITS, steps=12))
    chances = (abs(state) ** 2).reshape(2**N_BITS, -1).sum(axis=1)
    energies = -2 * pi / TIME * np.fft.fftfreq(2**N_BITS)
    order = np.argsort(energies)
    return energies[order], chances[order]


energies, chances = spectrum(hamiltonian)
estimate, exact = energies[chances.argmax()], exact_energy(hamiltonian)
print(f"phase estimation: {estimate:.5f} hartree\ndiagonalisation:  {exact:.5f} hartree")
assert abs(estimate - exact) < CHEMICAL_ACCURACY

plt.figure(figsize=(6, 3), layout="constrained")
plt.semilogy(energies, chances, label="phase estimation")
plt.axvline(exact, color="k", linestyle=":", label="exact ground energy")
plt.xlabel("energy (hartree)")
plt.ylabel("probability")
plt.legend()
plt.show()

# %% [markdown]
# The small peak is an excited state, which the Hartree–Fock state also overlaps. Repeat the estimate at other
# distances, and you have the bond.

# %%
distances = [0.9, 1.15, 1.4, 1.8, 2.4, 3.2]
estimates, exacts = [], []
for distance in distances:
    stretched = hydrogen(distance)
    energies, chances = spectrum(stretched)
    estimates.append(energies[chances.argmax()])
    exacts.append(exact_energy(stretched))
np.testing.assert_allclose(estimates, exacts, rtol=0, atol=2 * CHEMICAL_ACCURACY)
assert distances[np.argmin(estimates)] == 1.4

plt.figure(figsize=(6, 3), layout="constrained")
plt.plot(distances, exacts, "k+:", markersize=12, label="diagonalisation")
plt.plot(distances, estimates, "o", label="phase estimation")
plt.xlabel("distance (bohr)")
plt.ylabel("energy (hartree)")
plt.legend()
plt.show()

# %% [markdown]
# ## What the optimiser saved
#
# `resources` counts the two-qubit gates of a term as it is written. That already puts no control on the gates
# that only change the basis of a Pauli rotation. The optimiser then shares those gates between rotations, and
# works on each repeated part once. The first `target="cx"` on a machine takes about 20 seconds more.

# %%
full = estimation(hamiltonian, N_BITS, steps=12)
versions = {
    "as written": full,
    "level 1": optimize(full, target="cx", level=1),
    "level 2 (default)": optimize(full, target="cx"),
}
counts = {name: phaselib.resources(term).two_qubit for name, term in versions.items()}
assert counts["level 2 (default)"] < 0.6 * counts["as written"]

plt.figure(figsize=(6, 2.2), layout="constrained")
bars = plt.barh(list(counts), [count / 1e6 for count in counts.values()])
plt.bar_label(bars, [f"{count:,}" for count in counts.values()], padding=3)
plt.gca().invert_yaxis()
plt.margins(x=0.25)
plt.xlabel("two-qubit gates (millions)")
plt.show()

# %% [markdown]
# Is it still the same circuit? Take a size that PennyLane runs gate by gate, and compare with PennyLane's own
# phase estimation of the same U.

# %%
small = estimation(hamiltonian, n_bits=3, steps=1)
ours = phaselib.to_qnode(optimize(small, target="cx", level=1).measure(0, 1, 2))()


@qml.qnode(qml.device("default.qubit"))
def reference():
    qml.BasisState(np.array([1, 1, 0, 0]), wires=range(3, 7))
    step = phaselib.unitary(algorithms.trotter(hamiltonian, TIME, order=2))
    qml.QuantumPhaseEstimation(step, target_wires=range(3, 7), estimation_wires=range(3))
    return qml.probs(wires=range(3))


np.testing.assert_allclose(ours, reference(), atol=1e-9)
ours.round(3)

# %% [markdown]
# # 9. How many qubits and T gates?
#
# On a fault-tolerant machine, T gates cost most. You take a SAT file and a molecule to a circuit of Clifford
# and T gates, and count it. Both circuits are far too long to write out, and neither has to be.

# %%
import math
import random
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import algorithms
import phaselib
from optimizer import optimize
from phaselib import Id, gates, resources


def fault_tolerant(x, ancillas, epsilon=None):
    return optimize(x, "clifford_t", ancillas=ancillas, epsilon=epsilon, feed_forward=True)


# %% [markdown]
# ## From a SAT file
#
# Any DIMACS file will do. This one has 50 variables and 218 random clauses, and a planted solution.

# %%
rng = random.Random(0)
solution = "".join(rng.choices("01", k=50))
clauses = []
while len(clauses) < 218:
    clause = [variable * rng.choice((1, -1)) for variable in rng.sample(range(1, 51), 3)]
    if any((solution[abs(literal) - 1] == "1") == (literal > 0) for literal in clause):
        clauses.append(clause)
folder = tempfile.TemporaryDirectory()
path = Path(folder.name, "formula.cnf")
path.write_text("p cnf 50 218\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses))

# %% [markdown]
# A truth table of 2⁵⁰ rows is out of reach, so give the oracle work wires. The optimiser may add ancillas of
# its own: it computes each AND once on one of them, and erases it by a measurement.

# %%
oracle = algorithms.oracle(path, work_wires=218)
program = fault_tolerant(oracle, ancillas=500)
print(f"{program.n_qubits} qubits, {resources(program).t:,} T gates")

# %% [markdown]
# Does it mark the solution? Under a control in |+⟩, the sign becomes a bit. The state stays sparse, so
# hundreds of wires can be simulated, with all the measurements.

# %%
test = fault_tolerant(algorithms.hadamard_test(oracle).measure(0), ancillas=500)
for assignment, is_solution in ((solution, True), ("0" * 50, False)):
    chances = phaselib.distribution(test, "0" + assignment.ljust(oracle.n_qubits, "0"))
    assert list(chances) == [str(int(is_solution))]

# %% [markdown]
# The whole search, for one solution among 2⁵⁰, repeats the oracle 26 million times. Fewer qubits cost more
# gates.

# %%
rounds = math.floor(math.pi / 4 * 2**25)
qubits, t_gates = [], []
for work_wires, ancillas in ((12, 12), (30, 40), (218, 120), (218, 500)):
    search = fault_tolerant(algorithms.grover(path, iterations=rounds, work_wires=work_wires), ancillas)
    qubits.append(search.n_qubits)
    t_gates.append(resources(search).t)
folder.cleanup()
assert t_gates == sorted(t_gates, reverse=True)

plt.plot(qubits, t_gates, "o-")
plt.gca().set(xlabel="Qubits", ylabel="T gates", ylim=0, title="Grover's search on 50 variables")
plt.show()

# %% [markdown]
# ## From a molecule
#
# PennyLane computes the Hamiltonian of a chain of four hydrogen atoms. `block_encode` takes it as it is. With
# an `epsilon`, it loads the coefficients by alias sampling, which needs a table lookup in place of rotations.

# %%
molecule = qml.qchem.Molecule(["H"] * 4, np.array([[0, 0, 1.8 * k] for k in range(4)]))
hamiltonian = qml.qchem.molecular_hamiltonian(molecule)[0]
encoding = algorithms.block_encode(hamiltonian, epsilon=1e-4)
step = fault_tolerant(encoding.walk(), ancillas=60, epsilon=1e-6)
print(f"{len(hamiltonian)} terms; one step: {step.n_qubits} qubits, {resources(step).t:,} T gates")

# %% [markdown]
# The walk's phases are ±arccos(E/λ), for each energy E and the normalisation λ. So chemical accuracy, 1.6
# mHa, takes about πλ/0.0016 steps of phase estimation, from the Hartree–Fock state.

# %%
n_bits = math.ceil(math.log2(math.pi * encoding.normalization / 1.6e-3))
start = phaselib.tensor(Id(n_bits + encoding.n_ancillas), *[gates.X] * 4, Id(4))
whole = fault_tolerant(
    start >> algorithms.phase_estimation(encoding.walk(), n_bits), ancillas=60, epsilon=1e-3
)
per_step = resources(whole).t / (2**n_bits - 1)
print(f"{n_bits} counting wires: {whole.n_qubits} qubits, {resources(whole).t:,} T gates")
assert 1 <= per_step / resources(step).t < 1.2  # the control reaches only the middle of each conjugation

# %% [markdown]
# These are logical qubits and gates, before error correction.

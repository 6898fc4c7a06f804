# %% [markdown]
# # 2. Grover: write, optimise, run
#
# You write Grover's search in three lines, let the optimiser shrink it, and run it on Cirq and PennyLane.

# %%
from math import asin, pi, sin, sqrt

import cirq
import matplotlib.pyplot as plt
import numpy as np

import algorithms
import phaselib
from optimizer import explain, optimize
from phaselib import Ph, draw, gates, if_let, ket, tensor

# %% [markdown]
# ## Write it
#
# The oracle is −1 on each marked value, here 3 and 5. The diffusion is −1 on everything but |+++⟩. Both are
# just what they say, with no X gates or multi-controlled Z to arrange.

# %%
oracle = if_let(ket("011"), Ph(pi)) >> if_let(ket("101"), Ph(pi))
diffusion = Ph(pi) @ if_let(ket("+++"), Ph(pi))
grover = tensor(*[gates.H] * 3) >> oracle >> diffusion

assert phaselib.equivalent(grover, algorithms.grover(marked=[3, 5]))
grover

# %% [markdown]
# ## Optimise it
#
# The two clauses of the oracle select opposite states on wire 0, so they commute. The clause graph shows them
# side by side, and the optimiser may treat them as one Boolean function.

# %%
draw(grover, graph=True)

# %% [markdown]
# `optimize` gives a cheaper term with the same unitary, global phase included. `explain` does the same, and
# tells which passes helped.

# %%
report = explain(grover)
report

# %%
report.result

# %% [markdown]
# With a target, it goes on to one-qubit gates, CX and CZ. The first such call on a machine takes about 20
# seconds, to compile the search's kernels.

# %%
lowered = optimize(grover, target="cx", verify=True)
print(phaselib.resources(grover).two_qubit, "two-qubit gates became", phaselib.resources(lowered).two_qubit)
lowered

# %% [markdown]
# ## Run it on Cirq
#
# `to_cirq` gives an ordinary `cirq.Circuit`. Wire 0 is the most significant bit, as in Cirq.

# %%
circuit = phaselib.to_cirq(lowered.measure(key="found"))
found = cirq.Simulator(seed=1).run(circuit, repetitions=1000).histogram(key="found")
assert set(found) == {3, 5}
found

# %% [markdown]
# ## Run it on PennyLane
#
# `to_qnode` gives an ordinary QNode, which returns probabilities unless you ask for something else.

# %%
probabilities = phaselib.to_qnode(lowered)()
np.testing.assert_allclose(probabilities, [0, 0, 0, 0.5, 0, 0.5, 0, 0], atol=1e-9)
probabilities.round(3)

# %% [markdown]
# If you only want counts, `run` does either, and its result shows as a histogram.

# %%
phaselib.run(lowered, "pennylane", shots=1000, seed=1)

# %% [markdown]
# ## A larger search
#
# With M of N values marked, k iterations succeed with the chance sin²((2k + 1)θ), where sin²θ = M/N. Too many
# are as bad as too few.

# %%
n, marked = 8, [42, 200]
theta = asin(sqrt(len(marked) / 2**n))
rounds = np.arange(27)
states = [phaselib.simulate(algorithms.grover(marked, n, iterations=k)) for k in rounds]
success = [sum(abs(state[marked]) ** 2) for state in states]
np.testing.assert_allclose(success, [sin((2 * k + 1) * theta) ** 2 for k in rounds], atol=1e-9)

fine = np.linspace(0, rounds[-1], 300)
plt.figure(figsize=(6, 3), layout="constrained")
plt.plot(fine, np.sin((2 * fine + 1) * theta) ** 2, label="sin²((2k + 1)θ)")
plt.plot(rounds, success, "o", label="simulated")
plt.xlabel("iterations k")
plt.ylabel("chance of success")
plt.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
plt.show()

# %% [markdown]
# `grover` picks the best k for you, and stores the iteration once, however often it runs. The marked values
# may also be a formula, a DIMACS file or a Python predicate.

# %%
search = algorithms.grover("a & ~b & (c ^ d) & e & f", exact=True)
assert set(phaselib.run(search, "phaselib").counts) == {"100111", "101011"}
optimize(search)

# %% [markdown]
# So the cost follows the size of the term, and not that of the circuit it stands for. A search among 2⁴⁰
# values is counted at once.

# %%
print(f"{phaselib.resources(algorithms.grover([123_456_789], n_qubits=40)).two_qubit:,} two-qubit gates")

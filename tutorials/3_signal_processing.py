# %% [markdown]
# # 3. Train QSP phases, then solve for them
#
# Quantum signal processing (QSP) alternates a rotation by an unknown *signal* a with rotations by chosen
# *phases*. With d + 1 phases, the top left entry of the product is a polynomial of degree d in a. You find
# phases for a polynomial twice: by gradient descent in PennyLane, and directly.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import algorithms
import phaselib
from optimizer import optimize
from phaselib import Parameter

target = np.polynomial.Polynomial([0, 1, 0, -4.2, 0, 3.8])
signals = np.linspace(-0.98, 0.98, 25)

# %% [markdown]
# ## A term with parameters
#
# Any angle may be a `Parameter`. A vector of them is bound by one array.

# %%
sequence = algorithms.qsp(Parameter.vector("phases", 6), Parameter("a"))
sequence

# %% [markdown]
# A Hadamard test turns the real part of the top left entry into ⟨Z⟩ on wire 0. The term is optimised once,
# before training: the optimiser never reads a parameter's value, so gradients survive it.

# %%
test = optimize(algorithms.hadamard_test(sequence, phaselib.Id()))
response = phaselib.to_qnode(test, measure=qml.Z(0))

# %% [markdown]
# ## Train
#
# `response` is an ordinary QNode. Values go by keyword, and an array of signals is one batch.


# %%
def loss(phases):
    return qml.numpy.mean((response(phases=phases, a=signals) - target(signals)) ** 2)


trained = qml.numpy.array(np.random.default_rng(1).uniform(-1, 1, 6), requires_grad=True)
adam = qml.AdamOptimizer(0.1, beta1=0.8)
losses = []
for _ in range(120):
    trained, value = adam.step_and_cost(loss, trained)
    losses.append(value)
assert losses[-1] < 1e-8

plt.figure(figsize=(6, 3), layout="constrained")
plt.semilogy(losses)
plt.xlabel("step")
plt.ylabel("mean squared error")
plt.show()

# %% [markdown]
# ## Solve
#
# Training is not needed for this: `qsp_phases` computes the phases, to about the precision of a double. To
# check both sets without phaselib, multiply the 2×2 matrices in NumPy.


# %%
def by_matrices(phases, a):
    signal = np.array([[a, 1j * np.sqrt(1 - a**2)], [1j * np.sqrt(1 - a**2), a]])
    first, *others = (np.diag(np.exp([1j * phase, -1j * phase])) for phase in np.asarray(phases))
    for rotation in others:
        first = first @ signal @ rotation
    return first[0, 0].real


solved = algorithms.qsp_phases(target)
grid = np.linspace(-1, 1, 101)
curves = {
    name: np.array([by_matrices(phases, a) for a in grid])
    for name, phases in (("trained", trained), ("solved", solved))
}
errors = {name: abs(curve - target(grid)) for name, curve in curves.items()}
assert errors["trained"].max() < 1e-3 and errors["solved"].max() < 1e-12
np.testing.assert_allclose(response(phases=solved, a=signals), target(signals), atol=1e-9)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.plot(grid, target(grid), "k", label="target")
for (name, curve), marker, start in zip(curves.items(), "ox", (0, 2), strict=True):
    left.plot(grid[start::4], curve[start::4], marker, label=name)
    right.semilogy(grid, errors[name] + 1e-17, label=name)
left.set(xlabel="signal a", xticks=[-1, 0, 1], ylabel="Re ⟨0|U|0⟩")
right.set(xlabel="signal a", xticks=[-1, 0, 1], ylabel="error")
left.legend()
right.legend()
plt.show()

# %% [markdown]
# ## A degree that you would not train
#
# `algorithms.polynomials` has the approximations that algorithms need. This one is the sign function, for
# signals that are at least 0.1 from zero.

# %%
sign = algorithms.polynomials.sign(0.1, epsilon=1e-6)
phases = algorithms.qsp_phases(sign)
grid = np.linspace(-1, 1, 81)
values = np.array([phaselib.unitary(algorithms.qsp(phases, a))[0, 0].real for a in grid])
outside = abs(grid) >= 0.1
np.testing.assert_allclose(values[outside], np.sign(grid[outside]), atol=1e-5)

plt.figure(figsize=(6, 3), layout="constrained")
plt.axvspan(-0.1, 0.1, color="0.92")
plt.plot(grid, values, ".-")
plt.title(f"QSP of degree {sign.degree()}")
plt.xlabel("signal a")
plt.ylabel("Re ⟨0|U|0⟩")
plt.show()

# %% [markdown]
# ## From a number to a matrix
#
# The same phases act on every singular value of a matrix at once. `qsvt` encodes the matrix, solves for the
# phases and builds the circuit.

# %%
matrix = np.array([[0.5, 0.2], [0.2, -0.3]])
encoding = algorithms.block_encode(matrix, normalization=1)
transformed = algorithms.qsvt(encoding, target).matrix()

eigenvalues, vectors = np.linalg.eigh(matrix)
np.testing.assert_allclose(transformed, vectors * target(eigenvalues) @ vectors.T, atol=1e-9)
transformed.real

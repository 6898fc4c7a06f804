# %% [markdown]
# # 1. The language: from a phase to Toffoli
#
# Most quantum libraries start from a list of gates. phaselib starts from two things:
#
# - `Ph(angle)`, the global phase e^(i·angle);
# - `if_let(pattern, body)`, which applies `body` on the subspace that `pattern` selects.
#
# Here you build the usual gates from these, and check each against Cirq's.

# %%
from math import pi

import cirq
import matplotlib.pyplot as plt
import numpy as np

import phaselib
from phaselib import Id, Ph, draw, gates, if_let, ket, unitary


def check(term, gate):
    """The two must have the same matrix, global phase included."""
    np.testing.assert_allclose(unitary(term), cirq.unitary(gate), atol=1e-9)


# %% [markdown]
# ## A phase on a subspace
#
# A phase acts on no wires, and by itself nobody can observe it. Apply it only where a qubit is |1⟩, and it
# is the Z gate. A notebook draws any term, and `names=False` spells out the gates that it would name.

# %%
Z = if_let(ket("1"), Ph(pi))
check(Z, cirq.Z)
draw(Z, names=False)

# %% [markdown]
# Read the box from left to right: *if* the wire matches |1⟩, *then* multiply by −1. Choose another state and
# you get another gate. X is −1 on |−⟩.

# %%
X = if_let(ket("-"), Ph(pi))
check(X, cirq.X)
unitary(X).real

# %% [markdown]
# ## Powers
#
# A power scales the phase and keeps the subspace. So square roots come for free, and `X**t` moves smoothly
# from the identity to X.

# %%
S, T = Z**0.5, Z**0.25
check(S, cirq.S)
check(T, cirq.T)

exponents = np.linspace(0, 2, 21)
flipped = [abs(phaselib.simulate(X**t)[1]) ** 2 for t in exponents]
np.testing.assert_allclose(flipped, np.sin(pi * exponents / 2) ** 2, atol=1e-9)

fine = np.linspace(0, 2, 200)
plt.figure(figsize=(6, 3), layout="constrained")
plt.plot(fine, np.sin(pi * fine / 2) ** 2, label="sin²(πt/2)")
plt.plot(exponents, flipped, "o", label="X**t")
plt.xlabel("t")
plt.ylabel("chance of reading 1")
plt.legend()
plt.show()

# %% [markdown]
# ## Gates make new patterns
#
# `S * ket("-")` is the state S|−⟩, on which Y is −1. An eighth of a turn about Y takes |1⟩ to the state on
# which the Hadamard gate is −1. In a picture, a pattern is the circuit that would prepare its state.

# %%
Y = if_let(S * ket("-"), Ph(pi))
H = if_let(Y**0.25 * ket("1"), Ph(pi))
check(Y, cirq.Y)
check(H, cirq.H)
draw(H, names=False)

# %% [markdown]
# ## More wires
#
# `@` puts terms or patterns side by side, with wire 0 first. `Id()` in a pattern leaves a wire free for the
# body, so a control is a pattern too.

# %%
CX = if_let(ket("1") @ Id(), X)
check(CX, cirq.CNOT)
CX

# %% [markdown]
# X is itself an `if let`, and the two patterns fuse into one. Seen so, a controlled NOT has no control and no
# target: it is a phase on the one state |1−⟩. Toffoli needs just one more symbol.

# %%
assert phaselib.equivalent(CX, if_let(ket("1-"), Ph(pi)))

toffoli = if_let(ket("11-"), Ph(pi))
check(toffoli, cirq.TOFFOLI)
draw(toffoli, names=False)

# %% [markdown]
# SWAP is −1 on the singlet (|01⟩ − |10⟩)/√2, which CX makes from |−1⟩. Here are the three matrices.

# %%
swap = if_let(CX * ket("-1"), Ph(pi))
check(swap, cirq.SWAP)

figure, axes = plt.subplots(1, 3, figsize=(8, 3), layout="constrained")
for axis, (name, term) in zip(axes, {"CX": CX, "SWAP": swap, "Toffoli": toffoli}.items(), strict=True):
    states = [f"{k:0{term.n_qubits}b}" for k in range(2**term.n_qubits)]
    axis.imshow(abs(unitary(term)), cmap="Blues")
    axis.set_xticks(range(len(states)), states, rotation=90)
    axis.set_yticks(range(len(states)), states)
    axis.set_title(name)
plt.show()

# %% [markdown]
# ## Circuits
#
# `>>` is "and then", and `.on(...)` places a term on some wires. The gates that you just made are in
# `phaselib.gates`, defined in the same way.

# %%
assert (Z, X, H, toffoli) == (gates.Z, gates.X, gates.H, gates.CCX)

ghz = gates.H @ Id(2) >> gates.CX.on(0, 1, n_qubits=3) >> gates.CX.on(1, 2, n_qubits=3)
ghz

# %%
result = phaselib.run(ghz, shots=1000, seed=1)
assert set(result.counts) == {"000", "111"}
result

# %% [markdown]
# ## The same as text
#
# `print` writes a term in the syntax of `.ph` files, and `parse` reads it. There `;` is `>>`, and `x` is `@`.

# %%
print(ghz)
assert phaselib.parse("if let |11-> then -1") == toffoli

# %% [markdown]
# ## Why bother?
#
# A term remembers what a list of gates forgets. A whole term `u` may be a pattern: `if_let(u, s)` undoes `u`,
# applies `s`, and redoes `u`. Under a control, only `s` needs that control, because the two copies of `u`
# cancel where it is off. Written as three steps, each of them is controlled.

# %%
body = Id(2) @ gates.rz(0.3)
as_pattern = if_let(ghz, body).controlled()
as_steps = (ghz.inverse() >> body >> ghz).controlled()
assert phaselib.equivalent(as_pattern, as_steps)

costs = [phaselib.resources(term).two_qubit for term in (as_steps, as_pattern)]
print("two-qubit gates: {} as three steps, {} as a pattern".format(*costs))
assert costs[1] < costs[0] / 3
as_pattern

# %% [markdown]
# The optimiser finds such structure for you, even in a flat circuit. That is the next tutorial.

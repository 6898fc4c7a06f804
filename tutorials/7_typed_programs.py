# %% [markdown]
# # 7. Typed pattern matching, measurement and teleportation
#
# So far a pattern has selected a subspace of wires. Here patterns match structured data, such as lists in
# superposition. Then they measure, and outcomes steer later gates.

# %%
import cirq
import matplotlib.pyplot as plt
import numpy as np

import phaselib
from phaselib import Id, Module, Program, draw, gates, ket

# %% [markdown]
# ## A unitary by cases
#
# An `iso` lists what becomes of each pattern. The checker proves that the clauses make a unitary.

# %%
module = Module("""
iso had : qbit <-> qbit { |0> <-> |+>, |1> <-> |-> }

iso cnot : qbit * qbit <-> qbit * qbit {
  (|0>, x) <-> (|0>, x),
  (|1>, x) <-> (|1>, X(x)),
}

iso map(f: a <-> b) : [a] <-> [b] {
  []     <-> [],
  h :: t <-> f(h) :: map(f)(t),
}
""")
for name, gate in (("had", cirq.H), ("cnot", cirq.CNOT)):
    np.testing.assert_allclose(phaselib.unitary(module.compile(name).circuit), cirq.unitary(gate), atol=1e-9)

# %% [markdown]
# It refuses what no quantum computer can do, and says where and why.

# %%
try:
    Module("iso clone : qbit <-> qbit * qbit { x <-> (x, x) }")
except phaselib.PhaselibError as error:
    print(error)
else:
    raise AssertionError("cloning was accepted")

# %% [markdown]
# ## Lists in superposition
#
# `map` works on a list whose very length is in superposition. `evaluate` interprets it exactly.

# %%
outcome = module.evaluate("map(had)(sqrt(1/2) * [|1>] + sqrt(1/2) * [|0>, |1>])")
assert np.allclose(sorted(outcome.probabilities.values()), [1 / 8] * 4 + [1 / 4] * 2)
draw(outcome.probabilities)

# %% [markdown]
# `compile` gives an ordinary term, for lists up to a bound. Each element takes two wires: one says that it is
# there, and one holds it.

# %%
compiled = module.compile("map(had)", bound=2)
state = phaselib.simulate(compiled.circuit, compiled.encode("[|1>]"))
assert {compiled.decode(bits) for bits in phaselib.sample(state, seed=1)} == {"[|0>]", "[|1>]"}
compiled.circuit

# %% [markdown]
# ## Measuring with a pattern
#
# A measurement makes a term a `Program`. `test` asks only whether the wires match a pattern, so the state
# within the subspace survives. Asking |++⟩ whether its bits are equal leaves a Bell pair, half of the time.

# %%
equal_bits = gates.CX * (Id() @ ket("0"))
parity = Program(gates.H @ gates.H).test(equal_bits, key="equal")

bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
assert np.isclose(phaselib.distribution(parity)["1"], 0.5)
np.testing.assert_allclose(phaselib.density_matrix(parity, outcome="1"), np.outer(bell, bell), atol=1e-9)
parity

# %% [markdown]
# ## Teleportation
#
# Alice holds the message on wire 0, and shares a Bell pair with Bob. She measures her two wires, and Bob
# corrects his by her two bits. Wires are numbered as they stand, so after the discard Bob's is the only one.

# %%
shared = Program(Id()).allocate(gates.CX * ket("+0")) >> gates.CX @ Id() >> gates.H @ Id(2)
sent = shared.measure(0, key="sign").measure(1, key="flip").discard(0, 1)
teleport = sent.when({"flip": 1}, gates.X).when({"sign": 1}, gates.Z)
teleport

# %% [markdown]
# Forget the two bits, and the whole protocol is the identity: not for one state, but as a channel.

# %%
assert phaselib.equivalent(teleport.discard("sign", "flip"), Id())

# %% [markdown]
# Now send ry(θ)|0⟩ through Cirq's simulator, with its own mid-circuit measurements and classical controls.
# Bob should read 1 with the chance sin²(θ/2). Without Alice's bits he learns nothing, so no signal outruns
# them.

# %%
SHOTS = 300
angles = np.linspace(0, 2 * np.pi, 9)


def chance_of_one(protocol, angle, seed):
    program = (gates.ry(angle) >> protocol).discard("sign", "flip").measure(key="bob")
    return phaselib.run(program, "cirq", shots=SHOTS, seed=seed).counts.get("1", 0) / SHOTS


corrected = [chance_of_one(teleport, angle, seed) for seed, angle in enumerate(angles)]
uncorrected = [chance_of_one(sent, angle, seed) for seed, angle in enumerate(angles)]
np.testing.assert_allclose(corrected, np.sin(angles / 2) ** 2, atol=2 / np.sqrt(SHOTS))
np.testing.assert_allclose(uncorrected, 0.5, atol=2 / np.sqrt(SHOTS))

fine = np.linspace(0, 2 * np.pi, 200)
plt.figure(figsize=(6, 3.2), layout="constrained")
plt.plot(fine, np.sin(fine / 2) ** 2, "k:", label="sin²(θ/2)")
plt.plot(angles, corrected, "o", label="with Alice's bits")
plt.plot(angles, uncorrected, "x", label="without")
plt.xlabel("θ")
plt.ylabel("chance that Bob reads 1")
plt.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
plt.show()

# %% [markdown]
# ## The same with names
#
# In a `.ph` file the qubits may have names, which reads better as programs grow.

# %%
named = phaselib.parse("""
main(message) {
  new pair = CX(|+>, |0>)
  CX(message, pair[0])
  H(message)
  measure message -> sign
  measure pair[0] -> flip
  if flip { X(pair[1]) }
  if sign { Z(pair[1]) }
  discard message, pair[0]
}
""")
assert phaselib.equivalent(named, teleport)

# %% [markdown]
# For a device that cannot act on outcomes, `deferred` turns the conditions into controls.

# %%
assert phaselib.equivalent(named.deferred(), named)
named.deferred()

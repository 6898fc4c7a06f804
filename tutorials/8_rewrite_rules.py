# %% [markdown]
# # 8. Write your own rewrite rule
#
# A rule is an equation between two terms, or a small function. You write one of each, test them, and let them
# join the built-in passes.

# %%
import random
from math import pi

import cirq
import matplotlib.pyplot as plt
import numpy as np

import phaselib
from optimizer import PassManager, explain, optimize, rule
from phaselib import Id, Parameter, Ph, gates, seq
from phaselib.nodes import Repeat

# %% [markdown]
# ## A rule as an equation
#
# Two CX gates along a line of three wires, done twice, are one CX from end to end. Give `rule` the two sides.


# %%
def cx(control, target, n=3):
    return gates.CX.on(control, target, n_qubits=n)


bridge = rule(cx(0, 1) >> cx(1, 2) >> cx(0, 1) >> cx(1, 2), cx(0, 2), name="bridge")

# %% [markdown]
# It matches on any wires, under controls, in loops, and across gates that commute with it, like this T.

# %%
steps = cx(3, 0, 4) >> cx(0, 2, 4) >> gates.T.on(3) >> cx(3, 0, 4) >> cx(0, 2, 4)
before = (steps >> gates.H.on(2, n_qubits=4)).repeat(5).controlled()
before

# %%
after = bridge(before)
np.testing.assert_allclose(*(cirq.unitary(phaselib.to_cirq(x)) for x in (before, after)), atol=1e-9)
assert phaselib.resources(after).two_qubit < phaselib.resources(before).two_qubit
after

# %% [markdown]
# ## Wrong rules are refused
#
# The equation is checked when you make the rule. Two X gates seem to reverse a phase gate, but they also
# leave a global phase, and under a control that is a different circuit. A parameter in a rule matches any
# angle.

# %%
a = Parameter("a")
try:
    rule(gates.X >> gates.phase(a) >> gates.X, gates.phase(-a))
except phaselib.PhaselibError as error:
    print(error)
else:
    raise AssertionError("the rule was accepted")

# %%
reverse = rule(gates.X >> gates.phase(a) >> gates.X, Ph(a) @ gates.phase(-a))
flipped = reverse((gates.X >> gates.phase(pi / 3) >> gates.X).controlled())
np.testing.assert_allclose(phaselib.unitary(flipped), np.diag([1, 1, np.exp(1j * pi / 3), 1]), atol=1e-9)
flipped

# %% [markdown]
# ## A rule as a function
#
# A function sees one node of a term, and returns an equal term, or `None` to leave it. This one shortens a
# loop whose body comes back to the identity: if bodyᵖ = 1, only the count modulo p matters.


# %%
@rule(enables=["merge_clauses"])
def shorten_loops(term):
    match term:
        case Repeat(body, count) if body.n_qubits <= 3 and not body.parameters:
            for period in range(1, min(count, 24) + 1):
                if phaselib.equivalent(body.repeat(period), Id(body.n_qubits)):
                    return body.repeat(count % period)
    return None


walk = (cx(0, 1) >> cx(1, 2) >> cx(2, 0)).repeat(10**6)
walk

# %%
assert shorten_loops(walk) == cx(0, 1) >> cx(1, 2) >> cx(2, 0)  # the period is 7, and 10⁶ = 1 modulo 7
shorten_loops(walk)

# %% [markdown]
# ## A pipeline
#
# `+` joins rules with the built-in passes. The manager orders them by what each `needs` and `enables`, and
# reruns those that enable each other until nothing changes. `trace` shows each step.

# %%
pipeline = shorten_loops + (bridge + PassManager.default())

term = walk >> cx(2, 0) >> cx(0, 1) >> cx(1, 2)
for name, result in pipeline.trace(term):
    if result != term:
        print(f"{name:16} {phaselib.resources(term).two_qubit:>9,} -> {phaselib.resources(result).two_qubit}")
    term = result
term

# %% [markdown]
# ## Within a target
#
# With `passes=`, your rules run on the way to any target. This loop permutes eight basis states, so it has a
# period. The compiler does not look for one, and only shortens the body. With the rule, a few CX are left.

# %%
shuffle = (gates.CCX >> cx(2, 0) >> cx(0, 1)).repeat(10**6 + 1)
alone = phaselib.resources(optimize(shuffle, target="cx", level=1)).two_qubit
report = explain(shuffle, target="cx", level=1, passes=[shorten_loops, bridge])
assert report.after.two_qubit < 100 < alone
report

# %% [markdown]
# ## Test it
#
# Nothing checks a function for you, so try it on random terms, against an independent matrix: here Cirq's
# matrix of the body, raised to its power by NumPy. The plot shows what the rule adds to the built-in passes.

# %%
generator = random.Random(1)
pool = [gates.CX, gates.CX, gates.CZ, gates.S, gates.H, gates.X]
without, with_rule = [], []
for _ in range(40):
    chosen = [gates.CX, *generator.choices(pool, k=3)]
    body = seq(*(gate.on(*generator.sample(range(3), gate.n_qubits), n_qubits=3) for gate in chosen))
    count = generator.randrange(30, 3000)
    result = pipeline.run(body.repeat(count))

    expected = np.linalg.matrix_power(cirq.unitary(phaselib.to_cirq(body)), count)
    np.testing.assert_allclose(phaselib.unitary(result), expected, atol=1e-9)
    without.append(phaselib.resources(optimize(body.repeat(count))).two_qubit)
    with_rule.append(phaselib.resources(result).two_qubit)
assert sum(with_rule) < sum(without) / 2

plt.figure(figsize=(5, 4), layout="constrained")
plt.plot([0, max(without)], [0, max(without)], "k:", label="no gain")
plt.plot(without, with_rule, "o", alpha=0.6, label="a random loop")
plt.xscale("symlog")
plt.yscale("symlog")
plt.xlabel("two-qubit gates, built-in passes")
plt.ylabel("with the rule")
plt.legend()
plt.show()

# %% [markdown]
# # 5. Bring your own circuit
#
# You need not write a term to use the optimiser. Here it shrinks a Cirq circuit, a PennyLane QNode and an
# OpenQASM program. The first optimisation on a machine takes about 20 seconds, to compile its kernels.

# %%
import itertools

import cirq
import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import optimizer
import phaselib

savings = {}

# %% [markdown]
# ## Cirq
#
# This is a Fourier transform, a phase gradient and the inverse transform, which together add 3 to a number.
# Cirq's own compiler gives the count to beat.

# %%
qubits = cirq.LineQubit.range(4)
adder = cirq.Circuit(
    cirq.qft(*qubits),
    cirq.PhaseGradientGate(num_qubits=4, exponent=3).on(*qubits),
    cirq.qft(*qubits, inverse=True),
)
by_cirq = cirq.optimize_for_target_gateset(adder, gateset=cirq.CZTargetGateset())
by_us = optimizer.cirq_transformer(adder)

np.testing.assert_allclose(cirq.unitary(by_us), np.roll(np.eye(16), 3, axis=0), atol=1e-9)
savings["Cirq: adder"] = [
    sum(len(operation.qubits) == 2 for operation in circuit.all_operations()) for circuit in (by_cirq, by_us)
]
savings

# %% [markdown]
# `cirq_transformer` is a transformer like Cirq's own. It keeps your qubits, keys and symbols, and leaves
# noise and measurements where they are.
#
# To work with the circuit as a term, convert it. Here is a flat one, of the kind that other tools write.

# %%
a, b, c = qubits[:3]
ladder = [cirq.H(a), cirq.CNOT(a, b), cirq.CNOT(b, c)]
step = [*ladder, cirq.rz(0.3)(c), *reversed(ladder), cirq.rx(0.5)(c)]
flat = phaselib.from_cirq(cirq.Circuit(step * 50, strategy=cirq.InsertStrategy.NEW))
phaselib.draw(flat, limit=16)

# %% [markdown]
# With no target, the optimiser recovers what the list of gates forgot. There is a loop, and the ladder only
# changes the basis, so it need not be inside that loop.

# %%
recovered = optimizer.optimize(flat)
assert phaselib.equivalent(recovered, phaselib.parse("repeat 50 (rxzz(0.3); rx(0.5) on 2)"))
assert phaselib.resources(recovered).two_qubit <= 4
recovered

# %% [markdown]
# ## PennyLane
#
# `pennylane_transform` wraps a QNode. This ansatz has a ladder of CNOTs around each rotation.


# %%
@qml.qnode(qml.device("default.qubit"))
def ansatz(weights):
    for wire in range(4):
        qml.RY(0.4 + wire, wire)
    for weight, wires in zip(weights, itertools.combinations(range(4), 3), strict=True):
        ladder = list(itertools.pairwise(wires))
        for pair in ladder:
            qml.CNOT(pair)
        qml.RZ(weight, wires[-1])
        for pair in reversed(ladder):
            qml.CNOT(pair)
    return qml.expval(qml.X(0) + qml.Y(3))


smaller = optimizer.pennylane_transform(ansatz)
weights = qml.numpy.array([0.3, 0.0, -1.1, 0.7])
phaselib.draw(phaselib.from_pennylane(qml.workflow.construct_tape(smaller)(weights.tolist())))

# %% [markdown]
# The value and the gradient stay the same, also for the weight that happens to be 0.

# %%
np.testing.assert_allclose(smaller(weights), ansatz(weights), atol=1e-9)
np.testing.assert_allclose(qml.grad(smaller)(weights), qml.grad(ansatz)(weights), atol=1e-9)

tapes = [qml.workflow.construct_tape(qnode)(weights) for qnode in (ansatz, smaller)]
savings["PennyLane: ansatz"] = [sum(len(op.wires) == 2 for op in tape.operations) for tape in tapes]
qml.grad(smaller)(weights)

# %% [markdown]
# ## OpenQASM
#
# `from_qasm` reads versions 2 and 3, and `load` reads a file. This is a full adder: it adds wires 0, 1 and 2,
# and leaves the sum on wire 2 and the carry on wire 3.

# %%
source = """
OPENQASM 2.0;
include "qelib1.inc";
qreg q[4];
ccx q[0], q[1], q[3];
cx q[0], q[1];
ccx q[1], q[2], q[3];
cx q[1], q[2];
cx q[0], q[1];
"""
full_adder = phaselib.from_qasm(source)
full_adder

# %% [markdown]
# For a fault-tolerant machine the cost is in T gates, so there is a second target. `verify=True` checks the
# result against the input.

# %%
fewest_cx = optimizer.optimize(full_adder, target="cx", verify=True)
fewest_t = optimizer.optimize(full_adder, target="clifford_t", verify=True)
savings["OpenQASM: full adder"] = [phaselib.resources(x).two_qubit for x in (full_adder, fewest_cx)]

print("T gates:", phaselib.resources(full_adder).t, "->", phaselib.resources(fewest_t).t)
assert phaselib.resources(fewest_t).t <= 8
fewest_t

# %% [markdown]
# `to_qasm` writes the result. Does it still add? Let Cirq's reader and simulator tell, on every input.

# %%
from cirq.contrib.qasm_import import circuit_from_qasm  # needs the package `ply`

text = phaselib.to_qasm(fewest_cx, version=2)
matrix = cirq.unitary(circuit_from_qasm(text))
for a, b, c in itertools.product((0, 1), repeat=3):
    carry, total = divmod(a + b + c, 2)
    assert np.isclose(abs(matrix[int(f"{a}{b}{total}{carry}", 2), int(f"{a}{b}{c}0", 2)]), 1)
print("\n".join(text.splitlines()[:10]), "...", sep="\n")

# %% [markdown]
# From a shell, that is `phaselib optimize adder.qasm --target cx -o smaller.qasm`.
#
# ## Before and after

# %%
assert all(after < before for before, after in savings.values())

places = np.arange(len(savings))
before, after = np.array(list(savings.values())).T
plt.figure(figsize=(7, 3), layout="constrained")
plt.bar_label(plt.bar(places - 0.2, before, 0.4, color="0.7", label="before"))
plt.bar_label(plt.bar(places + 0.2, after, 0.4, label="after"))
plt.xticks(places, list(savings))
plt.ylabel("two-qubit gates")
plt.margins(y=0.15)
plt.legend()
plt.show()

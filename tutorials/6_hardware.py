# %% [markdown]
# # 6. Google's noisy virtual machine, and IonQ
#
# You compile one search for two kinds of hardware, and run it under the calibrated noise of a Google chip.
# Then you estimate an observable there, and train QSP phases through that noise.
#
# **Nothing here contacts Google or IonQ, and you need no account.** Google's Quantum Virtual Machine is a
# local simulation that ships with `cirq-google`. For IonQ we stop at the compiled circuit, and simulate that
# locally. phaselib's code for the two real services has run only against local stand-ins.
#
# This tutorial needs the extras `google` and `ionq`. The first compilation on a machine takes about 20
# seconds more.

# %%
import cirq
import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import algorithms
import phaselib

grover = algorithms.grover(marked=[3, 5])

# %% [markdown]
# ## Compile for Willow
#
# A back end has `compile`, which sends nothing. It optimises the term, routes it on the chip's grid, and
# picks the qubits whose calibrated errors are least.

# %%
willow = phaselib.backend("google:willow_pink")
compiled = willow.compile(grover)
print("qubits:", *compiled.layout)
print("CZ gates:", compiled.two_qubit_gates)
print(f"estimated fidelity: {compiled.fidelity:.3f}")

# %% [markdown]
# Here they are on the chip. Cirq's own description of the device accepts the circuit.

# %%
from cirq_google.engine import create_device_from_processor_id

chip = create_device_from_processor_id("willow_pink")
chip.validate_circuit(compiled.circuit)

plt.figure(figsize=(4.5, 4), layout="constrained")
for a, b in chip.metadata.qubit_pairs:
    plt.plot([a.col, b.col], [a.row, b.row], "o-", color="0.8", markersize=5)
for wire, qubit in enumerate(compiled.layout):
    plt.plot(qubit.col, qubit.row, "o", color="C0", markersize=15)
    plt.text(qubit.col, qubit.row, wire, color="white", ha="center", va="center")
plt.gca().invert_yaxis()
plt.axis("equal")
plt.axis("off")
plt.title("Where each wire starts")
plt.show()

# %% [markdown]
# ## Run with noise
#
# Outcomes come back in your own order of wires, wherever the router has put them. Without noise only 3 and 5
# occur. With it, a few shots go astray, about as many as the estimate says.

# %%
assert set(phaselib.backend("google:willow_pink", noise=False).run(grover).counts) == {"011", "101"}

result = willow.run(grover, shots=5000, seed=1)
success = (result.counts["011"] + result.counts["101"]) / result.shots
assert abs(success - compiled.fidelity) < 0.05 and success < 1
result

# %% [markdown]
# ## When to stop
#
# In a search for one value among 16, each iteration adds signal and noise. The ideal chance of success is
# sin²((2k + 1)θ), with sin θ = 1/4, and is best at k = 3. If a failed run gives a random outcome, the
# estimated fidelity predicts the noisy chance before you run anything. A list of terms goes as one batch.

# %%
rounds = np.arange(4)
searches = [algorithms.grover([11], n_qubits=4, iterations=k) for k in rounds]
ideal = np.sin((2 * rounds + 1) * np.arcsin(1 / 4)) ** 2
fidelities = np.array([willow.compile(search).fidelity for search in searches])
predicted = fidelities * ideal + (1 - fidelities) / 16

measured = [each.counts["1011"] / each.shots for each in willow.run(searches, shots=5000, seed=1)]
np.testing.assert_allclose(measured, predicted, atol=0.2)
assert 0.4 < measured[-1] < ideal[-1]

plt.figure(figsize=(6, 3.2), layout="constrained")
plt.plot(rounds, ideal, "k:+", label="no noise")
plt.plot(rounds, predicted, "--", label="from the estimated fidelity")
plt.plot(rounds, measured, "o-", label="virtual Willow")
plt.xticks(rounds)
plt.xlabel("iterations k")
plt.ylabel("chance of success")
plt.legend()
plt.show()

# %% [markdown]
# The third iteration adds about as much noise as signal. The estimate leaves out crosstalk, so it is a guide
# and no promise.
#
# ## Estimate an observable
#
# `expectation` takes a Pauli sum, and gives its value with a standard error. In a Bell state, XX − YY + ZZ is
# 3. Most of what Willow loses here is misread bits, which `mitigate_readout` measures and undoes.

# %%
bell = phaselib.gates.H @ phaselib.Id() >> phaselib.gates.CX
witness = {"XX": 1, "YY": -1, "ZZ": 1}
plain = willow.expectation(bell, witness, shots=60_000, seed=1)
mitigated = willow.expectation(bell, witness, shots=60_000, seed=1, mitigate_readout=True)
assert abs(mitigated.value - 3) < abs(plain.value - 3) / 2
print(f"as read:   {plain}\nmitigated: {mitigated}")

# %% [markdown]
# ## Train QSP phases on the chip
#
# Any back end is a PennyLane device. Here a QSP sequence of degree 3 learns to amplify: a signal a, which
# alone would give 0 with the chance a², is to give it with the chance 1 − (1 − a²)³. Only the two inner
# phases change that chance.
#
# The gradient comes from the parameter-shift rule. The circuit is routed once, and each gradient's shifted
# copies, for all signals, go as one job.

# %%
device = qml.device("phaselib.device", wires=1, backend=willow, seed=1)
inner = phaselib.Parameter.vector("phases", 2)
sequence = algorithms.qsp([0, inner[0], inner[1], 0], phaselib.Parameter("a"))
response = qml.set_shots(phaselib.to_qnode(sequence, device, qml.Z(0)), 2000)


def target(a):
    return 1 - (1 - a**2) ** 3


def loss(phases):
    signals = np.array([0.3, 0.5, 0.7])
    return qml.numpy.mean(((1 + response(phases=phases, a=signals)) / 2 - target(signals)) ** 2)


start = trained = qml.numpy.array([1.2, -1.0], requires_grad=True)
descent, losses = qml.GradientDescentOptimizer(1.0), []
for _ in range(12):
    trained, value = descent.step_and_cost(loss, trained)
    losses.append(value)

# %% [markdown]
# The phases were found from noisy samples alone. The exact matrix tells how good they are.

# %%
grid = np.linspace(0, 1, 21)
before, after = (
    np.array(
        [abs(phaselib.unitary(sequence.bind({"phases": phases.numpy(), "a": a}))[0, 0]) ** 2 for a in grid]
    )
    for phases in (start, trained)
)
assert abs(after - target(grid)).max() < 0.05 < 0.5 < abs(before - target(grid)).max()

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.semilogy(losses)
left.set(xlabel="step", ylabel="mean squared error on Willow")
right.plot(grid, target(grid), "k", label="target")
right.plot(grid, before, ":", label="at the start")
right.plot(grid, after, "o", label="trained")
right.set(xlabel="signal a", ylabel="chance of 0")
right.legend()
plt.show()

# %% [markdown]
# ## Compile for IonQ
#
# Any two ions can interact, so nothing is routed, and a two-qubit rotation by any angle is one native gate.
# `compile` needs no key. IonQ's fidelity comes from round figures, and from no calibration.

# %%
forte = phaselib.backend("ionq:forte-1", gateset="native")
native = forte.compile(grover)
print("ZZ gates:", native.two_qubit_gates)
print("kinds of gate:", sorted({type(op.gate).__name__ for op in native.circuit.all_operations()}))

# %% [markdown]
# `native.circuit` is what IonQ would get. It is a `cirq.Circuit`, so Cirq's simulator can check it here. It
# measures all its qubits, and `readout` tells which of them holds each wire.

# %%
bits = cirq.Simulator(seed=1).run(native.circuit, repetitions=1000).measurements["m"]
values = bits[:, native.readout] @ [4, 2, 1]
assert set(values) == {3, 5}

# %% [markdown]
# The difference between the two machines grows with the circuit. A Fourier transform couples every pair of
# its n wires: n(n − 1)/2 gates for ions, and about twice that many CZ on a grid.

# %%
sizes = [3, 4, 5, 6]
counts = {
    name: [device.compile(algorithms.qft(n)).two_qubit_gates for n in sizes]
    for name, device in (("Willow: CZ", willow), ("Forte: ZZ", forte))
}
assert counts["Forte: ZZ"] == [n * (n - 1) // 2 for n in sizes]

plt.figure(figsize=(6, 3), layout="constrained")
for name, numbers in counts.items():
    plt.plot(sizes, numbers, "o-", label=name)
plt.xticks(sizes)
plt.xlabel("wires of the Fourier transform")
plt.ylabel("native two-qubit gates")
plt.legend()
plt.show()

# %% [markdown]
# ## On the real machines
#
# With a key in `IONQ_API_KEY`, `forte.price(native, shots=400)` asks what the circuit above would cost, and
# `forte.submit(native, shots=400)` sends it. The option `max_price` caps each job. `job.result()` waits, and
# `phaselib.load_job(job.record)` picks the job up in a later session. For Google, give `phaselib.backend`
# your `project_id`. Either back end can take `willow`'s place in the training, where each step is two jobs.
# The manual's pages on back ends have the details.

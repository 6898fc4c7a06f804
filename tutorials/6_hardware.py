# %% [markdown]
# # 6. Google's noisy virtual machine, and IonQ
#
# You compile one search for two kinds of hardware, and run it under the calibrated noise of a Google chip.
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
# The third iteration adds about as much noise as signal. The estimate leaves out idling and crosstalk, so it
# is a guide and no promise.
#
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
# With a key in `IONQ_API_KEY`, `forte.submit(grover, shots=500)` sends the job, which costs money.
# `job.result()` waits for it, and `phaselib.load_job(job.record)` picks it up in a later session. For Google,
# give `phaselib.backend` your `project_id`. The manual's pages on back ends have the details.

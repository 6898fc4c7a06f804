"""Simulated fidelity on Willow's noisy virtual machine, beside Cirq's own route and Qiskit at level 3.

    python benchmarks/noisy_fidelity.py [--only NAME_PART ...]

Each circuit runs from all zeros under Cirq's noise model for `willow_pink`. Its fidelity is the overlap
of the density matrix with the ideal state, times the chance that no qubit is misread. The peers start
from our plain lowering, which has no controls on conjugating gates. Qiskit is given the pairs' error rates.
"""

import argparse
import math
import sys

import cirq
import cirq_google
import networkx as nx
import numpy as np
from qiskit import qasm2, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, UGate
from qiskit.transpiler import InstructionProperties, Target

import algorithms
import phaselib
from phaselib import gates
from phaselib.synthesis.plain import lower

PROCESSOR = "willow_pink"
BACKEND = phaselib.backend(f"google:{PROCESSOR}")
GRID = cirq_google.engine.create_device_from_processor_id(PROCESSOR)
QUBITS = sorted(GRID.metadata.qubit_set)
NOISE = cirq_google.NoiseModelFromGoogleNoiseProperties(
    cirq_google.engine.load_device_noise_properties(PROCESSOR)
)


def cases():
    def spread(n):
        return phaselib.tensor(*(gates.ry(0.7 + 0.3 * w) for w in range(n)))

    def words(letters, pairs, n):
        return [(1.0, "".join(p if w in pair else "I" for w in range(n))) for pair in pairs for p in letters]

    graph = nx.random_regular_graph(3, 10, seed=1)
    cut = algorithms.trotter(words("Z", graph.edges, 10), 0.4)
    ring = [(w, (w + 1) % 8) for w in range(8)]
    yield "grover_6", algorithms.grover([5, 18, 43, 60], n_qubits=6, iterations=1)
    yield "qft_8", spread(8) >> algorithms.qft(8)
    yield "add_constant_7", spread(7) >> algorithms.add_constant(45, 7)
    yield (
        "qaoa_10",
        phaselib.tensor(*[gates.H] * 10) >> (cut >> phaselib.tensor(*[gates.rx(0.6)] * 10)).repeat(2),
    )
    yield "heisenberg_8", spread(8) >> algorithms.trotter(words("XYZ", ring, 8), 0.6, steps=3)
    yield "w_state_9", algorithms.w_state(9)


def ours(term):
    compiled = BACKEND.compile(term)
    return compiled.circuit[:-1], compiled.final_layout, compiled.fidelity


def in_layers(circuit):
    """As Google advises: gates as late as they can be, with one- and two-qubit gates in separate moments."""
    circuit = cirq.drop_empty_moments(
        cirq.drop_negligible_operations(cirq.merge_single_qubit_gates_to_phxz(circuit))
    )
    backwards = cirq.Circuit(list(circuit.all_operations())[::-1])
    return cirq.stratified_circuit(backwards, categories=[lambda op: len(op.qubits) == 1])[::-1]


def with_cirq(term):
    wires = cirq.LineQubit.range(term.n_qubits)
    flat = cirq.decompose(phaselib.to_cirq(lower(term)), keep=lambda op: op.gate is not None)
    circuit = cirq.optimize_for_target_gateset(
        cirq.Circuit(op for op in flat if op.qubits), gateset=cirq.CZTargetGateset()
    )
    routed, first, swapped = cirq.RouteCQC(GRID.metadata.nx_graph).route_circuit(circuit)
    native = cirq.optimize_for_target_gateset(routed, gateset=cirq.CZTargetGateset())
    return in_layers(native), [swapped[first[wire]] for wire in wires]


def with_qiskit(term):
    device, target = BACKEND.device, Target(num_qubits=len(QUBITS))
    both_ways = [*device.pairs, *(pair[::-1] for pair in device.pairs)]
    singles = [(q,) for q in range(len(QUBITS))]
    target.add_instruction(
        CZGate(), {pair: InstructionProperties(error=device.error(*pair)) for pair in both_ways}
    )
    target.add_instruction(
        UGate(*map(Parameter, "abc")), {q: InstructionProperties(error=device.error(*q)) for q in singles}
    )
    target.add_instruction(Measure(), {q: InstructionProperties(error=device.misread(*q)) for q in singles})
    source = qasm2.loads(
        phaselib.to_qasm(lower(term), version=2), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    )
    source.measure_all()
    routed = transpile(source, target=target, optimization_level=3, seed_transpiler=1)
    operations, ends = [], {}
    for step in routed.data:
        on = [QUBITS[routed.find_bit(qubit).index] for qubit in step.qubits]
        if step.name == "measure":
            ends[routed.find_bit(step.clbits[0]).index] = on[0]
        elif step.name != "barrier":
            gate = cirq.CZ if step.name == "cz" else cirq.PhasedXZGate.from_matrix(step.operation.to_matrix())
            operations.append(gate.on(*on))
    return in_layers(cirq.Circuit(operations)), [ends[wire] for wire in range(term.n_qubits)]


def density_matrix(noisy, order):
    """What `cirq.DensityMatrixSimulator` gives, far sooner: the channels around a gate are applied as one."""
    n, waiting = len(order), {qubit: np.eye(4) for qubit in order}
    state = np.zeros((4,) * n, np.complex64)  # each axis has a row's bit and a column's
    state[(0,) * n] = 1

    def apply(channel, qubits):
        axes, k = [order.index(qubit) for qubit in qubits], len(qubits)
        moved = np.tensordot(
            channel.astype(np.complex64).reshape((4,) * 2 * k), state, (range(k, 2 * k), axes)
        )
        return np.moveaxis(moved, range(k), axes)

    pair, block = None, None
    for op in noisy.all_operations():
        channel = cirq.kraus_to_superoperator(cirq.kraus(op))
        if len(op.qubits) == 1:
            waiting[op.qubits[0]] = channel @ waiting[op.qubits[0]]
            continue
        channel = channel.reshape((2,) * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape(16, 16)
        channel = channel @ np.kron(*(waiting[qubit] for qubit in op.qubits))
        waiting |= dict.fromkeys(op.qubits, np.eye(4))
        if op.qubits == pair:
            block = channel @ block
        else:
            state, pair, block = apply(block, pair) if pair else state, op.qubits, channel
    state = apply(block, pair)
    for qubit in order:
        state = apply(waiting[qubit], [qubit])
    return state.reshape((2,) * 2 * n).transpose([*range(0, 2 * n, 2), *range(1, 2 * n, 2)]).reshape(2**n, -1)


def fidelity(circuit, ends):
    """Against the circuit's own ideal state, since Qiskit drops phases that its measurements cannot see."""
    order = [*ends, *sorted(circuit.all_qubits() - set(ends))]
    if len(order) > 12:
        sys.exit(f"a circuit has {len(order)} qubits, too many for a density matrix")
    ideal = circuit.final_state_vector(qubit_order=order, dtype=np.complex128)
    state = density_matrix(circuit.with_noise(NOISE), order)
    kept = 2 ** len(ends)
    reduced = np.einsum("aibi->ab", state.reshape(kept, -1, kept, len(state) // kept))
    ideal = ideal.reshape(kept, -1)[:, 0]
    read = math.prod(1 - BACKEND.device.misread(QUBITS.index(qubit)) for qubit in ends)
    return float(np.vdot(ideal, reduced @ ideal).real) * read, abs(ideal) ** 2


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", default=[""])
    options = parser.parse_args()
    print("| Case | Our estimate | phaselib | Cirq | Qiskit |\n|" + " --- |" * 5)
    for name, term in cases():
        if any(part in name for part in options.only):
            *mine, estimate = ours(term)
            row = [estimate]
            for circuit, ends in (mine, with_cirq(term), with_qiskit(term)):
                found, chances = fidelity(circuit, ends)
                np.testing.assert_allclose(chances, abs(phaselib.simulate(term)) ** 2, atol=1e-5)
                row.append(found)
            print(f"| `{name}` | {' | '.join(f'{value:.3f}' for value in row)} |", flush=True)


if __name__ == "__main__":
    main()

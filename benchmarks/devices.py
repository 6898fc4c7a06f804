"""Native two-qubit gates on Google's and IonQ's devices, beside Cirq's own route and Qiskit at level 3.

    python benchmarks/devices.py SCOREBOARD [--on BACKEND ...] [--only NAME_PART ...] [--seconds S]

SCOREBOARD is a folder with `cases.py`, `reference.py` and `score.py`. The peers start from its expert's
Qiskit circuit, with controls never on a conjugating gate. All three may leave the wires permuted.
Each of our circuits is simulated by Cirq from a random state, and checked against Qiskit's state.
"""

import argparse
import multiprocessing
import signal
import sys
import time
from statistics import geometric_mean

import cirq
import cirq_google
import cirq_ionq
import numpy as np
from qiskit import transpile
from qiskit.quantum_info import random_statevector
from qiskit.transpiler import CouplingMap

import phaselib

SEEDS = range(3)  # Qiskit's router is random, so it gets the best of these


def two_qubit_gates(circuit):
    return sum(len(op.qubits) == 2 for op in circuit.all_operations() if not cirq.is_measurement(op))


def as_cirq(reference):
    """The reference with its one- and two-qubit gates kept whole."""
    basis = ["u", "cx", "cp", "crz", "rxx", "ryy", "rzz"]
    flat = transpile(reference, basis_gates=basis, optimization_level=0)
    return cirq.Circuit(
        cirq.MatrixGate(step.operation.to_matrix()).on(
            *[cirq.LineQubit(flat.find_bit(qubit).index) for qubit in reversed(step.qubits)]
        )
        for step in flat.data
    )


def with_cirq(reference, backend):
    circuit = as_cirq(reference)
    if backend.device.pairs is None:
        gateset = cirq_ionq.ForteNativeGateset()
    else:
        grid = cirq_google.engine.create_device_from_processor_id(backend.name.partition(":")[2])
        is_cz = backend.device.entangler == "cz"
        gateset = cirq.CZTargetGateset() if is_cz else cirq.SqrtIswapTargetGateset()
        # Blocks are merged first, so that the router sees each as one gate.
        circuit = cirq.RouteCQC(grid.metadata.nx_graph)(
            cirq.merge_k_qubit_unitaries(circuit, k=2, rewriter=whole)
        )
    return two_qubit_gates(cirq.optimize_for_target_gateset(circuit, gateset=gateset))


def whole(block):
    return cirq.MatrixGate(cirq.unitary(block)).on(*block.qubits)


def with_qiskit(reference, backend):
    device = backend.device
    if device.pairs is None:
        options, seeds = {"basis_gates": ["rz", "ry", "rx", "rzz"]}, [0]
    else:
        coupling = CouplingMap([*device.pairs, *(pair[::-1] for pair in device.pairs)])
        options, seeds = {"basis_gates": ["u", "cz"], "coupling_map": coupling}, SEEDS
    circuits = [transpile(reference, optimization_level=3, seed_transpiler=s, **options) for s in seeds]
    return min(sum(len(step.qubits) == 2 for step in circuit.data) for circuit in circuits)


def limited(peer, reference, backend, seconds):
    """The peer's count, or None if it takes too long."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work():
        signal.setitimer(signal.ITIMER_PROF, seconds)  # of CPU time; the signal ends the process
        sender.send(peer(reference, backend))

    process = context.Process(target=work)
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        process.join()


def check(compiled, reference):
    n = reference.num_qubits
    start = random_statevector(2**n, seed=1)
    # Left whole, an evolution gate would act as the exact exponential and not as its product formula.
    flat = transpile(reference, basis_gates=["u", "cx"], optimization_level=0)
    expected = start.evolve(flat).reverse_qargs().data
    state = compiled.circuit[:-1].final_state_vector(
        initial_state=start.reverse_qargs().data, qubit_order=compiled.layout, dtype=np.complex128
    )
    state = state.reshape((2,) * n).transpose([compiled.layout.index(q) for q in compiled.final_layout])
    if abs(np.vdot(expected, state.ravel())) < 1 - 1e-9:
        sys.exit("our circuit is wrong")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scoreboard")
    parser.add_argument("--on", nargs="+", default=["google:willow_pink", "ionq:forte-1"])
    parser.add_argument("--only", nargs="+", default=[""])
    parser.add_argument("--seconds", type=float, default=15, help="of CPU time for Cirq, on each case")
    options = parser.parse_args()
    sys.path.insert(0, options.scoreboard)
    from cases import public_cases
    from reference import circuit_of
    from score import term_of

    cases = [case for case in public_cases() if case.family in ("algorithms", "evolution")]
    for backend in map(phaselib.backend, options.on):
        if backend.device.entangler == "sqrt_iswap":
            sys.exit(f"Qiskit is not set up here for the √iSWAP of {backend.name}")
        print(f"\n| {backend.name} | phaselib | Cirq | Qiskit | Fidelity | Seconds |\n|{' --- |' * 6}")
        ratios = {"Cirq": [], "Qiskit": []}
        for case in (case for case in cases if any(part in case.name for part in options.only)):
            term, reference = term_of(case.recipe, list(range(case.n_qubits))), circuit_of(case)
            start = time.process_time()
            compiled = backend.compile(term)
            seconds, ours = time.process_time() - start, two_qubit_gates(compiled.circuit)
            check(compiled, reference)
            counts = [
                limited(with_cirq, reference, backend, options.seconds),
                with_qiskit(reference, backend),
            ]
            for peer, count in zip(ratios, counts, strict=True):
                ratios[peer] += [ours / count] if count else []
            cells = [
                case.name,
                ours,
                *(c or "–" for c in counts),
                f"{compiled.fidelity:.2f}",
                f"{seconds:.1f}",
            ]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
        for peer, found in ratios.items():
            print(f"{geometric_mean(found):.2f} of {peer}'s, over {len(found)} cases" if found else "")


if __name__ == "__main__":
    main()

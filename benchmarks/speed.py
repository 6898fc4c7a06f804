"""Time and memory beside other compilers and simulators. Needs the `benchmark` extra.

    python benchmarks/speed.py [--large DIR] [--only structured flat simulate imports growth]

Prints Markdown tables. Compilers are timed in processor seconds, simulators by the clock.
"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cases
import cirq
import networkx
import numpy as np
import peers
import pennylane as qml
import pytket.passes
import qiskit
from growth import growth
from isolation import measured

import algorithms
import phaselib
from optimizer import optimize
from phaselib import gates

REPEATS = 3


def header(*names):
    print(f"\n| {' | '.join(names)} |\n|" + " --- |" * len(names))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def shown(answer, cap):
    return f"{answer[1]:.3g} s, {answer[0]:,} gates, {answer[2]:.0f} MB" if answer else f"over {cap:.0f} s"


def lead(ours, theirs, cap):
    ratio = (theirs[1] if theirs else cap) / ours[1]
    return ("" if theirs else "over ") + (f"{ratio:.3g}" if ratio < 100 else f"{ratio:,.0f}")


def tket_light(circuit):
    from pytket.qasm import circuit_from_qasm_str

    theirs = circuit_from_qasm_str(peers.as_qasm(circuit), maxwidth=64)
    return lambda: (pytket.passes.SynthesiseTket().apply(theirs), theirs.n_2qb_gates())[1]


def structured(options):
    chain, short = (cases.spins(1, n, "XYZ", "Z", random.Random(0)) for n in (50, 8))
    works = {
        "Trotter, 50 spins, 10,000 steps": (
            lambda k=10_000: algorithms.trotter(chain, 1.0, steps=k),
            cases.evolution,
            chain,
            10_000,
        ),
        "Grover, 20 wires, 804 iterations": (
            lambda k=804: algorithms.grover([5], 20, k),
            cases.grover,
            20,
            [5],
            804,
        ),
    }
    for spins in (chain, short):
        works[f"Phase estimation, 12 bits, {len(spins[0][1])} spins"] = (
            lambda k=12, h=spins: algorithms.phase_estimation(algorithms.trotter(h, 1.0), k, swaps=False),
            *(cases.phase_estimation, spins, 12),
        )

    def ours(build):
        def work():
            result = optimize(build(), "cx", level=1)
            phaselib.to_cirq(result)
            return result

        return work

    header("Work", "Ours, level 1", "Qiskit, level 1", "Lead", "tket", "Lead")
    for name, (build, reference, *arguments) in works.items():
        assert phaselib.equivalent(build(3), optimize(build(3), "cx", level=1))
        term, *costs = measured(ours, build, repeats=REPEATS)
        mine = phaselib.resources(term).two_qubit, *costs
        circuit = reference(*arguments)[1]
        by_qiskit = measured(peers.qiskit_cx, circuit, 1, seconds=options.seconds, repeats=REPEATS)
        cap = min(options.seconds, 120 * mine[1])
        # Reading millions of gates into tket takes many minutes, so it gets a part, which it does sooner.
        part = circuit.copy_empty_like()
        for instruction in circuit.data[: len(circuit.data) // options.tket_part]:
            part.append(instruction)
        by_tket = measured(tket_light, part, seconds=cap)
        tket_time = f"{by_tket[1]:.3g} s" if by_tket else f"over {cap:.3g} s"
        cells = shown(by_qiskit, options.seconds), lead(mine, by_qiskit, options.seconds)
        row(name, shown(mine, 0), *cells, f"{tket_time} for 1/{options.tket_part}", lead(mine, by_tket, cap))
    header("Trotter steps", "Ours, level 1", "`resources`")
    for steps in (10**2, 10**4, 10**10):
        term = algorithms.trotter(chain, 1.0, steps=steps)
        compiling = measured(ours, lambda term=term: term, repeats=REPEATS)
        counting = measured(lambda term=term: lambda: phaselib.resources(term).two_qubit, repeats=REPEATS)
        row(f"{steps:,}", f"{compiling[1]:.3g} s", shown(counting, 0))


def flat(options):
    header("Circuit", "Compiler", "Result", "Its time over ours")
    for case in cases.file_cases(options.large, "large") if options.large else ():
        mine = {}
        for level in (1, 2):
            term, *costs = measured(
                lambda c=case, k=level: lambda: optimize(c.term, "cx", level=k), repeats=REPEATS
            )
            mine[level] = phaselib.resources(term).two_qubit, *costs
            check = measured(lambda c=case, t=term: lambda: verdict(c.term, t), seconds=options.seconds)
            row(case.name, f"ours, level {level}", shown(mine[level], 0), check[0] if check else "unchecked")
        for peer in (peers.qiskit_cx, peers.tket, peers.cirq_cz, peers.pennylane, peers.pyzx_t):
            ours = mine[1 if peer is peers.qiskit_cx else 2]
            cap = min(options.seconds, max(10, 11 * ours[1]))
            theirs = measured(peer, case.circuit, seconds=cap, repeats=REPEATS)
            row("", peer.__name__, shown(theirs, cap), lead(ours, theirs, cap))


def verdict(before, after):
    found = phaselib.compare(before, after)
    assert found
    return f"checked: {found.method}"


def random_layers(n, depth):
    rng, steps = random.Random(0), []
    for _ in range(depth):
        steps += [gates.u3(*(6 * rng.random() for _ in range(3))).on(w, n_qubits=n) for w in range(n)]
        order = rng.sample(range(n), n)
        steps += [gates.CZ.on(*order[k : k + 2], n_qubits=n) for k in range(0, n - 1, 2)]
    return phaselib.seq(*steps)


def simulators(term):
    """Each prepares the circuit in its simulator's own gates, and returns what is timed."""
    n = term.n_qubits

    def ours():
        return lambda: phaselib.simulate(term)

    def ours_single():
        return lambda: phaselib.simulate(term, dtype=np.complex64)

    def qsim():
        import qsimcirq

        circuit = cirq.unroll_circuit_op(phaselib.to_cirq(term), deep=True, tags_to_check=None)
        simulator = qsimcirq.QSimSimulator(
            qsimcirq.QSimOptions(max_fused_gate_size=3, cpu_threads=os.cpu_count())
        )
        circuit = qsimcirq.QSimCircuit(cirq.Circuit(op for op in circuit.all_operations() if op.qubits))
        return lambda: simulator.simulate(circuit).final_state_vector

    def lightning():
        device = qml.device("lightning.qubit", wires=n)
        operations = [phaselib.to_pennylane(term)]
        while any(op.name == "PhaselibTerm" for op in operations):
            opened = (op.decomposition() if op.name == "PhaselibTerm" else [op] for op in operations)
            operations = [part for parts in opened for part in parts if part.name != "GlobalPhase"]
        [tape], _ = device.preprocess_transforms()([qml.tape.QuantumScript(operations, [qml.state()])])
        return lambda: device.execute(tape)

    def aer():
        from qiskit_aer import AerSimulator

        circuit = as_qiskit(term)
        circuit.save_statevector()
        return lambda: np.asarray(AerSimulator(method="statevector").run(circuit).result().get_statevector())

    return [ours, ours_single, qsim, lightning, aer]


def as_qiskit(term):
    """In gates that Aer runs as they are, with wires reversed to match our order of amplitudes."""
    n = term.n_qubits
    circuit = qiskit.QuantumCircuit(n)
    for op in cirq.unroll_circuit_op(phaselib.to_cirq(term), deep=True, tags_to_check=None).all_operations():
        wires = [n - 1 - qubit.x for qubit in op.qubits]
        if len(wires) > 2:
            [values] = op.gate.control_values.expand()
            zeros = [wire for wire, value in zip(wires, values, strict=False) if not value]
            flip = {cirq.X: qiskit.circuit.library.MCXGate(len(values))}.get(op.gate.sub_gate)
            for wire in zeros:
                circuit.x(wire)
            circuit.append(flip or qiskit.circuit.library.MCPhaseGate(np.pi, len(values)), wires)
            for wire in zeros:
                circuit.x(wire)
        elif op.gate == cirq.CX:
            circuit.cx(*wires)
        elif isinstance(op.gate, cirq.CZPowGate):
            circuit.cp(np.pi * op.gate.exponent, *wires)
        elif isinstance(op.gate, cirq.ZZPowGate):
            circuit.rzz(np.pi * op.gate.exponent, *wires)
        elif wires:
            circuit.unitary(cirq.unitary(op), wires[::-1])
    return circuit


def simulate(options):
    rng = random.Random(0)
    tilt = phaselib.tensor(*(gates.ry(0.3 + 0.1 * w) for w in range(24)))
    works = {
        "Grover, 20 wires, 804 iterations": algorithms.grover([5], 20),
        "QFT, 24 wires": tilt >> algorithms.qft(24),
        "QAOA, 24 wires, 3 layers": algorithms.qaoa(
            networkx.random_regular_graph(3, 24, 1), [0.2, 0.4, 0.6], [0.5, 0.3, 0.1]
        ),
        "Trotter, 22 spins, 5 steps": random_layers(22, 1)
        >> algorithms.trotter(cases.spins(1, 22, "XYZ", "Z", rng), 1, 5),
        "Random, 22 wires, 20 layers": random_layers(22, 20),
    }
    for dtype in (np.complex128, np.complex64):  # compiles the kernels
        phaselib.simulate(algorithms.grover([5], 20, 1) >> algorithms.qft(20), dtype=dtype)
    header("Work", "Ours", "Ours, single", "qsim, single", "lightning.qubit", "Aer", "Lead", "Lead, single")
    for name, term in works.items():
        answers = []
        for prepare in simulators(term):

            def sampled(prepare=prepare):
                work = prepare()
                return lambda: np.array(work()[5::1009])

            answers.append(
                measured(sampled, seconds=options.seconds, repeats=REPEATS, clock=time.perf_counter)
            )
        mine, single, *theirs = answers
        for state, _, _ in filter(None, answers):
            assert abs(abs(np.vdot(state, mine[0])) / np.vdot(mine[0], mine[0]).real - 1) < 1e-2, name
        cap = options.seconds / os.cpu_count()  # the cap is on processor time, which all threads use up
        cells = [f"{a[1]:.3g} s, {a[2]:.0f} MB" if a else f"over {cap:.0f} s" for a in answers]
        fastest = min(filter(None, theirs), key=lambda a: a[1], default=None)
        row(name, *cells, lead(mine, fastest, cap), lead(single, fastest, cap))


def imports(_):
    first = "from algorithms import *; from optimizer import optimize; optimize({})"
    commands = {
        "import cirq": ["-c", "import cirq"],
        "import phaselib, optimizer, algorithms": ["-c", "import phaselib, optimizer, algorithms"],
        "phaselib --help": ["-m", "phaselib", "--help"],
        "optimize(grover([3, 5]), 'cx')": ["-c", first.format("grover([3, 5]), 'cx'")],
        "optimize(qft(5), 'cx')": ["-c", first.format("qft(5), 'cx'")],
    }
    header("Command", "Seconds", "Share of Cirq's")
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        times = {name: [] for name in commands}
        for _ in range(4):
            for name, words in commands.items():
                environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=cache)
                start = sum(os.times()[2:4])
                subprocess.run([sys.executable, *words], env=environment, check=True, capture_output=True)
                times[name].append(sum(os.times()[2:4]) - start)
    medians = {name: statistics.median(runs[1:]) for name, runs in times.items()}  # the first fills the cache
    for name, median in medians.items():
        row(f"`{name}`", f"{median:.2f}", f"{median / medians['import cirq']:.2f}")


def main():
    parts = {part.__name__: part for part in (structured, flat, simulate, imports, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", type=Path, help="a folder of large OpenQASM 2 files")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seconds", type=float, default=120, help="the cap on each peer")
    parser.add_argument(
        "--tket-part", type=int, default=20, help="tket compiles 1/N of each structured circuit"
    )
    parser.add_argument("--gates", type=int, default=1_000_000, help="the larger size in the growth table")
    options = parser.parse_args()
    optimize(algorithms.qft(5), "cx")  # compiles the kernels before anything is timed
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()

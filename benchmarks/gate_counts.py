"""Gate counts of `optimize` beside other compilers. Needs the `benchmark` extra.

    python benchmarks/gate_counts.py [--hamiltonians DIR] [--applications DIR] [--arithmetic DIR]

Prints a Markdown table. Each of our circuits is checked against Qiskit's own construction.
"""

import argparse
import json
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

import cirq
import numpy as np
import peers
import pennylane  # noqa: F401  (imported once here, not in each peer's process)
import pytket.passes  # noqa: F401
import pyzx  # noqa: F401
import qiskit
from cases import file_cases, generated_cases
from isolation import measured
from qiskit_aer import AerSimulator

import algorithms
import phaselib
from optimizer import optimize

WIDEST_FOR_AER = 20  # past this it takes many minutes, and our own checker stands in


def ours(case, target, level):
    return lambda: optimize(case.term, target, level=level)


def checked_count(case, term, target):
    """The count in the exported Cirq circuit, which must undo Qiskit's on a random product state."""
    n = term.n_qubits
    start = qiskit.QuantumCircuit(n)
    for wire, angles in enumerate(np.random.default_rng(0).uniform(0.3, 2.8, (n, 3))):
        start.u(*angles, wire)
    loop, count = start.copy(), 0
    for operation in cirq.unroll_circuit_op(
        phaselib.to_cirq(term), deep=True, tags_to_check=None
    ).all_operations():
        wires = [qubit.x for qubit in operation.qubits]
        assert len(wires) < 2 or operation.gate in (cirq.CX, cirq.CZ)
        count += len(wires) == 2 if target == "cx" else operation.gate in (cirq.T, cirq.T**-1)
        if wires:
            loop.unitary(cirq.unitary(operation), wires[::-1])
        else:
            loop.global_phase += float(np.angle(cirq.unitary(operation).item()))
    if n > WIDEST_FOR_AER:
        assert phaselib.equivalent(term, case.term), f"{case.name} is wrong"
        return count
    loop.compose(peers.transpiled(case.circuit, ["u", "cx", "ccx"]).inverse(), inplace=True)
    loop.compose(start.inverse(), inplace=True)
    loop.save_amplitudes([0])
    [overlap] = AerSimulator(method="statevector").run(loop).result().data()["amplitudes"]
    assert abs((overlap if case.exact_phase else abs(overlap)) - 1) < 1e-9, f"{case.name} is wrong"
    return count


def row_for(case, options):
    target = "clifford_t" if case.family == "t_count" else "cx"
    term, seconds, _ = measured(ours, case, target, options.level, seconds=600)
    count = measured(lambda: lambda: checked_count(case, term, target), seconds=3600)[0]
    theirs = {}
    for peer in peers.FOR_T if target == "clifford_t" else peers.FOR_CX:
        if answer := measured(peer, case.circuit, seconds=options.seconds):
            theirs[peer.__name__] = answer[:2]
    return {"family": case.family, "name": case.name, "count": count, "seconds": seconds, "peers": theirs}


def ratio(row):
    return row["count"] / min(count for count, _ in row["peers"].values())


def plot(rows, path):
    from matplotlib import pyplot

    families = list(dict.fromkeys(row["family"] for row in rows))
    figure, axes = pyplot.subplots(figsize=(7, 3), layout="constrained")
    for height, family in enumerate(families):
        ratios = [ratio(row) for row in rows if row["family"] == family]
        axes.scatter(ratios, [height] * len(ratios), color="tab:blue", alpha=0.5)
        axes.scatter(geometric_mean(ratios), height, color="black", marker="|", s=400)
    axes.axvline(1, color="grey", linestyle="--")
    axes.set(
        yticks=range(len(families)), yticklabels=families, xlim=(0, None), ylim=(len(families) - 0.5, -0.5)
    )
    axes.set_xlabel("our count over the best peer's (bar: geometric mean)")
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hamiltonians", type=Path, help="a folder of .txt files, one term a line")
    parser.add_argument("--applications", type=Path, help="a folder of OpenQASM 2 files")
    parser.add_argument("--arithmetic", type=Path, help="the same, for which T gates are counted too")
    parser.add_argument("--only", default="", help="a part of family/name")
    parser.add_argument("--level", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=30, help="the cap on each peer")
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--json", type=Path, help="where to write every peer's figures")
    options = parser.parse_args()
    cases = generated_cases(options.hamiltonians)
    folders = {
        "applications": options.applications,
        "arithmetic": options.arithmetic,
        "t_count": options.arithmetic,
    }
    cases += [case for family, folder in folders.items() if folder for case in file_cases(folder, family)]
    optimize(algorithms.qft(3), "cx")  # compiles the kernels before anything is timed
    optimize(phaselib.gates.CCZ @ phaselib.gates.CCZ, "clifford_t")
    print("| Case | Ours | Seconds | Best peer | Its count | Seconds | Ratio |\n|" + " --- |" * 7)
    rows, ratios = [], defaultdict(list)
    for case in cases:
        if options.only in f"{case.family}/{case.name}":
            rows.append(row := row_for(case, options))
            peer, (count, seconds) = min(row["peers"].items(), key=lambda entry: entry[1])
            cells = [
                row["count"],
                f"{row['seconds']:.2f}",
                peer,
                count,
                f"{seconds:.2f}",
                f"{ratio(row):.2f}",
            ]
            print(f"| {case.family}/{case.name} | {' | '.join(map(str, cells))} |", flush=True)
            ratios[case.family].append(ratio(row))
    print("\n| Family | Cases | Geometric mean | Worst |\n|" + " --- |" * 4)
    for family, values in ratios.items():
        print(f"| {family} | {len(values)} | {geometric_mean(values):.2f} | {max(values):.2f} |")
    print(
        "\n" + ", ".join(f"{p} {version(p)}" for p in ("qiskit", "pytket", "cirq-core", "pennylane", "pyzx"))
    )
    if options.plot:
        plot(rows, options.plot)
    if options.json:
        options.json.write_text(json.dumps(rows, indent=1))


if __name__ == "__main__":
    main()

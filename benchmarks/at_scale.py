"""Circuits of 14 to 100 wires, beside Qiskit: the table of `docs/at-scale.md`.

    python benchmarks/at_scale.py FILE ... [--on willow line all shallow] [--verify]

A FILE is OpenQASM 2, whose measurements and barriers are dropped, or a Pauli sum (.txt), of which one Trotter
step is taken. Each cell is our figure, and in brackets its ratio to the least that Qiskit reaches at level 2,
at level 3 or with Rustiq. Times are CPU time on one thread, beside level 3.
"""

import argparse
import os
import time
from pathlib import Path
from statistics import geometric_mean

os.environ["RAYON_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

import algorithms
import phaselib
from optimizer import optimize
from optimizer.objectives import COUNT, Objective
from phaselib.hardware import Backend, Device

# On Willow, a qubit that waits for four layers gains the error of one CZ.
FIGURES = {"willow": Objective(wait=0.25), "line": COUNT, "all": COUNT, "shallow": Objective(gate=0, layer=1)}
TIME = 0.9
SMALLEST_ANGLE = 1e-5  # Qiskit drops smaller ones, so neither side gets them


def inputs(path):
    if path.suffix == ".txt":
        terms = algorithms.pauli_sum(path)
        operator = SparsePauliOp([word[::-1] for _, word in terms], [float(weight) for weight, _ in terms])
        circuit = QuantumCircuit(operator.num_qubits)
        circuit.append(PauliEvolutionGate(operator, TIME), circuit.qubits)
        return algorithms.trotter(terms, TIME), circuit
    read = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    circuit = QuantumCircuit(*read.qregs)
    for step in read.data:
        is_tiny = step.name in ("u1", "p", "rz", "cu1", "cp") and abs(step.params[0]) <= SMALLEST_ANGLE
        if not is_tiny and step.name not in ("measure", "barrier"):
            circuit.append(step)
    return phaselib.from_qasm(qasm2.dumps(circuit)), circuit


def backend_for(machine, n):
    if machine == "willow":
        return phaselib.backend("google:willow_pink")
    line = Device(n_qubits=n, pairs=[(q, q + 1) for q in range(n - 1)])
    return Backend("line", device=line) if machine == "line" else None


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def ours(term, machine, backend):
    if backend:
        compiled, seconds = timed(lambda: backend.compile(term))
        circuit = compiled.circuit[:-1]
    else:
        result, seconds = timed(
            lambda: optimize(term, "cx", minimize="depth" if machine == "shallow" else None)
        )
        circuit = phaselib.to_cirq(result).unfreeze()
    return FIGURES[machine]([op.qubits for op in circuit.all_operations() if len(op.qubits) == 2]), seconds


def checking_share(term, machine, backend):
    """The time that `verify=True` adds, over the time without it."""
    options = {"target": backend or "cx", "minimize": "depth" if machine == "shallow" else None}
    plain, checked = (
        timed(lambda v=verify: optimize(term, verify=v, **options))[1] for verify in (False, True)
    )
    return checked / plain - 1


def theirs(circuit, machine, backend):
    n = circuit.num_qubits
    options = {
        "coupling_map": CouplingMap.from_full(n),
        "initial_layout": list(range(n)),
        "routing_method": "none",
    }
    if backend:
        options = {
            "coupling_map": CouplingMap([way for a, b in backend.device.pairs for way in ((a, b), (b, a))])
        }
    options |= {"basis_gates": ["cz", "u"], "seed_transpiler": 1, "qubits_initially_zero": False}
    settings = [{"optimization_level": 3}, {"optimization_level": 2}]
    if "PauliEvolution" in circuit.count_ops():
        rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True})])
        settings.append({"optimization_level": 2, "hls_config": rustiq})
    runs = [timed(lambda own=own: transpile(circuit, **options, **own)) for own in settings]
    figures = (
        FIGURES[machine]([step.qubits for step in out.data if len(step.qubits) == 2]) for out, _ in runs
    )
    return min(figures), runs[0][1]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--on", nargs="+", default=list(FIGURES), choices=list(FIGURES))
    parser.add_argument("--verify", action="store_true", help="also time the checker")
    options = parser.parse_args()
    rows = {machine: [] for machine in options.on}
    print(f"| Case | {' | '.join(options.on)} |\n|{' --- |' * (len(options.on) + 1)}")
    for index, path in enumerate(options.files):
        term, circuit = inputs(path)
        cells = []
        for machine in options.on:
            backend = backend_for(machine, term.n_qubits)
            for _ in range(1 if index else 2):  # so that first use is not timed
                (mine, seconds), (best, level_3) = (
                    ours(term, machine, backend),
                    theirs(circuit, machine, backend),
                )
            checking = checking_share(term, machine, backend) if options.verify else 0
            rows[machine].append((mine / best, seconds / level_3, seconds, checking))
            cells.append(f"{mine:,.0f} ({mine / best:.2f})")
        print(f"| `{path.stem}` | {' | '.join(cells)} |", flush=True)
    summaries = [
        ("Geometric mean", 0, geometric_mean),
        ("Worst", 0, max),
        ("Time over Qiskit's", 1, geometric_mean),
    ]
    summaries += [
        ("Longest, in seconds", 2, max),
        *[("Checking over compiling, worst", 3, max)] * options.verify,
    ]
    for name, column, summary in summaries:
        cells = [f"{summary(row[column] for row in own):.2f}" for own in rows.values()]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()

"""Benchmark cases, each built twice: as a term, and in Qiskit with no code of ours.

In Qiskit the controls stand where an expert puts them, never on a conjugating gate.
"""

import random
import re
from math import pi
from pathlib import Path
from typing import NamedTuple

import qiskit
from qiskit.circuit.library import PauliEvolutionGate, RZGate
from qiskit.quantum_info import SparsePauliOp

import algorithms
import phaselib
from phaselib import Id, Ph, gates, if_let, ket, seq, tensor


class Case(NamedTuple):
    family: str
    name: str
    term: phaselib.Term
    circuit: qiskit.QuantumCircuit
    exact_phase: bool = True


def mark(circuit, wires, bits, angle):
    """A phase where `wires` hold `bits`."""
    *controls, target = wires
    zeros = [wire for wire, bit in zip(wires, bits, strict=True) if bit == "0"]
    for wire in zeros:
        circuit.x(wire)
    if not controls:
        circuit.p(angle, target)
    elif angle == pi:
        circuit.h(target)
        circuit.mcx(controls, target)
        circuit.h(target)
    else:
        circuit.mcp(angle, controls, target)
    for wire in zeros:
        circuit.x(wire)


def fourier(n, wires, control=None):
    circuit = qiskit.QuantumCircuit(n)
    extra = [] if control is None else [control]
    for i, wire in enumerate(wires):
        circuit.ch(control, wire) if extra else circuit.h(wire)
        for distance, other in enumerate(wires[i + 1 :], 1):
            circuit.mcp(pi / 2**distance, [*extra, other], wire)
    return circuit


def to_parity(n, word, first):
    """Gates that bring a Pauli product onto one wire's Z, and that wire."""
    circuit = qiskit.QuantumCircuit(n)
    wires = [first + i for i, letter in enumerate(word) if letter != "I"]
    for wire in wires:
        if word[wire - first] != "Z":
            circuit.h(wire) if word[wire - first] == "X" else circuit.sx(wire)
    for wire in wires[:-1]:
        circuit.cx(wire, wires[-1])
    return circuit, wires[-1]


def grover(n, marked, iterations):
    circuit, wires = qiskit.QuantumCircuit(n, global_phase=pi * iterations), list(range(n))
    circuit.h(wires)
    for _ in range(iterations):
        for value in marked:
            mark(circuit, wires, format(value, f"0{n}b"), pi)
        circuit.h(wires)
        mark(circuit, wires, "0" * n, pi)
        circuit.h(wires)
    return algorithms.grover(marked, n_qubits=n, iterations=iterations), circuit


def controlled_adder(n_controls, n, constant):
    total, wires = n_controls + n, list(range(n_controls, n_controls + n))
    angles = [2 * pi * constant / 2 ** (n - i) for i in range(n)]
    circuit = fourier(total, wires)
    for wire, angle in zip(wires, angles, strict=True):
        circuit.mcp(angle, list(range(n_controls)), wire)
    circuit.compose(fourier(total, wires).inverse(), inplace=True)
    term = if_let(algorithms.qft(n, swaps=False).inverse(), tensor(*map(gates.phase, angles)))
    return term.controlled("1" * n_controls), circuit


def evolution(terms, steps):
    circuit = qiskit.QuantumCircuit(len(terms[0][1]))
    operator = SparsePauliOp([word[::-1] for _, word in terms], [weight for weight, _ in terms])
    for _ in range(steps):
        circuit.append(PauliEvolutionGate(operator, 1 / steps), circuit.qubits)
    return algorithms.trotter(terms, 1.0, steps=steps), circuit


def phase_estimation(terms, n_bits):
    width = len(terms[0][1])
    n, step = n_bits + width, algorithms.trotter(terms, 1.0).controlled()
    circuit = qiskit.QuantumCircuit(n)
    circuit.h(range(n_bits))
    parts = [tensor(*[gates.H] * n_bits, Id(width))]
    for bit in range(n_bits):
        parts.append(step.repeat(2**bit).on(bit, *range(n_bits, n), n_qubits=n))
        once = qiskit.QuantumCircuit(n)
        for weight, word in terms:
            if not word.strip("I"):
                once.p(-weight, bit)
                continue
            frame, target = to_parity(n, word, n_bits)
            once.compose(frame, inplace=True)
            once.append(RZGate(2 * weight).control(annotated=False), [bit, target])
            once.compose(frame.inverse(), inplace=True)
        for _ in range(2**bit):
            circuit.compose(once, inplace=True)
    circuit.compose(fourier(n, list(range(n_bits))).inverse(), inplace=True)
    return seq(*parts, algorithms.qft(n_bits, swaps=False).inverse() @ Id(width)), circuit


def select(words):
    n_address = len(words).bit_length() - 1
    n = n_address + len(words[0])
    circuit, rows = qiskit.QuantumCircuit(n), []
    for value, word in enumerate(words):
        if word.strip("I"):
            bits = format(value, f"0{n_address}b")
            rows.append(tensor(*(getattr(gates, letter, Id()) for letter in word)).controlled(bits))
            frame, target = to_parity(n, word, n_address)
            circuit.compose(frame, inplace=True)
            mark(circuit, [*range(n_address), target], bits + "1", pi)
            circuit.compose(frame.inverse(), inplace=True)
    return seq(*rows), circuit


def clauses(n, rows):
    circuit = qiskit.QuantumCircuit(n)
    for row in rows:
        mark(circuit, *row)
    return seq(*(if_let(ket(bits), Ph(angle)).on(*wires, n_qubits=n) for wires, bits, angle in rows)), circuit


def spins(rows, columns, couplings, field, rng):
    n = rows * columns
    edges = [(w, w + 1) for w in range(n) if (w + 1) % columns] + [
        (w, w + columns) for w in range(n - columns)
    ]
    supports = [(edge, letter) for edge in edges for letter in couplings] + [((w,), field) for w in range(n)]
    words = ["".join(letter if w in some else "I" for w in range(n)) for some, letter in supports]
    return [(rng.uniform(0.3, 1.2), word) for word in words]


def generated_cases(hamiltonians: Path | None):
    rng = random.Random(2026)

    def words(count, width, letters):
        return ["".join(rng.choices(letters, k=width)) for _ in range(count)]

    satisfiability = [(rng.sample(range(11), 3), bits, 0.6) for bits in words(45, 3, "01")]
    built = {
        "algorithms": {
            "grover_3": grover(3, [3, 5], 1),
            "grover_6": grover(6, [7, 18, 41], 3),
            "grover_9": grover(9, rng.sample(range(512), 6), 7),
            "qft_11": (algorithms.qft(11, swaps=False), fourier(11, list(range(11)))),
            "controlled_qft_6": (algorithms.qft(6, swaps=False).controlled(), fourier(7, [*range(1, 7)], 0)),
            "controlled_adder_8": controlled_adder(2, 8, 51),
            "phase_estimation_4": phase_estimation(spins(1, 4, "XYZ", "Z", rng), 4),
            "select_3x5": select(words(8, 5, "IIXYZ")),
            "lookup_4x7": select(words(16, 7, "IX")),
            "qaoa_3sat_11": clauses(11, satisfiability),
        },
        "evolution": {
            "heisenberg_2x4": evolution(spins(2, 4, "XYZ", "Z", rng), 4),
            "ising_14": evolution(spins(1, 14, "Z", "X", rng), 4),
        },
        "wide": {
            f"{name}_{n}" + f"_idle_{idle}" * (idle > 0): clauses(n + idle, [([*range(n)], "1" * n, angle)])
            for name, angle, n, idle in [
                *(("z", pi, n, 0) for n in (4, 6, 9, 15)),
                *(("phase", 0.6, n, 0) for n in (5, 11)),
                *(("z", pi, n, idle) for n, idle in ((9, 1), (9, 7), (13, 2))),
            ]
        },
    }
    for path in sorted(hamiltonians.glob("*.txt")) if hamiltonians else ():
        terms = [(float(line.split()[0]), line.split()[1]) for line in path.read_text().splitlines()]
        built["evolution"][path.stem] = evolution(terms, 1)
    return [Case(family, name, *pair) for family, rows in built.items() for name, pair in rows.items()]


def file_cases(folder: Path, family: str):
    """The OpenQASM 2 files in a folder, without their measurements and barriers."""
    cases = []
    for path in sorted(folder.glob("*.qasm")):
        lines = path.read_text(encoding="utf-8").splitlines()
        text = "\n".join(line for line in lines if not re.match(r"\s*(creg|measure|barrier)\s", line))
        circuit = qiskit.QuantumCircuit.from_qasm_str(text)
        cases.append(Case(family, path.stem, phaselib.from_qasm(text), circuit, exact_phase=False))
    return cases

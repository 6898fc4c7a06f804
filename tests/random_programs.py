"""Seeded random dynamic programs, and a plain density-matrix semantics to hold them against."""

import random

import numpy as np

from phaselib import Term, gates, unitary
from phaselib.core.programs import assemble, outcome_bits
from phaselib.core.steps import Branch, Local, Measurement, Reset

GATES = [gates.H, gates.X, gates.T, gates.Z, gates.ry(0.7), gates.rx(1.9), gates.CX, gates.CZ, gates.CH]
REGISTERS = (("a", 2), ("b", 1))
BITS = [("a", 0), ("a", 1), ("b", 0)]


def seeded_program(seed, n=3, length=12, bits=BITS):
    rng = random.Random(seed)

    def steps(count, depth):
        made = []
        for _ in range(count):
            kind = rng.random()
            if kind < 0.55:
                gate = rng.choice(GATES)
                made.append(Local(gate, tuple(rng.sample(range(n), gate.n_qubits))))
            elif kind < 0.75:
                made.append(Measurement(rng.randrange(n), *rng.choice(BITS)))
            elif kind < 0.82:
                made.append(Reset(rng.randrange(n)))
            elif depth:
                tests = sorted((*bit, rng.randrange(2)) for bit in rng.sample(bits, rng.randint(1, 2)))
                arms = steps(2, depth - 1), steps(rng.choice([0, 0, 2]), depth - 1)
                made.append(Branch(tuple(tests), *map(tuple, arms)))
        return made

    start = [Local(gates.ry(rng.uniform(0.5, 2.5)), (wire,)) for wire in range(n)]
    end = [Measurement(rng.randrange(n), "b", 0)]
    return assemble(start + steps(length, 2) + end, n, REGISTERS)


def reference(program, state=None):
    """The unnormalised density matrix for each outcome, by Kraus operators."""
    n = program.n_qubits
    vector = np.eye(2**n)[0] if state is None else state

    def on(matrix, wire):
        return np.kron(np.kron(np.eye(2**wire), matrix), np.eye(2 ** (n - wire - 1)))

    def run(steps, histories):
        for step in steps:
            after = []
            for bits, psi in histories:
                if isinstance(step, Term):
                    after.append((bits, unitary(step) @ psi))
                elif isinstance(step, Branch):
                    holds = all(bits.get((key, bit), 0) == value for key, bit, value in step.tests)
                    after += run(step.then if holds else step.otherwise, [(bits, psi)])
                else:
                    for value in (0, 1):
                        kraus = np.zeros((2, 2))
                        kraus[0 if isinstance(step, Reset) else value, value] = 1
                        written = bits if isinstance(step, Reset) else bits | {step[1:]: value}
                        after.append((written, on(kraus, step.wire) @ psi))
            histories = [(bits, psi) for bits, psi in after if np.linalg.norm(psi) > 1e-12]
        return histories

    result = {}
    for bits, psi in run(program.steps, [({}, vector)]):
        outcome = "".join(str(bits.get(bit, 0)) for bit in outcome_bits(program))
        result[outcome] = result.get(outcome, 0) + np.outer(psi, psi.conj())
    return result


def distance(counts, chances):
    """The total variation distance between counted outcomes and their probabilities."""
    shots = sum(counts.values())
    return sum(abs(counts.get(k, 0) / shots - chances.get(k, 0)) for k in {*counts, *chances}) / 2

"""A program that measures only to erase, as a unitary.

Each outcome gets a new wire, and conditions become controls. If those wires all end in |+>, whatever the
input, then every history of outcomes has applied the same unitary.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from phaselib.core import gates
from phaselib.core.programs import Program
from phaselib.core.steps import Branch, Measurement, ProgramStep, narrowed, touched_wires, walk
from phaselib.core.terms import Id, Seq, Term, as_term, place, seq
from phaselib.ir.clauses import read_clauses
from phaselib.semantics.simulation.liveness import spent_bits
from phaselib.semantics.simulation.simulator import apply_block


def as_unitary(program: Program) -> Term | None:
    """A term that returns the wires after the inputs to |0> only if `program` is that term on its inputs."""
    if program.registers or program.outputs != tuple(range(program.n_inputs)):
        return None
    n = program.n_qubits
    width = n + sum(isinstance(step, Measurement) for step in walk(program.steps))
    records: dict[tuple[str, int], int] = {}
    steps, record = [Id(width)], n
    ends: dict[int, int] = {}  # by record, the number of steps up to its last use
    for step in program.steps:
        if isinstance(step, Term):
            steps.append(place(step, tuple(range(n)), width))
        elif isinstance(step, Measurement):
            records[step.key, step.bit] = record
            steps.append(place(gates.CX, (step.wire, record), width))
            ends[record] = len(steps)
            record += 1
        elif isinstance(step, Branch) and not step.otherwise and all(t[:2] in records for t in step.tests):
            controls = [records[key, bit] for key, bit, _ in step.tests]
            states = "".join(str(value) for _, _, value in step.tests)
            for inner in step.then:
                if not isinstance(inner, Term):
                    return None
                for gate in inner.steps if isinstance(inner, Seq) else [inner]:
                    wires = sorted(touched_wires(gate))
                    steps.append(place(narrowed(gate, wires).controlled(states), (*controls, *wires), width))
            ends.update(dict.fromkeys(controls, len(steps)))
        else:
            return None
    # Each is clean again as soon as can be, so that the circuit can be compared a stretch at a time.
    for wire, end in ends.items():
        steps[end - 1] >>= place(gates.H, (wire,), width)
    return seq(*steps)


def distance_on_a_random_state(term: Term, program: Program, zeros: frozenset[int]) -> float:
    """The same question by simulation, where the inputs `zeros` are |0>. It needs no wires for outcomes.

    Histories are added up once their outcome is spent, which loses norm unless they agree.
    """
    n, width = term.n_qubits, program.n_qubits
    state = np.random.default_rng(0).normal(size=2 << n).view(np.complex128)
    for wire in zeros:
        state.reshape(1 << wire, 2, -1)[:, 1] = 0
    state /= np.linalg.norm(state)
    histories = {frozenset[tuple[str, int]](): np.kron(state, np.eye(1, 1 << width - n)[0])}
    for step, spent in zip(program.steps, spent_bits(program), strict=True):
        for ones, vector in list(histories.items()):
            if isinstance(step, Measurement):
                histories[ones | {step[1:]}] = other = vector.copy()
                vector.reshape(1 << step.wire, 2, -1)[:, 1] = other.reshape(1 << step.wire, 2, -1)[:, 0] = 0
                continue
            applied: Sequence[ProgramStep] = [step]
            if isinstance(step, Branch):
                holds = all(((key, bit) in ones) == value for key, bit, value in step.tests)
                applied = step.then if holds else step.otherwise
            for each in applied:
                apply_block(read_clauses(as_term(each, "a correction")), vector.reshape(-1, 1))
        for bit in spent:
            for ones in [ones for ones in histories if bit in ones]:
                histories[ones - {bit}] = (histories[ones - {bit}] + histories.pop(ones)) / math.sqrt(2)
    apply_block(read_clauses(term), state.reshape(-1, 1))
    found, wanted = histories[frozenset()], np.kron(state, np.eye(1, 1 << width - n)[0])
    return float(np.linalg.norm(found - wanted * np.exp(1j * np.angle(np.vdot(wanted, found)))))

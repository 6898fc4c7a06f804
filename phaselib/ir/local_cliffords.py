"""Push one-qubit Clifford gates to the end of a circuit, into the states of the clauses they pass."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from phaselib.core.angles import PI, Angle, summed
from phaselib.ir.clauses import Clause, new_clause
from phaselib.ir.elementary import Clauses, to_ones, within
from phaselib.ir.states import STATE_VECTORS

_STATES = "01+-rl"


class LocalClifford(NamedTuple):
    """One of the 24 gates, as a product of named gates: each some quarter turns of phase on a state."""

    word: tuple[tuple[int, str], ...]
    pulled: dict[str, str]  # the state that it turns into each state
    then: dict[tuple[int, str], tuple[int, int]]  # the gate and the eighths of phase after one more

    def clauses(self, wire: int) -> Clauses:
        return [Clause(Angle(turns, 2).reduced(), (wire,), state) for turns, state in self.word]


@functools.cache
def local_cliffords() -> list[LocalClifford]:
    """The group, with the identity first."""
    vectors = {state: np.array(vector, dtype=complex) for state, vector in STATE_VECTORS.items()}
    named = [(2, "1"), (2, "-"), (2, "l"), (2, "h"), (1, "1"), (3, "1")]  # Z, X, Y, H, S and its inverse
    others = [(turns, state) for state in _STATES for turns in (1, 2, 3) if (turns, state) not in named]

    def pulled(matrix: Any) -> dict[str, str]:
        pairs = ((s, t) for s in _STATES for t in _STATES)
        return {s: t for s, t in pairs if abs(np.vdot(vectors[s], matrix @ vectors[t])) > 0.9}

    matrices = [np.eye(2, dtype=complex)]
    group = [LocalClifford((), pulled(matrices[0]), {})]
    for moves in (named, others):
        for matrix, gate in zip(matrices, group, strict=True):  # both grow as new gates turn up
            for turns, state in moves:
                vector = vectors[state]
                moved = matrix + (1j**turns - 1) * np.outer(vector, vector.conj()) @ matrix
                overlaps = np.einsum("kij,ij->k", np.conj(matrices), moved)
                index = int(np.argmax(abs(overlaps) > 1.9))
                if abs(overlaps[index]) > 1.9:
                    gate.then[turns, state] = index, round(np.angle(overlaps[index]) / np.pi * 4)
                else:
                    gate.then[turns, state] = len(group), 0
                    matrices.append(moved)
                    group.append(LocalClifford((*gate.word, (turns, state)), pulled(moved), {}))
    return group


@functools.cache
def state_after(state: str, turns: int, axis: str) -> str:
    """The state that some quarter turns of phase on the state `axis` make of `state`."""
    group = local_cliffords()
    pulled = group[group[0].then[turns, axis][0]].pulled
    return next(image for image, source in pulled.items() if source == state)


def push_local_cliffords(clauses: Iterable[Clause]) -> tuple[Clauses, Clauses]:
    """Split a circuit into a body and a tail that holds its one-qubit Clifford gates and global phase.

    The body has only Pauli states, and reduced angles that are not zero.
    """
    group = local_cliffords()
    pending: defaultdict[int, LocalClifford] = defaultdict(lambda: group[0])
    body: Clauses = []
    phases, eighths = [], 0
    # Every pass over a long circuit comes through here, so the common cases are written out.
    for clause in _in_pauli_states(clauses):
        angle, wires, states = clause
        width, denominator = len(wires), angle.denominator
        is_exact = not angle.offset and not angle.unknowns
        if not width:
            phases.append(angle)
            continue
        if width == 1 and is_exact and denominator <= 2:
            if turns := 2 * angle.numerator // denominator % 4:
                index, gained = pending[wires[0]].then[turns, states]
                pending[wires[0]] = group[index]
                eighths += gained
            continue
        reduced = angle
        is_plain = is_exact and 0 < abs(angle.numerator) < denominator
        if angle is not PI and not is_plain and (reduced := angle.reduced()).is_zero:
            continue
        if width == 1:
            moved = pending[wires[0]].pulled[states]
        elif width == 2:
            moved = pending[wires[0]].pulled[states[0]] + pending[wires[1]].pulled[states[1]]
        else:
            moved = "".join([pending[wire].pulled[state] for wire, state in zip(wires, states, strict=True)])
        body.append(clause if moved == states and reduced is angle else new_clause((reduced, wires, moved)))
    tail = [clause for wire in sorted(pending) for clause in pending[wire].clauses(wire)]
    phase = summed([*phases, Angle(eighths, 4)])
    return body, tail if phase.is_zero else [*tail, Clause(phase, (), "")]


def _in_pauli_states(clauses: Iterable[Clause]) -> Iterator[Clause]:
    """`clauses` with the state h left only in Hadamard gates."""
    for clause in clauses:
        angle, wires, states = clause
        if "h" not in states or (len(wires) == 1 and (angle == PI or angle.reduced() == PI)):
            yield clause
        elif not (angle := angle.reduced()).is_zero:
            tilted = [wire for wire, state in zip(wires, states, strict=True) if state == "h"]
            upright = Clause(angle, wires, states.replace("h", "1"))
            yield from within(to_ones(tilted, "h" * len(tilted)), [upright])

"""Equal clauses add their angles where they can be brought together. This is exact for any parameters."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from phaselib.core.angles import PI, Angle, summed
from phaselib.ir.clauses import Clause
from phaselib.ir.states import STATE_VECTORS, Array, clause_matrix
from phaselib.semantics.equivalence.findings import Clauses, undone

# States are numbered so that 2k and 2k + 1 are orthogonal. Past these come the other images of "h".
_NAMES = "10-+lrh"
_LOOK_BACK = 1000  # clauses on one wire; it keeps the time linear


class _Group(NamedTuple):
    """The 192 one-qubit Clifford gates, phases included. Number 0 is the identity."""

    words: list[list[tuple[Angle, str]]]  # the clauses of each
    then: dict[tuple[int, str], list[int]]  # by a clause's quarter turns and state: each gate, then that
    pulled: list[list[int]]  # for each gate, the state that it takes to each of `_NAMES`


@functools.cache
def _group() -> _Group:
    def key(array: Array) -> bytes:
        return (array.round(6) + 0).tobytes()

    def ray(vector: Array) -> bytes:
        return key(np.outer(vector, vector.conj()))

    generators = [(k, state) for state in _NAMES[:6] for k in (1, 2, 3)] + [(2, "h")]
    steps = {(k, state): clause_matrix(Angle(k, 2), state) for k, state in generators}
    matrices: list[Array] = [np.eye(2, dtype=np.complex128)]
    numbers = {key(matrices[0]): 0}
    group = _Group([[]], {generator: [] for generator in generators}, [])
    states: dict[bytes, int] = {}
    vectors = [np.array(STATE_VECTORS[name], dtype=np.complex128) for name in _NAMES]
    for matrix, word in zip(matrices, group.words, strict=True):  # both grow
        for (k, state), step in steps.items():
            number = numbers.setdefault(key(step @ matrix), len(numbers))
            if number == len(matrices):
                matrices.append(step @ matrix)
                group.words.append([*word, (Angle(k, 2).reduced(), state)])
            group.then[k, state].append(number)
        pulled = [matrix.conj().T @ vector for vector in vectors]
        for a, b in pulled:
            for vector in ([a, b], [-b.conjugate(), a.conjugate()]):
                states.setdefault(ray(np.array(vector)), len(states))
        group.pulled.append([states[ray(vector)] for vector in pulled])
    return group


class _Reduced:
    """A circuit as clauses that do not merge, then one Clifford gate on each wire."""

    def __init__(self) -> None:
        self.group = _group()
        self.clauses: dict[int, tuple[Angle, dict[int, int]]] = {}
        self.cliffords: dict[int, int] = defaultdict(int)
        self.phases: list[Angle] = []
        self._on_wire: dict[int, dict[int, None]] = defaultdict(dict)
        self._alike: dict[frozenset[tuple[int, int]], list[int]] = defaultdict(list)
        self._numbers = itertools.count()

    def add(self, clause: Clause) -> None:
        angle, wires, names = clause
        if not wires:
            self.phases.append(angle)
            return
        if self._absorb(angle, wires, names):
            return
        pulled = self.group.pulled
        states = {w: pulled[self.cliffords[w]][_NAMES.index(s)] for w, s in zip(wires, names, strict=True)}
        is_opposite = len(wires) == 1 and states[wires[0]] % 2 == 1
        if is_opposite:
            self.phases.append(angle)
            angle, states = -angle, {wires[0]: states[wires[0]] - 1}
        alike = self._alike[frozenset(states.items())]
        if not alike or not self._reaches(alike[-1], states):
            alike.append(number := next(self._numbers))
            self.clauses[number] = angle, states
            for wire in wires:
                self._on_wire[wire][number] = None
            return
        angle = (self.clauses[alike[-1]][0] + angle).reduced()
        if self._absorb(-angle if is_opposite else angle, wires, names):
            self.phases += [angle] * is_opposite
            self.remove(alike[-1])
        else:
            self.clauses[alike[-1]] = angle, states

    def _absorb(self, angle: Angle, wires: tuple[int, ...], names: str) -> bool:
        """Take in a clause that does nothing, or is a Clifford gate on one wire."""
        if not angle.is_multiple_of_pi_over(2):
            return False
        quarters = 2 * angle.numerator // angle.denominator % 4
        if then := self.group.then.get((quarters, names)):
            self.cliffords[wires[0]] = then[self.cliffords[wires[0]]]
        return bool(then) or not quarters

    def _reaches(self, earlier: int, states: dict[int, int]) -> bool:
        """Whether a clause commutes with all after `earlier`: it shares their bases, or excludes them."""
        for wire, state in states.items():
            for count, number in enumerate(reversed(self._on_wire[wire])):
                if number == earlier:
                    break
                others = self.clauses[number][1]
                clashes = others[wire] // 2 != state // 2
                if count > _LOOK_BACK or (
                    clashes and not any(others.get(w) == s ^ 1 for w, s in states.items())
                ):
                    return False
        return True

    def remove(self, number: int) -> Clauses:
        angle, states = self.clauses.pop(number)
        self._alike[frozenset(states.items())].remove(number)
        for wire in states:
            del self._on_wire[wire][number]
        return self._spelled(angle, states)

    def _spelled(self, angle: Angle, states: dict[int, int]) -> Clauses:
        before: Clauses = []
        for wire, state in states.items():
            if state >= len(_NAMES):
                before += self._gate(wire, [pulled[-1] for pulled in self.group.pulled].index(state))
        names = "".join([_NAMES[min(state, len(_NAMES) - 1)] for state in states.values()])
        return [*before, Clause(PI if angle == PI else angle, tuple(states), names), *undone(before)]

    def _gate(self, wire: int, number: int) -> Clauses:
        return [Clause(angle, (wire,), state) for angle, state in self.group.words[number]]

    def turn(self, numbers: list[int], first_clean: int) -> Clauses:
        """Move these first clauses to the end, as far as they leave clean wires alone, and return them."""
        moved: Clauses = []
        for number in itertools.takewhile(lambda k: max(self.clauses[k][1]) < first_clean, numbers):
            moved += self.remove(number)
        self.extend(moved)
        return moved

    def extend(self, clauses: Clauses) -> None:
        for clause in clauses:
            self.add(clause)

    def written(self) -> Clauses:
        out = [part for clause in self.clauses.values() for part in self._spelled(*clause)]
        phases = list(self.phases)
        for wire, number in self.cliffords.items():
            if self.group.pulled[number] == self.group.pulled[0]:
                phases.append(Angle(_eighths(number), 4))
            else:
                out += self._gate(wire, number)
        phase = summed(phases).reduced()
        return out if phase.is_zero else [*out, Clause(phase, (), "")]


@functools.cache
def _eighths(number: int) -> int:
    """The phase of a gate that is no more than that, in eighths of a turn."""
    matrix = functools.reduce(
        lambda done, step: clause_matrix(*step) @ done, _group().words[number], np.eye(2, dtype=np.complex128)
    )
    return round(float(np.angle(matrix[0, 0])) * 4 / np.pi)


def cancelled(loop: Clauses, first_clean: int) -> tuple[Clauses, Clauses]:
    """A shorter circuit c, and gates u for which `loop` is u; c; u†. No clean wire is touched by u.

    a; b is the identity just when b; a is, so the two ends are made to meet as well.
    """
    reduced = _Reduced()
    reduced.extend(loop)
    outer: Clauses = []
    while (before := len(reduced.clauses)) > 1:
        core = reduced.written()
        moved = reduced.turn(list(reduced.clauses)[: before // 2], first_clean)
        if len(reduced.clauses) >= before:
            return core, outer
        outer += moved
    return reduced.written(), outer


def middle_of(forth: Clauses, back: Clauses, first_clean: int) -> Clauses:
    """A circuit as far from the identity as `forth`; `back`, which starts where the two stop cancelling."""
    reduced = _Reduced()
    reduced.extend(forth)
    own = set(reduced.clauses)
    reduced.extend(back)
    reduced.turn([number for number in reduced.clauses if number in own], first_clean)
    return reduced.written()

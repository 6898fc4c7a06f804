"""What each clause sees: every wire followed as a Boolean function of path variables, in one basis.

A value is the XOR of its variables' fingerprints, with the constant in bit 0. Fingerprints have 192
random bits, so no two values of any circuit that fits in memory can be expected to collide.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from optimizer.feed_forward.bodies import Body, Part, Use, Written
from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS, MINUS_STATE, OPPOSITE
from phaselib.core.traversal import Recursion
from phaselib.ir.clauses import Barrier, Clause
from phaselib.ir.elementary import to_ones, within
from phaselib.ir.local_cliffords import state_after
from phaselib.ir.paulis import quarter_turns
from phaselib.runtime.progress import gate_by_gate

Value: TypeAlias = int
Lower: TypeAlias = Callable[[Part, frozenset[int]], Recursion[Body]]  # given the wires that hold 0


class Literal(NamedTuple):
    """That `wire` is in `state`, which is so where `value` is 1."""

    wire: int
    state: str
    value: Value


class And(NamedTuple):
    """A product of two values. Those with one `key` differ only by their factors and a constant."""

    key: Hashable
    value: Value


class Erasure(NamedTuple):
    """Flips that bring `wire` to the known `state`. Measuring whether it is in `basis_state` does as well."""

    wire: int
    basis_state: str
    state: str
    last: Reading


@dataclass(eq=False, slots=True)
class Reading:
    """A clause. If it flips a wire, that is its `target`, whose value stands for the run of such flips."""

    angle: Angle
    controls: list[Literal]
    target: Literal | None = None
    known: str | None = None  # the state of the target before it, if that is certain
    erasure: Erasure | None = None

    @property
    def literals(self) -> list[Literal]:
        return [*self.controls, self.target] if self.target else self.controls

    def clause(self) -> Clause:
        return clause_on(self.angle, self.literals)


def clause_on(angle: Angle, literals: Sequence[Literal]) -> Clause:
    return Clause(angle, tuple([each[0] for each in literals]), "".join([each[1] for each in literals]))


@functools.lru_cache(maxsize=4096)
def _fingerprint(variable: int) -> Value:
    return int.from_bytes(hashlib.blake2b(variable.to_bytes(8), digest_size=24).digest()) << 1


class Values:
    def __init__(self) -> None:
        self.fresh = map(_fingerprint, itertools.count()).__next__
        self._products: defaultdict[Hashable, Value] = defaultdict(self.fresh)
        self._known: dict[tuple[Value, Value], And] = {}
        self._chains: dict[tuple[Value, ...], list[And]] = {}

    def products(self, factors: tuple[Value, ...]) -> list[And]:
        """Those of the first two factors, of the first three, and so on."""
        if factors not in self._chains:
            found, value = [], factors[0]
            for factor in factors[1:]:
                found.append(self.product(value, factor))
                value = found[-1].value
            self._chains[factors] = found
        return self._chains[factors]

    def product(self, p: Value, q: Value) -> And:
        return self._known.get((p, q)) or self._known.setdefault((p, q), And(*self._product(p, q)))

    def _product(self, p: Value, q: Value) -> tuple[Hashable, Value]:
        at_ones = {p & ~1: 1 ^ p & 1, q & ~1: 1 ^ q & 1, (p ^ q) & ~1: (p ^ q) & 1}
        if 0 in at_ones:
            return (p, q, 0), self._products[p, q, 0]
        u, v, _ = sorted(at_ones)
        x, y = at_ones[u] ^ 1, at_ones[v] ^ 1
        return (u, v), self._products[u, v] ^ u * y ^ v * x ^ x * y

    def conjunction(self, literals: list[Literal]) -> Value:
        if len(literals) == 2:
            return self.product(literals[0].value, literals[1].value)[1]
        if len(literals) < 2:
            return literals[0].value if literals else 1
        return self._products[frozenset([literal.value for literal in literals])]


class Tracker:
    """Reads steps in order. Known literals leave their clauses, and so does the global phase."""

    def __init__(self, n_qubits: int, zeros: frozenset[int]) -> None:
        self.values = Values()
        self._bases = ["Z"] * n_qubits
        self._first = [0 if wire in zeros else self.values.fresh() for wire in range(n_qubits)]
        self._held = list(self._first)
        self._runs: dict[int, tuple[str, Value, list[Reading]]] = {}
        self.readings: list[Reading | Barrier | tuple[Part, Use]] = []

    def changed_and_zeros(self, wires: range) -> tuple[frozenset[int], frozenset[int]]:
        """Those of `wires` that may not hold the 0 or 1 that they began with, and those that hold 0."""
        changed = [w for w in wires if self._held[w] != self._first[w] or self._bases[w] != "Z"]
        return frozenset(changed), self._zeros(wires)

    def _zeros(self, wires: Sequence[int]) -> frozenset[int]:
        held, bases = self._held, self._bases
        return frozenset([own for own, wire in enumerate(wires) if not held[wire] and bases[wire] == "Z"])

    def read(self, steps: list[Written], lower: Lower) -> Recursion[None]:
        for step in gate_by_gate(steps, "following values"):
            if type(step) is Clause:
                self._read_clause(step)
                continue
            self._runs.clear()  # a part may use any bit, and nothing is moved across a barrier
            if isinstance(step, Part):
                yield from self._read_part(step, lower)
            elif isinstance(step, Barrier):
                self.readings.append(step)
                for wire in step.wires:
                    self._held[wire] = self.values.fresh()

    def _read_part(self, part: Part, lower: Lower) -> Recursion[None]:
        zeros = self._zeros(part.wires)
        body = yield lower(part, zeros)
        while part.times > 1 and not zeros <= body.zeros:
            body = yield lower(part, zeros := zeros & body.zeros)
        turned = [own for own, wire in enumerate(part.wires) if self._bases[wire] != "Z"]
        for own in sorted(body.changed.union(turned)):
            self._bases[part.wires[own]] = "Z"
            self._held[part.wires[own]] = 0 if own in body.zeros else self.values.fresh()
        self.readings.append((part, Use(body, part.times, part.wires)))

    def _read_clause(self, clause: Clause) -> None:
        angle, wires, states = clause
        if not wires or (angle := angle if angle is PI else angle.reduced()).is_zero:
            return
        is_pi, bases = angle is PI or angle == PI, self._bases
        if "h" in states and not (is_pi and len(wires) == 1):
            tilted = [wire for wire, state in zip(wires, states, strict=True) if state == "h"]
            for part in within(
                to_ones(tilted, "h" * len(tilted)), [Clause(angle, wires, states.replace("h", "1"))]
            ):
                self._read_clause(part)
            return
        foreign = [i for i, wire in enumerate(wires) if bases[wire] != BASIS[states[i]]]
        if foreign and len(wires) == 1 and angle.is_multiple_of_pi_over(2) and (states == "h" or not is_pi):
            self._turn(Clause(angle, wires, states))
            return
        flipped = _flipped(states, foreign) if is_pi else None
        for index in foreign:
            if index != flipped:
                bases[wires[index]], self._held[wires[index]] = BASIS[states[index]], self.values.fresh()
        controls: dict[Value, Literal] = {}
        for index, wire in enumerate(wires):
            if index != flipped:
                self._runs.pop(wire, None)
                value = self._held[wire] ^ (states[index] not in "1-l")
                if not value or value ^ 1 in controls:
                    return
                if value != 1:
                    controls.setdefault(value, Literal(wire, states[index], value))
        reading = Reading(PI if is_pi else angle, list(controls.values()))
        if flipped is not None:
            self._flip(reading, wires[flipped], states[flipped])
        if controls or reading.target:
            self.readings.append(reading)

    def _turn(self, clause: Clause) -> None:
        [wire] = clause.wires
        image = state_after(MINUS_STATE[self._bases[wire]], quarter_turns(clause), clause.states)
        self._bases[wire] = BASIS[image]
        self._held[wire] ^= image not in "1-l"
        self._runs.pop(wire, None)
        self.readings.append(Reading(clause.angle, [Literal(wire, clause.states, 0)]))

    def _flip(self, reading: Reading, wire: int, state: str) -> None:
        if self._runs.get(wire, " ")[0] != BASIS[state]:
            self._runs[wire] = BASIS[state], self.values.fresh(), []
        _, value, costly = self._runs[wire]
        reading.target, reading.known = Literal(wire, state, value ^ (state not in "1-l")), self._known(wire)
        self._held[wire] ^= self.values.conjunction(reading.controls)
        if costly or len(reading.controls) > 1:
            costly.append(reading)
        if known := self._known(wire):
            erasure = Erasure(wire, MINUS_STATE[BASIS[state]], known, reading)
            for each in costly:
                each.erasure = erasure
            del self._runs[wire]

    def _known(self, wire: int) -> str | None:
        state = MINUS_STATE[self._bases[wire]]
        return {0: OPPOSITE[state], 1: state}.get(self._held[wire])


def _flipped(states: str, foreign: list[int]) -> int | None:
    """Which wire a π clause is taken to flip. Any choice is right; people write controls as 0 and 1."""
    tilted = [index for index in foreign if states[index] not in "01"]
    if tilted:
        return tilted[-1]
    return foreign[0] if len(foreign) == 1 and not states.strip("01") else None


def merged(readings: Iterable[Reading | Barrier | tuple[Part, Use]]) -> list[Written]:
    """The steps, with all costly clauses that see the same values as one, however far apart they stand."""
    out: list[Written] = []
    places: dict[frozenset[Value], tuple[int, Value]] = {}
    for reading in readings:
        if not isinstance(reading, Reading):
            out.append(reading if isinstance(reading, Barrier) else reading[0])
            continue
        angle, seen = reading.angle, [literal.value for literal in reading.literals]
        if (len(seen) == 2 and angle is PI) or (len(seen) == 1 and angle.is_multiple_of_pi_over(2)):
            out.append(reading.clause())
            continue
        # On one wire, a phase on the opposite state is the opposite phase.
        negation = seen[0] & 1 if len(seen) == 1 else 0
        key = frozenset([value ^ negation for value in seen])
        place, first_negation = places.setdefault(key, (len(out), negation))
        if place == len(out):
            out.append(reading.clause())
        elif isinstance(first := out[place], Clause):
            total = first.angle + (angle if negation == first_negation else -angle)
            out[place] = first._replace(angle=total.reduced())
    return [step for step in out if not isinstance(step, Clause) or not step.angle.is_zero]

"""Clauses as temporary ANDs: 4 T to compute, and a measurement to erase (Gidney, Quantum 2, 74, 2018)."""

from __future__ import annotations

import functools
import itertools
from collections import Counter, deque
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from optimizer.feed_forward.bodies import Body, Correction, Lowered, Measure, Part, Use
from optimizer.feed_forward.plans import Chain, acting_literals, ands_of, kept_ands, planned
from optimizer.feed_forward.values import And, Erasure, Literal, Reading, Value, Values, clause_on
from phaselib.core.angles import PI
from phaselib.ir.clauses import Barrier, Clause
from phaselib.ir.elementary import HALF_PI, QUARTER_PI, Clauses, hadamard, undo, within, x
from phaselib.ir.local_cliffords import local_cliffords
from phaselib.runtime.progress import gate_by_gate
from phaselib.synthesis.multi_controlled import Machine, Spare, lower_clause

_AND_BIT = 0  # an AND's outcome is used at once; other erasures take the bits after it


class _Job(NamedTuple):
    """The chains of a clause, the ANDs that each gets, and the clean wires that it needs in all."""

    chains: list[Chain]
    ands: list[list[And]]
    n_wires: int


def with_ands(
    readings: Sequence[Reading | Barrier | tuple[Part, Use]],
    values: Values,
    n_own: int,
    n_pool: int,
    for_depth: bool,
) -> Body:
    """Elementary steps for `readings`, with up to `n_pool` clean wires after `n_own` others."""
    plans = planned([each for each in readings if isinstance(each, Reading)], values, n_pool)
    ands = {reading: [ands_of(chain, values) for chain in chains] for reading, chains in plans.items()}
    uses = Counter(each.key for own in ands.values() for chain in own for each in chain)
    jobs = {reading: _job(reading, plans[reading], ands[reading], uses, n_pool) for reading in plans}
    needs: list[tuple[Sequence[Hashable], int]] = []
    for step in readings:
        if isinstance(step, Reading) and step in jobs:
            needs.append(([each.key for chain in jobs[step].ands for each in chain], jobs[step].n_wires))
        elif not isinstance(step, Reading | Barrier):
            needs.append(((), step[1].body.n_qubits - len(step[1].wires)))
    kept = iter(kept_ands(needs, n_pool))
    writer = _Writer(n_own, n_pool * for_depth)
    for step in gate_by_gate(readings, "placing ANDs"):
        if isinstance(step, Reading):
            writer.write(step, jobs.get(step), next(kept) if step in jobs else set())
        elif isinstance(step, Barrier):
            writer.out.append(step)
        else:
            next(kept)
            writer.use(step[1])
    return Body(writer.n_qubits, writer.out, is_cramped=writer.is_cramped)


def _job(
    reading: Reading, chains: list[Chain], ands: list[list[And]], uses: Counter[Hashable], n_pool: int
) -> _Job:
    if (
        reading.known
        and not reading.erasure
        and chains[-1] == [reading.target]
        and uses[ands[0][-1].key] == 1
    ):
        ands = [ands[0][:-1], []]  # the target holds the last AND itself
    if (needed := sum(map(len, ands))) <= n_pool:
        return _Job(chains, ands, needed)
    # Short of wires, the rest is a wide clause. Past a Toffoli gate, its ladder wants one of them.
    count = n_pool if needed == n_pool + 1 and reading.angle is PI else max(n_pool - 1, 0)
    return _Job(
        chains, [ands[0][:count], *(chain[: max(0, count - len(ands[0]))] for chain in ands[1:])], n_pool
    )


class _Writer:
    """The first `n_unshared` clean wires are all used before any is used again, for the sake of depth."""

    def __init__(self, n_own: int, n_unshared: int) -> None:
        self.n_unshared = n_unshared
        self.out: list[Lowered] = []
        self.n_own = self.n_qubits = n_own
        self.is_cramped = False
        self._free: deque[int] = deque()
        self._held: dict[Hashable, tuple[int, Value]] = {}
        self._bits: dict[Erasure, int] = {}

    def _take(self) -> int:
        if self._free and self.n_qubits - self.n_own >= self.n_unshared:
            return self._free.popleft()
        self.n_qubits += 1
        return self.n_qubits - 1

    def use(self, use: Use) -> None:
        clean = [self._take() for _ in range(use.body.n_qubits - len(use.wires))]
        self.out.append(use._replace(wires=(*use.wires, *clean)))
        self._free += clean

    def write(self, reading: Reading, job: _Job | None, kept: set[Hashable]) -> None:
        if (erasure := reading.erasure) and erasure not in self._bits:
            self._bits[erasure] = next(
                b for b in itertools.count(_AND_BIT + 1) if b not in self._bits.values()
            )
            turn = _upright(erasure.state, erasure.basis_state, erasure.wire)
            self.out += [
                *turn,
                hadamard(erasure.wire),
                Measure(erasure.wire, self._bits[erasure]),
                *undo(turn),
            ]
        literals, made = acting_literals(reading), []
        if job:
            literals = []
            for chain, ands in zip(job.chains, job.ands, strict=True):
                product = chain[0]
                for each, literal in zip(ands, chain[1:], strict=False):
                    made.append((each.key, product, literal))
                    product = self._product(each, product, literal)
                literals += [product, *chain[1 + len(ands) :]]
        gates = self._gates(reading, literals, job.n_wires > len(made) if job else False)
        if erasure and reading.target:
            self.out.append(
                Correction(self._bits[erasure], reading.target.state == erasure.basis_state, gates)
            )
            if erasure.last is reading:
                del self._bits[erasure]
        else:
            self.out += gates
        for key, left, right in reversed(made):
            if key not in kept:
                wire, _ = self._held.pop(key)
                self.out += [hadamard(wire), Measure(wire, _AND_BIT)]
                self.out.append(Correction(_AND_BIT, 1, [clause_on(PI, (left, right))]))
                self._free.append(wire)

    def _product(self, wanted: And, left: Literal, right: Literal) -> Literal:
        """A wire that holds the AND of two literals."""
        if wanted.key in self._held:
            wire, value = self._held[wanted.key]
            for some in ((), (left,), (right,), (left, right)):
                rest = functools.reduce(lambda total, each: total ^ each.value, some, value ^ wanted.value)
                if rest < 2:
                    self.out += [*(_cx(each, wire) for each in some), *[x(wire)] * rest]
                    break
        else:
            self.out += _and(left, right, wire := self._take())
        self._held[wanted.key] = wire, wanted.value
        return Literal(wire, "1", wanted.value)

    def _gates(self, reading: Reading, literals: list[Literal], has_clean: bool) -> Clauses:
        clause = clause_on(reading.angle, literals)
        if len(literals) < 2 or (len(literals) == 2 and reading.angle is PI):
            return [clause]
        if len(literals) == 3 and reading.known and not reading.erasure and literals[2] == reading.target:
            wire, state, _ = literals[2]
            return within(_upright(reading.known, state, wire), _and(literals[0], literals[1], wire))
        self.is_cramped |= len(literals) > 2
        clean = [self._take()] if has_clean else []
        self._free += clean
        return lower_clause(clause, Spare(Machine(self.n_own).beside(clause.wires).dirty, clean, t_only=True))


def _cx(control: Literal, target: int) -> Clause:
    return Clause(PI, (control.wire, target), control.state + "-")


def _and(left: Literal, right: Literal, wire: int) -> Clauses:
    """Takes `wire` from |0> to the AND, exactly."""
    t, t_inverse, s_inverse = (Clause(angle, (wire,), "1") for angle in (QUARTER_PI, -QUARTER_PI, -HALF_PI))
    parities = [t, _cx(left, wire), t_inverse, _cx(right, wire), t, _cx(left, wire), t_inverse]
    return [hadamard(wire), *parities, hadamard(wire), s_inverse]


def _upright(zero: str, minus: str, wire: int) -> Clauses:
    """Gates that turn two states into |0> and |−>."""
    return next(g for g in local_cliffords() if (g.pulled["0"], g.pulled["-"]) == (zero, minus)).clauses(wire)

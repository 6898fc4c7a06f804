"""From a term with its forms chosen to bodies, each part once for each set of wires known to be 0."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from optimizer.feed_forward.ands import with_ands
from optimizer.feed_forward.bodies import Body, Part, Written
from optimizer.feed_forward.hamming_weights import by_hamming_weights
from optimizer.feed_forward.reading import PartReader
from optimizer.feed_forward.values import Tracker, merged
from optimizer.passes.clauses.merge_clauses import merged_clauses
from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion, recurse
from phaselib.ir.clauses import Clause


def with_temporary_ands(term: Term, zeros: frozenset[int], n_ancillas: int) -> Body:
    """`term`, up to a global phase, for inputs in which the wires `zeros` are |0>."""
    return recurse(_Lowerer(term).lower(Part(term, "", tuple(range(term.n_qubits))), zeros, n_ancillas))


class _Lowerer:
    def __init__(self, root: Term) -> None:
        self.reader = PartReader(root)
        self.done: dict[tuple[object, ...], Body] = {}

    def lower(self, part: Part, zeros: frozenset[int], n_spare: int) -> Recursion[Body]:
        if not part.states and (flipped := self.reader.flipped_wires(part.term)) is not None:
            key: tuple[object, ...] = part.term, part.is_inverse, zeros - flipped
            if key not in self.done:
                gates = part.term.inverse() if part.is_inverse else part.term
                self.done[key] = Body(gates.n_qubits, gates, flipped, zeros - flipped)
        elif (key := (part.term, part.states, part.is_inverse, zeros, n_spare)) not in self.done:
            self.done[key] = yield self.lower_steps(part, zeros, n_spare)
        return self.done[key]

    def lower_steps(self, part: Part, zeros: frozenset[int], n_spare: int) -> Recursion[Body]:
        steps, n_work = self.reader.steps_of(part)
        own, n_pool = range(len(part.wires)), n_spare - n_work
        zeros = zeros.union(range(own.stop, own.stop + n_work))
        steps = _with_neighbours_merged(steps)
        for is_final in (False, True):
            tracker = Tracker(zeros)
            before = [tracker.z_value(wire) for wire in own]
            yield tracker.read(steps, lambda inner, known: self.lower(inner, known, n_pool))
            if is_final:
                break
            fewer = merged(tracker.readings)
            steps = by_hamming_weights(fewer, n_pool)
            if len(fewer) == len(tracker.readings) and steps == fewer:  # what was read still holds
                break
        lowered, n_used = with_ands(tracker.readings, tracker.values, own.stop + n_work, n_pool)
        after = [tracker.z_value(wire) for wire in own]
        changed = frozenset([wire for wire in own if after[wire] != before[wire]])
        return Body(
            own.stop + n_work + n_used, lowered, changed, frozenset([w for w in own if after[w] == 0])
        )


def _with_neighbours_merged(steps: Iterable[Written]) -> list[Written]:
    out: list[Written] = []
    for _, some in itertools.groupby(steps, type):
        run = list(some)
        clauses = [step for step in run if type(step) is Clause]
        out += merged_clauses(clauses) if len(clauses) > 1 else run
    return out

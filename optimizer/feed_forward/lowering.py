"""From a term with its forms chosen to bodies, each part once for each set of wires known to be 0."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from optimizer.feed_forward.ands import with_ands
from optimizer.feed_forward.bodies import Body, Part, Written
from optimizer.feed_forward.hamming_weights import by_hamming_weights
from optimizer.feed_forward.reading import PartReader, flipped_wires
from optimizer.feed_forward.values import Tracker, merged
from optimizer.passes.clauses.merge_clauses import merged_clauses
from optimizer.tuning.feed_forward import MOST_VERSIONS
from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion, recurse
from phaselib.ir.clauses import Clause


def with_temporary_ands(term: Term, zeros: frozenset[int], n_ancillas: int, for_depth: bool = False) -> Body:
    """`term`, up to a global phase, for inputs in which the wires `zeros` are |0>."""
    whole = Part(term, "", tuple(range(term.n_qubits)))
    return recurse(_Lowerer(term).lower_steps(whole, zeros, n_ancillas, for_depth))


class _Lowerer:
    def __init__(self, root: Term) -> None:
        self.reader = PartReader(root)
        self.versions: dict[tuple[Term, str, bool, int], dict[frozenset[int], Body]] = {}

    def lower(self, part: Part, zeros: frozenset[int], n_spare: int) -> Recursion[Body]:
        if not part.states and (flipped := flipped_wires(part.term)):
            gates = part.term.inverse() if part.is_inverse else part.term
            return Body(gates.n_qubits, gates, flipped, zeros - flipped)
        versions = self.versions.setdefault((part.term, part.states, part.is_inverse, n_spare), {})
        if zeros not in versions and len(versions) >= MOST_VERSIONS:
            zeros = zeros.intersection(*versions)
        if zeros not in versions:
            versions[zeros] = yield self.lower_steps(part, zeros, n_spare)
        return versions[zeros]

    def lower_steps(
        self, part: Part, zeros: frozenset[int], n_spare: int, for_depth: bool = False
    ) -> Recursion[Body]:
        steps, n_work = self.reader.steps_of(part)
        own, n_pool = range(len(part.wires)), n_spare - n_work
        zeros = zeros.union(range(own.stop, own.stop + n_work))
        steps = _with_neighbours_merged(steps)
        for is_final in (False, True):
            tracker = Tracker(own.stop + n_work, zeros)
            yield tracker.read(steps, lambda inner, known: self.lower(inner, known, n_pool))
            if is_final:
                break
            fewer = merged(tracker.readings)
            steps = by_hamming_weights(fewer, n_pool)
            if len(fewer) == len(tracker.readings) and steps == fewer:  # what was read still holds
                break
        body = with_ands(tracker.readings, tracker.values, own.stop + n_work, n_pool, for_depth)
        body.changed, body.zeros = tracker.changed_and_zeros(own)
        return body


def _with_neighbours_merged(steps: Iterable[Written]) -> list[Written]:
    out: list[Written] = []
    for _, some in itertools.groupby(steps, type):
        run = list(some)
        clauses = [step for step in run if type(step) is Clause]
        out += merged_clauses(clauses) if len(clauses) > 1 else run
    return out

"""s; s; ...; s  =  s repeated k times"""

from __future__ import annotations

from collections import defaultdict

from optimizer.analysis import Analysis
from optimizer.operations import Operation, Operations, packed, wires_of
from optimizer.tuning.terms import LEAST_SAVED_BY_A_LOOP, PERIODS_TRIED


def find_repetitions(ops: Operations, analysis: Analysis) -> Operations:
    numbers: dict[object, int] = {}
    text = [numbers.setdefault((analysis.facts(atom).key, wires), len(numbers)) for atom, wires in ops]
    places: dict[int, list[int]] = defaultdict(list)
    for index, letter in enumerate(text):
        places[letter].append(index)
    rank = {index: k for indices in places.values() for k, index in enumerate(indices)}
    out: Operations = []
    done = index = 0
    while index < len(text):
        later = places[text[index]][rank[index] + 1 : rank[index] + 1 + PERIODS_TRIED]
        best = max((_run(text, done, index, other - index) for other in later), default=(0, 0, 0, 0))
        saved, period, start, count = best[0], -best[1], best[2], best[3]
        if saved < LEAST_SAVED_BY_A_LOOP:
            index += 1
            continue
        body = find_repetitions(ops[start : start + period], analysis)
        wires = sorted(wires_of(body))
        out += [*ops[done:start], Operation(packed(body, wires).repeat(count), tuple(wires))]
        done = index = start + period * count
    return out + ops[done:]


def _run(text: list[int], earliest: int, index: int, period: int) -> tuple[int, int, int, int]:
    """How many operations the run through `index` saves, its period negated, its start and its count."""
    # A cheap probe first: a run of two periods matches half a period away on one side or the other.
    ahead, behind = index + period // 2, index - period // 2
    if not (ahead + period < len(text) and text[ahead] == text[ahead + period]) and not (
        behind >= earliest and text[behind] == text[behind + period]
    ):
        return 0, 0, 0, 0
    start = end = index
    while start > earliest and text[start - 1] == text[start - 1 + period]:
        start -= 1
    while end + period < len(text) and text[end] == text[end + period]:
        end += 1
    count = (end - start) // period + 1
    return period * (count - 1), -period, start, count

"""An observable as groups of Pauli words that one measurement serves, and the shots that each deserves."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from phaselib.core.angles import PI
from phaselib.core.errors import LimitError, PhaselibError, WidthError, plural
from phaselib.core.terms import Id, Pattern, PatternTensor, Ph, Term, if_let
from phaselib.interop.pauli_sums.parts import parts_of
from phaselib.semantics.matrix import unitary

LEAST_SHOTS = 2  # one shot tells nothing of the spread
_WIDEST_PROJECTOR, _MOST_WORDS = 8, 4**8
_ROUNDING = 1e-12
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# A service may charge for each circuit, so copies stop once the variance is within this factor of the best.
_NEAR_ENOUGH, _MOST_COPIES = 1.25, 4


class Group(NamedTuple):
    """Each word has, on each wire, I or the letter of `basis`."""

    basis: str
    words: dict[str, float]

    @property
    def weight(self) -> float:
        """The spread of one shot, were the words uncorrelated and each as often +1 as −1."""
        return math.hypot(*self.words.values())


def words_of(observable: Any, n_wires: int) -> dict[str, float]:
    """The coefficient of each word. An operator that numbers its qubits may leave the last wires out."""
    parts = parts_of(observable, least_wires=n_wires)
    if parts[0].n_qubits != n_wires:
        raise WidthError(
            f"the observable is on {plural(parts[0].n_qubits, 'wire')}, and the state on {n_wires}",
            "give each word a letter for each wire, with I where it does not act",
        )
    words: dict[str, float] = defaultdict(float)
    for weight, operator in parts:
        for word, share in ({operator: 1.0} if isinstance(operator, str) else _projector(operator)).items():
            words[word] += share * float(weight)
    floor = _ROUNDING * max((abs(float(part.weight)) for part in parts if not part.is_constant), default=0)
    return {word: value for word, value in words.items() if abs(value) > floor or not word.strip("I")}


def _projector(pattern: Pattern) -> dict[str, float]:
    n = pattern.n_qubits
    if isinstance(pattern, Term):
        return {"I" * n: 1.0}
    if isinstance(pattern, PatternTensor):
        factors = [_projector(factor).items() for factor in pattern.factors]
        if math.prod(map(len, factors)) <= _MOST_WORDS:
            return {
                "".join(word for word, _ in choice): math.prod(value for _, value in choice)
                for choice in itertools.product(*factors)
            }
    if n > _WIDEST_PROJECTOR:
        raise LimitError(
            f"a pattern in an observable may have {_MOST_WORDS:,} Pauli words, from factors on up to "
            f"{_WIDEST_PROJECTOR} wires",
            "count its outcomes with `run`",
        )
    reflection = unitary(if_let(pattern, Ph(PI) @ Id(pattern.n_free)))
    table = ((np.eye(2**n) - reflection) / 2).reshape((2,) * 2 * n)
    for left in range(n, 0, -1):  # the trace with each Pauli matrix, a wire at a time
        table = np.tensordot(table, _PAULIS / 2, axes=((0, left), (2, 1)))
    places = np.argwhere(abs(table) > _ROUNDING)
    return {"".join("IXYZ"[k] for k in place): float(table[tuple(place)].real) for place in places}


def grouped(words: dict[str, float]) -> list[Group]:
    """Heaviest first, each word joins the first group that it agrees with on every wire that they share."""
    groups: list[tuple[list[int], dict[str, float]]] = []
    for word in sorted(words, key=lambda word: (-abs(words[word]), word)):
        x, z = (int("0" + "".join("01"[letter in some] for letter in word), 2) for some in ("XY", "YZ"))
        if not x | z:
            continue
        for masks, members in groups:
            if not ((x ^ masks[0]) | (z ^ masks[1])) & (x | z) & (masks[0] | masks[1]):
                masks[:] = masks[0] | x, masks[1] | z
                members[word] = words[word]
                break
        else:
            groups.append(([x, z], {word: words[word]}))
    return [Group("".join(map(max, zip(*members, strict=True))), members) for _, members in groups]


def shares(groups: Sequence[Group], shots: int) -> list[int]:
    """Shots in proportion to weight, which gives the least variance. They add up to `shots`."""
    if (spare := shots - LEAST_SHOTS * len(groups)) < 0:
        raise PhaselibError(
            f"this observable takes {plural(len(groups), 'measurement setting')}, "
            f"and each needs {LEAST_SHOTS} shots",
            f"use at least {LEAST_SHOTS * len(groups):,} shots",
        )
    sums = list(itertools.accumulate(group.weight for group in groups))
    marks = [0, *(min(spare, round(spare * (each / sums[-1]))) for each in sums[:-1]), spare]
    return [LEAST_SHOTS + end - start for start, end in itertools.pairwise(marks)]


def in_equal_lots(wanted: Sequence[int]) -> tuple[int, list[int]]:
    """For a job whose circuits all get the same shots: that number, and the copies of each circuit."""
    total, copies = sum(wanted), [1] * len(wanted)
    gains = [(-(shots**2) / 2, index) for index, shots in enumerate(wanted)]
    heapq.heapify(gains)
    count, variance = len(wanted), float(sum(shots**2 for shots in wanted))
    most = min(_MOST_COPIES * len(wanted), total // LEAST_SHOTS)
    while count < most and variance * count > _NEAR_ENOUGH * total**2:
        gain, index = heapq.heappop(gains)
        copies[index] += 1
        count, variance = count + 1, variance + gain
        heapq.heappush(gains, (-(wanted[index] ** 2) / (copies[index] * (copies[index] + 1)), index))
    return total // count, copies

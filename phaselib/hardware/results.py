"""Counted outcomes, in one order for every back end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from phaselib.drawing.dispatch import draw

Counts: TypeAlias = dict[str, int]
Readout: TypeAlias = tuple[int | None, ...]  # for each bit of an outcome, its place among the measured bits


@dataclass(frozen=True)
class Result:
    """What a run gave. `counts` maps each outcome that occurred to its number of shots, in order.

    It prints as a histogram, and a notebook shows one. `backend` is the name of what ran it.
    """

    counts: dict[str, int]
    backend: str

    @property
    def shots(self) -> int:
        """The sum of the counts."""
        return sum(self.counts.values())

    def __str__(self) -> str:
        return str(draw(self))

    def _repr_svg_(self) -> str:
        return draw(self).svg


def read_out(measured: Mapping[str, int], readout: Readout) -> Counts:
    counts: Counter[str] = Counter()
    for bits, count in measured.items():
        counts["".join("0" if place is None else bits[place] for place in readout)] += int(count)
    return {outcome: count for outcome, count in sorted(counts.items()) if count}


def counted(samples: Any) -> Counts:
    """The counts of an array with a row of bits for each shot."""
    rows, counts = np.unique(np.asarray(samples, dtype=np.uint8) + ord("0"), axis=0, return_counts=True)
    return {row.tobytes().decode(): count for row, count in zip(rows, counts.tolist(), strict=True)}

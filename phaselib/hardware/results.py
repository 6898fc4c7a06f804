"""Counted outcomes, in one order for every back end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from phaselib.core.limits import check_memory
from phaselib.drawing.dispatch import draw

if TYPE_CHECKING:
    import cirq

Floats: TypeAlias = NDArray[np.float64]
Counts: TypeAlias = dict[str, int]
Readout: TypeAlias = tuple[int | None, ...]  # for each bit of an outcome, its place among the measured bits


@dataclass(frozen=True)
class Result:
    """What a run gave. `counts` maps each outcome that occurred to its number of shots, in order.

    It prints as a histogram, and a notebook shows one. `backend` is the name of what ran it.
    `job_id` is a service's name for the job. On a device, wire w starts on the qubit `layout[w]` and
    is read on `final_layout[w]`. Each of these three is None where there is no such thing.
    """

    counts: dict[str, int]
    backend: str
    job_id: str | None = field(default=None, compare=False, repr=False)
    layout: tuple[cirq.Qid, ...] | None = field(default=None, compare=False, repr=False)
    final_layout: tuple[cirq.Qid, ...] | None = field(default=None, compare=False, repr=False)

    @property
    def shots(self) -> int:
        """The sum of the counts."""
        return sum(self.counts.values())

    def __str__(self) -> str:
        return str(draw(self))

    def _repr_svg_(self) -> str:
        return draw(self).svg


class Price(NamedTuple):
    """A service's estimate of what a job would cost, in the `unit` of your account."""

    amount: float
    unit: str

    def __str__(self) -> str:
        return f"{self.amount:,.2f} {self.unit}".strip()


class Tally(NamedTuple):
    """Counts as arrays: a row of `bits` for each outcome, and its share of the shots."""

    bits: Floats
    chances: Floats
    shots: int

    def variance_of_mean(self, values: Floats) -> float:
        """That of the mean over the shots, given a value for each outcome."""
        return float(self.chances @ (values - self.chances @ values) ** 2) / max(1, self.shots - 1)


def tally(counts: Counts) -> Tally:
    shots = sum(counts.values())
    return Tally(_rows(counts).astype(float), np.array(list(counts.values())) / shots, shots)


def shuffled_rows(counts: Counts, rng: np.random.Generator) -> Any:
    """A row of bits for each shot. Back ends give only counts, so the order is drawn here."""
    check_memory(
        (sum(counts.values()) * len(next(iter(counts)))).bit_length(), 1, "a table of shots", "use fewer"
    )
    return _rows(counts)[rng.permutation(np.repeat(np.arange(len(counts)), list(counts.values())))]


def _rows(counts: Counts) -> Any:
    return np.frombuffer("".join(counts).encode(), np.int8).reshape(len(counts), -1) - ord("0")


def read_out(measured: Mapping[str, int], readout: Readout) -> Counts:
    counts: Counter[str] = Counter()
    for bits, count in measured.items():
        counts["".join("0" if place is None else bits[place] for place in readout)] += int(count)
    return {outcome: count for outcome, count in sorted(counts.items()) if count}


def counted(samples: Any) -> Counts:
    """The counts of an array with a row of bits for each shot."""
    letters = np.ascontiguousarray(np.asarray(samples, dtype=np.uint8) + ord("0"))
    rows, counts = np.unique(letters.view(f"S{letters.shape[1]}"), return_counts=True)
    return {row.decode(): count for row, count in zip(rows.tolist(), counts.tolist(), strict=True)}

"""What a search minimises: two-qubit gates, their layers, or the error that they cause on a device."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple


class Objective(NamedTuple):
    """The price of a two-qubit gate, of a layer of them, and of a layer for which one wire waits.

    Gates run as late as they can, and a wire waits from its first gate on.
    """

    gate: float = 1.0
    layer: float = 0.0
    wait: float = 0.0

    @property
    def is_timed(self) -> bool:
        return bool(self.layer or self.wait)

    def __call__(self, pairs: Sequence[Sequence[int]]) -> float:
        """The cost of two-qubit gates on these pairs of wires, in this order."""
        if not self.is_timed:
            return self.gate * len(pairs)
        reached: defaultdict[int, int] = defaultdict(int)
        for a, b in reversed(pairs):
            reached[a] = reached[b] = max(reached[a], reached[b]) + 1
        depth, waiting = max(reached.values(), default=0), sum(reached.values()) - 2 * len(pairs)
        return self.gate * len(pairs) + self.layer * depth + self.wait * waiting


COUNT = Objective()
DEPTH = Objective(gate=1e-4, layer=1.0)  # gates only break ties

"""The order of a Hamiltonian's terms in which a product formula compiles best.

No one rule wins everywhere, so a few orders are compiled. Sorted words are as in Hastings et al. (2015),
and commuting groups as in van den Berg and Temme (2020).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from algorithms._arguments import Sibling, angle
from algorithms.hamiltonians import Part
from phaselib import Term, resources

if TYPE_CHECKING:
    import optimizer
else:
    optimizer = Sibling("optimizer")

_MOST_SEARCHED = 3000  # terms; grouping is quadratic in them, and searching each order takes seconds
_ANY_WEIGHT = 0.3


class _Word(NamedTuple):
    part: Part
    x: int
    z: int

    def commutes(self, other: _Word) -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() & 1


def best_order(parts: list[Part], step: Callable[[list[Part]], Term]) -> list[Part]:
    """The order whose `step` takes the fewest CX, and then layers. The given order wins ties."""
    level = 2 if len(parts) <= _MOST_SEARCHED else 1

    def cost(order: list[Part]) -> tuple[int, int]:
        weight = angle(_ANY_WEIGHT, "a weight")  # so that the choice does not hang on values
        found = resources(
            optimizer.optimize(step([Part(weight, p.operator) for p in order]), "cx", level=level)
        )
        return found.two_qubit, found.two_qubit_depth

    orders = {tuple(map(id, order)): order for order in _orders(parts)}
    return min(orders.values(), key=cost) if len(orders) > 1 else parts


def _orders(parts: list[Part]) -> Iterator[list[Part]]:
    """Terms that are patterns follow the words, in their own order."""
    yield parts
    patterns = [part for part in parts if not isinstance(part.operator, str)]
    words = [
        _Word(part, *(sum((c in some) << w for w, c in enumerate(part.operator)) for some in ("XY", "YZ")))
        for part in parts
        if isinstance(part.operator, str)
    ]
    words.sort(key=lambda word: str(word.part.operator))
    yield [word.part for word in words] + patterns
    if len(words) > _MOST_SEARCHED:
        return
    # Words on one pair take three CX together, and longer ones share gates if they flip the same wires.
    bundles: defaultdict[tuple[bool, int], list[_Word]] = defaultdict(list)
    for word in words:
        is_short = (word.x | word.z).bit_count() <= 2
        bundles[is_short, word.x | word.z if is_short else word.x].append(word)
    for fit in (_Word.commutes, lambda a, b: not (a.x | a.z) & (b.x | b.z)):
        groups: list[list[_Word]] = []
        for bundle in bundles.values():
            group = next((group for group in groups if all(fit(a, b) for a in bundle for b in group)), None)
            if group is None:
                groups.append(group := [])
            group += bundle
        yield [word.part for group in groups for word in group] + patterns

"""Which constructions to try for a state."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._preparation import dense
from algorithms._preparation.isometries import cheapest, price
from algorithms._preparation.sparse import by_clearing, by_merging
from phaselib import LimitError, Term

_CX_FOR_A_ROW = 8  # merging seldom takes fewer, unless the state is small
_FEW_ROWS = 64
_MOST_MERGING_WORK = 2**32  # rows² times wires, which is a minute or two
_WIDEST_ALWAYS_DENSE = 6  # it is quick, and finds products


def any_state(rows: NDArray[np.bool_], amplitudes: NDArray[Any]) -> Term:
    """The state with these amplitudes, of norm 1, on the basis states in `rows`."""
    count, n = rows.shape
    choices: list[Term] = []
    if n > 1 and 2 * count <= 1 << n:
        choices += filter(None, [by_clearing(rows, amplitudes)])
        if count <= _FEW_ROWS or n > dense.WIDEST or _CX_FOR_A_ROW * count * count.bit_length() < 1 << n:
            if count * count * n <= _MOST_MERGING_WORK:
                choices.append(by_merging(rows, amplitudes))
            elif not choices and n > dense.WIDEST:
                most = math.isqrt(_MOST_MERGING_WORK // n)
                raise LimitError(
                    f"a general state on {n} wires may have {most:,} amplitudes, not {count:,}",
                    "use fewer, or `matrix_product_state`",
                )
    least = min(map(price, choices), default=math.inf)
    if not choices or n <= _WIDEST_ALWAYS_DENSE or (n <= dense.WIDEST and count**2 >= 1 << n // 2 + 2):
        choices += filter(None, [dense.dense_state(dense.vector_of(rows, amplitudes), least)])
    return cheapest(choices)

"""exp(−iHt) as a product of the exponentials of H's parts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._arguments import angle, angles, check_gates, flag, number, positive, whole_number
from algorithms.hamiltonians import Part, parts_of
from algorithms.term_orders import best_order
from phaselib import Angle, Id, LimitError, Ph, PhaselibError, Term, gates, if_let, seq

_MOST_COMPARED = 3000  # the commutator bounds take the cube of this many steps


def trotter(
    hamiltonian: Any,
    time: Any,
    steps: int = 1,
    order: int = 1,
    *,
    epsilon: float | None = None,
    reorder: bool = False,
) -> Term:
    """exp(−iH·time) by the Trotter–Suzuki formula of `order` 1, 2, 4, …. The first term acts first.

    `hamiltonian` lists (coefficient, Pauli word) or (coefficient, pattern), or is anything that
    `pauli_sum` reads. With `epsilon`, `steps` is raised until the error in operator norm is below it.
    With `reorder`, the terms take whichever of a few orders compiles to the fewest two-qubit gates.

    >>> from phaselib import equivalent
    >>> equivalent(trotter([(0.5, "ZZ")], time=3), gates.rzz(3))
    True
    """
    parts, order = parts_of(hamiltonian), _checked_order(order)
    steps = whole_number(steps, "the number of steps", least=1)
    check_gates(len(parts) << min(order // 2, 64), f"a step of order {order}", "use a lower order")
    if flag(reorder, "reorder"):
        parts = best_order(parts, lambda some: _suzuki(some, angle(1, "the time"), min(order, 2)))
    if epsilon is not None:
        steps = max(steps, trotter_steps(parts, time, epsilon, order=order))
    return _suzuki(parts, angle(time, "the time") / steps, order).repeat(steps)


def trotter_steps(hamiltonian: Any, time: float, epsilon: float, *, order: int = 1) -> int:
    """A number of steps that is proven to keep `trotter` within `epsilon` in operator norm.

    Orders 1 and 2 of a Pauli sum use the commutator bounds of Childs, Su, Tran, Wiebe and Zhu (2021).
    Otherwise the bound is the remainder of the Taylor series.
    """
    parts, order = [p for p in parts_of(hamiltonian) if not p.is_constant], _checked_order(order)
    duration, epsilon = abs(number(time, "the time")), positive(epsilon, "epsilon")
    sizes = np.array([abs(number(part.weight, "each coefficient")) for part in parts]) * duration
    words = [part.operator for part in parts if isinstance(part.operator, str)]
    clash = _anticommuting(words) if 0 < len(words) == len(parts) <= _MOST_COMPARED else None
    # In every case the error is at most `constant` / steps^order.
    try:
        if clash is not None and order <= 2:
            constant = _commutator_bound(sizes, clash, order)
        else:
            total = float(sizes.sum() if clash is None else sizes @ clash.any(axis=0))
            stretch = math.prod(8 * _outer_share(k) - 1 for k in range(4, min(order, 200) + 1, 2))
            constant = total ** (order + 1) * (stretch ** (order + 1) + 1) / math.gamma(order + 2)
        return max(1, math.ceil((constant / epsilon) ** (1 / order)))
    except (OverflowError, ValueError):
        raise LimitError("the error bound overflows", "use a lower order, or a shorter time") from None


def qdrift(
    hamiltonian: Any,
    time: Any,
    samples: int | None = None,
    *,
    epsilon: float | None = None,
    seed: int = 0,
    weights: Any = None,
) -> Term:
    """exp(−iH·time) on average, from terms drawn at random (Campbell 2019).

    Give the number of `samples`, or an `epsilon` that bounds the averaged channel's error in diamond
    norm. Terms are drawn in proportion to `weights`: by default the sizes of their coefficients.
    """
    parts, duration = parts_of(hamiltonian), angle(time, "the time")
    if (samples is None) == (epsilon is None):
        raise PhaselibError("qDRIFT needs exactly one of `samples` and `epsilon`")
    given = [part.weight for part in parts] if weights is None else angles(weights, "the weights")
    if len(given) != len(parts):
        raise PhaselibError(f"there are {len(given)} weights for {len(parts)} terms")
    steps = [_exponential(part, duration) for part in parts if part.is_constant]
    what = "a weight" if weights is not None else "without `weights`, each coefficient"
    drawn = [
        (part, abs(number(weight, what)))
        for part, weight in zip(parts, given, strict=True)
        if not part.is_constant and not part.weight.is_zero
    ]
    if not all(size for _, size in drawn):
        raise PhaselibError("a term with the weight 0 would never be drawn", "pass positive `weights`")
    total = sum(size for _, size in drawn)
    if epsilon is not None and drawn:
        reach = max(
            abs(number(p.weight * duration, "each coefficient and the time")) * total / s for p, s in drawn
        )
        # The error is at most 4·reach²/samples.
        samples = max(1, math.ceil(min(4 * reach * reach / positive(epsilon, "epsilon"), 1e30)))
    samples = whole_number(1 if samples is None else samples, "the number of samples", least=1)
    check_gates(samples, "the qDRIFT circuit", "use fewer samples, or a larger epsilon")
    if drawn:
        choices = [_exponential(part, duration * (total / size / samples)) for part, size in drawn]
        rng = np.random.default_rng(whole_number(seed, "the seed"))
        steps += [choices[i] for i in rng.choice(len(drawn), samples, p=[size / total for _, size in drawn])]
    return seq(*steps) if steps else Id(parts[0].n_qubits)


def _exponential(part: Part, time: Angle) -> Term:
    turn = part.weight * time
    if isinstance(part.operator, str):
        return gates.pauli_rotation(part.operator, 2 * turn)
    return if_let(part.operator, Ph(-turn) @ Id(part.operator.n_free))


def _suzuki(parts: list[Part], time: Angle, order: int) -> Term:
    if order == 1:
        return seq(*(_exponential(part, time) for part in parts))
    if order == 2:
        halves = [_exponential(part, time / 2) for part in parts[:-1]]
        return seq(*halves, _exponential(parts[-1], time), *reversed(halves))
    share = _outer_share(order)
    outer = _suzuki(parts, time * share, order - 2).repeat(2)
    return seq(outer, _suzuki(parts, time * (1 - 4 * share), order - 2), outer)


def _outer_share(order: int) -> float:
    return 1 / (4 - math.pow(4, 1 / (order - 1)))


def _checked_order(order: int) -> int:
    order = whole_number(order, "the order", least=1)
    if order > 1 and order % 2:
        raise PhaselibError(f"the order must be 1 or even, not {order}", f"use {order - 1} or {order + 1}")
    return order


def _anticommuting(words: list[str]) -> NDArray[np.float64]:
    """1 for each pair of words that anticommute, else 0."""
    letters = np.array([list(word) for word in words])
    x, z = (np.isin(letters, list(some)).astype(float) for some in ("XY", "YZ"))
    clash: NDArray[np.float64] = (x @ z.T + z @ x.T) % 2
    return clash


def _commutator_bound(sizes: NDArray[np.float64], clash: NDArray[np.float64], order: int) -> float:
    later = np.triu(np.broadcast_to(sizes, clash.shape), 1)
    against, along = later * clash, later * (1 - clash)
    if order == 1:
        return float(sizes @ against.sum(axis=1))
    # A third word anticommutes with a product of two if it does so with exactly one of them.
    nested = (against * (along @ clash + against @ (1 - clash))).sum(axis=1)
    return float(sizes @ nested / 3 + sizes**2 @ against.sum(axis=1) / 6)

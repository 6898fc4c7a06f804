"""Sums, products and tensor products of block encodings (Gilyén, Su, Low and Wiebe 2019)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

from algorithms._arguments import describe, number, numeric_array, plural
from algorithms.arithmetic import add_constant
from algorithms.block_encodings import BlockEncoding, block_encode, combination, zero_encoding
from phaselib import Id, Ph, PhaselibError, Term, WidthError, seq, tensor


def block_sum(*operators: Any, weights: Any = None, epsilon: float | None = None) -> BlockEncoding:
    """An encoding of Σ wⱼAⱼ. The weights may be complex, and are 1 by default.

    Each operator is a `BlockEncoding`, a term, or anything that `block_encode` takes. They share their
    ancillas. With `epsilon`, the weights are loaded by alias sampling, as in `block_encode`.

    >>> from phaselib import gates
    >>> block_sum(gates.X, gates.Y, weights=[0.5, 0.5j]).matrix().real.round(9) + 0
    array([[0., 1.],
           [0., 0.]])
    """
    parts = _of_one_width(operators)
    factors = numeric_array([1] * len(parts) if weights is None else weights, "the weights")
    if factors.shape != (len(parts),):
        raise WidthError(f"{plural(len(parts), 'operator')} need as many weights, not {describe(weights)}")
    kept = [(factor, part) for factor, part in zip(factors.tolist(), parts, strict=True) if factor]
    if not kept:
        return zero_encoding(parts[0].n_system)
    shared = max(part.n_ancillas for _, part in kept)
    terms = [_widened(part, shared) for _, part in kept]
    terms = [Ph(a) @ t if (a := cmath.phase(w)) else t for (w, _), t in zip(kept, terms, strict=True)]
    sizes = [abs(factor) * _normalization(part) for factor, part in kept]
    is_self_inverse = all(part.is_self_inverse and not factor.imag for factor, part in kept)
    return combination(sizes, terms, parts[0].n_system, epsilon, is_self_inverse)


def block_product(*operators: Any) -> BlockEncoding:
    """An encoding of the matrix product A·B·…, so the last operator acts first.

    Where that takes fewer wires, they share their ancillas, and a counter notes each time that those are
    not left in 0 (Low and Wiebe 2018).

    >>> block_product([[1, 2], [0, 1]], [[1, 0], [3, 1]]).matrix().real.round(9).tolist()
    [[7.0, 2.0], [3.0, 1.0]]
    """
    parts = _of_one_width(operators)[::-1]
    if len(parts) == 1:
        return parts[0]
    n, sizes = parts[0].n_system, [part.n_ancillas for part in parts]
    normalization = math.prod(map(_normalization, parts))
    shared, checks = max(sizes), sum(map(bool, sizes)) - 1
    counter = max(checks, 0).bit_length()
    if sum(sizes) <= counter + shared:
        system = range(sum(sizes), sum(sizes) + n)
        steps = [
            part.term.on(*own, *system, n_qubits=system.stop)
            for part, own in zip(parts, _ranges(sizes, 0), strict=True)
        ]
        return BlockEncoding(seq(*steps), sum(sizes), normalization)
    # Each success takes 1 off a counter that starts at their number.
    success = add_constant(-1, counter).controlled("0" * shared)
    success = success.on(*range(counter, counter + shared), *range(counter)) @ Id(n)
    steps = [add_constant(checks, counter) @ Id(shared + n)]
    for part in parts:
        steps.append(Id(counter) @ _widened(part, shared))
        if part.n_ancillas and checks:
            steps.append(success)
            checks -= 1
    return BlockEncoding(seq(*steps), counter + shared, normalization)


def block_tensor(*operators: Any) -> BlockEncoding:
    """An encoding of A ⊗ B ⊗ …, with all the ancillas first.

    >>> block_tensor([[1, 0], [0, 2]], [[1, 0], [0, 3]]).matrix().diagonal().real.round(9).tolist()
    [1.0, 3.0, 2.0, 6.0]
    """
    parts = _encodings(operators)
    n_ancillas = sum(part.n_ancillas for part in parts)
    ancillas = _ranges([part.n_ancillas for part in parts], 0)
    systems = _ranges([part.n_system for part in parts], n_ancillas)
    wires = [wire for pair in zip(ancillas, systems, strict=True) for some in pair for wire in some]
    return BlockEncoding(
        tensor(*(part.term for part in parts)).on(*wires),
        n_ancillas,
        math.prod(map(_normalization, parts)),
        all(part.is_self_inverse for part in parts),
    )


def _encodings(operators: Sequence[Any]) -> list[BlockEncoding]:
    if not operators:
        raise PhaselibError("there are no operators", "pass at least one")
    return [BlockEncoding(each, 0) if isinstance(each, Term) else block_encode(each) for each in operators]


def _of_one_width(operators: Sequence[Any]) -> list[BlockEncoding]:
    parts = _encodings(operators)
    for place, part in enumerate(parts, 1):
        if part.n_system != parts[0].n_system:
            raise WidthError(
                f"operator {place} acts on {plural(part.n_system, 'qubit')}, "
                f"and the first on {parts[0].n_system}",
                "widen one with `block_tensor(operator, Id(k))`",
            )
    return parts


def _normalization(part: BlockEncoding) -> float:
    return number(part.normalization, "each coefficient")


def _widened(part: BlockEncoding, n_ancillas: int) -> Term:
    return Id(n_ancillas - part.n_ancillas) @ part.term


def _ranges(sizes: Sequence[int], start: int) -> list[range]:
    return [range(start + sum(sizes[:k]), start + sum(sizes[: k + 1])) for k in range(len(sizes))]

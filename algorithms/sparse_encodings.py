"""Block encodings of banded and sparse matrices, as sums of permutations times diagonals."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._arguments import (
    PI,
    check_gates,
    describe,
    flag,
    numeric_array,
    positive,
    whole_number,
    width,
)
from algorithms._preparation.trees import prepare_weights, selected_rotation
from algorithms.arithmetic import add_constant, lookup
from algorithms.block_encodings import BlockEncoding, dense, zero_encoding
from phaselib import Angle, Id, Ph, PhaselibError, Term, WidthError, gates, if_let, seq, tensor

Entries = dict[tuple[int, int], complex]


def block_encode_banded(
    diagonals: Mapping[int, Any], n: int, *, cyclic: bool = False, epsilon: float | None = None
) -> BlockEncoding:
    """The matrix on n wires with A[i, i + k] = `diagonals[k]`, a number or a list as for `numpy.diag`.

    With `cyclic`, i + k wraps round, and each list has 2ⁿ entries. Numbers alone take O(n) gates each.
    With `epsilon`, lists are looked up and rounded, so that A is off by at most that in operator norm.

    >>> block_encode_banded({-1: -1, 0: 2, 1: -1}, 2).matrix().real.round(9)[1] + 0
    array([-1.,  2., -1.,  0.])
    """
    n, cyclic = width(n, "the number of wires"), flag(cyclic, "cyclic")
    if not isinstance(diagonals, Mapping):
        raise PhaselibError(
            f"the diagonals are a dict, not {describe(diagonals)}", "write {-1: 1, 0: -2, 1: 1}"
        )
    bands: dict[int, Any] = {}
    for key, given in diagonals.items():
        offset = whole_number(key, "the offset of a diagonal", least=None)
        values, length = numeric_array(given, f"diagonal {offset}"), 2**n - abs(offset) * (not cyclic)
        if abs(offset) >= 2**n:
            raise WidthError(f"a matrix of side {2**n} has no diagonal {describe(offset)}")
        if values.ndim and values.shape != (length,):
            raise WidthError(f"diagonal {offset} needs one number or {length}, not the shape {values.shape}")
        if values.any():
            bands[offset] = values.flat[0] if (values == values.flat[0]).all() else values
    if not bands:
        return zero_encoding(n)
    # A shift past either end sets one more wire, which takes that part out of the block.
    guard, n_index = int(not cyclic and any(bands)), (len(bands) - 1).bit_length()
    sizes = [float(abs(values).max()) for values in bands.values()]
    is_constant = not any(values.ndim for values in bands.values())
    shifts = []
    for index, (offset, values) in enumerate(bands.items()):
        shift = add_constant(-offset, guard + n) if offset else Id(guard + n)
        if is_constant and (phase := cmath.phase(values)):
            shift = Ph(phase) @ shift
        shifts.append(shift.controlled(format(index | 1 << n_index, "b")[1:]))
    if is_constant:
        return _summed(sizes, seq(*shifts), n)
    check_gates(4 << n_index + n, "the banded matrix", "use fewer wires, or numbers for its diagonals")
    table = np.zeros((1 << n_index, 1 << n), dtype=np.complex128)
    for row, (offset, values), size in zip(table, bands.items(), sizes, strict=False):
        row[: values.size if values.ndim else None] = values / size
        row[:] = np.roll(row, offset if cyclic else max(offset, 0))
    scaling = _diagonal(table.ravel(), epsilon, sum(sizes))
    index_wires, total = range(n_index), scaling.n_qubits + guard
    own, register = range(n_index, total - guard - n), range(total - guard - n, total)
    select = scaling.on(*index_wires, *register[guard:], *own) >> seq(*shifts).on(*index_wires, *register)
    return _summed(sizes, select, n)


def block_encode_sparse(matrix: Any, *, epsilon: float | None = None) -> BlockEncoding:
    """A SciPy sparse matrix, an array, or a dict by (row, column), padded with zeros to a power of two.

    With at most s entries in each row and column it is s permutations times diagonals, all in one lookup.
    `epsilon` is as for `block_encode_banded`, which is used if there are only s diagonals.

    >>> block_encode_sparse({(0, 3): 2, (1, 0): -1, (2, 2): 1}).column(3).real.round(9) + 0
    array([2., 0., 0., 0.])
    """
    entries, side = _entries(matrix)
    n = max((side - 1).bit_length(), 1)
    if not (layers := _matchings(entries)):
        return zero_encoding(n)
    n_index = (len(layers) - 1).bit_length()
    check_gates(4 << n_index + n, "the sparse matrix", "use a smaller one, or `block_encode_banded`")
    if len(offsets := {column - row for row, column in entries}) <= len(layers):
        diagonals = {offset: np.zeros(2**n - abs(offset), dtype=np.complex128) for offset in sorted(offsets)}
        for (row, column), value in entries.items():
            diagonals[column - row][min(row, column)] = value
        return block_encode_banded(diagonals, n, epsilon=epsilon)
    sizes = [max(abs(entries[row, column]) for column, row in layer.items()) for layer in layers]
    table = np.zeros(1 << n_index + n, dtype=np.complex128)
    forth, back = [0] * len(table), [0] * len(table)
    for index, (layer, size) in enumerate(zip(layers, sizes, strict=True)):
        for column, row in layer.items():
            table[index << n | column] = entries[row, column] / size
            forth[index << n | column] = back[index << n | row] = row ^ column
    scaling = _diagonal(table, epsilon, sum(sizes))
    total = scaling.n_qubits + n
    index_wires, own, spare = range(n_index), range(n_index, total - 2 * n), range(total - 2 * n, total - n)
    system = range(total - n, total)
    select = seq(
        scaling.on(*index_wires, *system, *own),
        lookup(forth, n).on(*index_wires, *system, *spare),
        *(gates.CX.on(a, b, n_qubits=total) for a, b in zip(spare, system, strict=True)),
        lookup(back, n).inverse().on(*index_wires, *system, *spare),
    )
    return _summed(sizes, select, n)


def _summed(sizes: list[float], select: Term, n: int) -> BlockEncoding:
    n_index = (len(sizes) - 1).bit_length()
    prepare = prepare_weights([Angle(offset=size) for size in sizes], n_index)
    term = if_let(prepare.inverse() @ Id(select.n_qubits - n_index), select)
    return BlockEncoding(term, select.n_qubits - n, sum(sizes))


def _diagonal(values: NDArray[Any], epsilon: float | None, scale: float) -> Term:
    """Multiplies by `values`, of size at most 1, where its ancillas stay 0. Here those come last."""
    is_real = not values.imag.any()
    turns = 2 * np.arccos(np.clip(values.real if is_real else abs(values), -1, 1))
    phases = None if is_real else np.angle(values)
    if epsilon is None:
        return selected_rotation(turns, None if phases is None else -2 * phases)
    # An angle in steps of 2π / 2^bits is off by half a step, and a turn moves a value by half its error.
    error = positive(epsilon, "epsilon") / scale / (1 if is_real else 2)
    bits = min(max(math.ceil(math.log2(math.pi / error)), 1), 52)
    steps = np.rint(turns / math.tau * 2**bits).astype(np.int64).tolist()
    data = bits + 1  # a real value's turn may be a whole one
    if phases is not None:
        twists = (np.rint(phases / math.tau * 2**bits).astype(np.int64) % 2**bits).tolist()
        steps = [twist << data | step for twist, step in zip(twists, steps, strict=True)]
    extra, n = 0 if is_real else bits, len(values).bit_length() - 1
    turn = seq(*(gates.ry(PI.scaled(2, 2**k)).controlled().on(k, data) for k in range(data)))
    body = tensor(Id(n), *(gates.phase(PI.scaled(1, 2**k)) for k in range(extra)), turn)
    return if_let(lookup(steps, extra + data).inverse() @ Id(), body)


def _entries(matrix: Any) -> tuple[Entries, int]:
    """Those that are not 0, and the longer side."""
    if hasattr(matrix, "tocoo"):
        listed = matrix.tocoo(copy=True)
        listed.sum_duplicates()
        if len(listed.shape) != 2:
            raise PhaselibError(f"a matrix has rows and columns, but this has the shape {listed.shape}")
        places, values, side = list(zip(listed.row, listed.col, strict=True)), listed.data, max(listed.shape)
    elif isinstance(matrix, Mapping):
        places, values, side = list(matrix), list(matrix.values()), 0
    else:
        array = dense(matrix)
        places, values, side = list(map(tuple, np.argwhere(array))), array[array != 0], max(array.shape)
    if (numbers := numeric_array(values, "the matrix")).ndim != 1:
        raise PhaselibError("each entry of the matrix must be one number")
    entries = {}
    for place, value in zip(places, numbers.tolist(), strict=True):
        if not isinstance(place, tuple) or len(place) != 2:
            raise PhaselibError(f"{describe(place)} is no place in a matrix", "write {(row, column): value}")
        row, column = whole_number(place[0], "a row"), whole_number(place[1], "a column")
        side = max(side, row + 1, column + 1)
        if value:
            entries[row, column] = value
    return entries, side


def _matchings(entries: Entries) -> list[dict[int, int]]:
    """The fewest layers with one entry in each row and column, as rows by column (König's theorem).

    Large entries are placed first, so that they tend to share layers and the normalisation stays low.
    """
    rows_of: list[dict[int, int]] = []
    columns_of: list[dict[int, int]] = []
    for row, column in sorted(entries, key=lambda place: (-abs(entries[place]), place)):
        a = next((k for k, layer in enumerate(rows_of) if column not in layer), len(rows_of))
        b = next((k for k, layer in enumerate(columns_of) if row not in layer), len(rows_of))
        if max(a, b) == len(rows_of):
            rows_of.append({})
            columns_of.append({})
            a = len(rows_of) - 1
        # Layer a is free at the column. Free it at the row too, by swapping a and b along a path.
        path, here = [], row
        while (there := columns_of[a].get(here)) is not None:
            path.append((here, there, a, b))
            if there not in rows_of[b]:
                break
            here = rows_of[b][there]
            path.append((here, there, b, a))
        for r, c, old, _ in path:
            del rows_of[old][c], columns_of[old][r]
        for r, c, _, new in [*path, (row, column, a, a)]:
            rows_of[new][c], columns_of[new][r] = r, c
    return rows_of

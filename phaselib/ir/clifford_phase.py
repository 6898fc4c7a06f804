"""The global phase of a Clifford circuit that is a multiple of the identity."""

from __future__ import annotations

import numpy as np

from phaselib.core.angles import Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses
from phaselib.ir.paulis import Pauli, negated, product, quarter_turns, stabiliser
from phaselib.ir.states import clause_matrix
from phaselib.runtime.kernels import Ints, integer, kernel, lean, lowest, popcount

_NO_PIVOT = -1
_WIDEST_DENSE = 3  # a first small circuit should not wait for the kernel to compile


def clifford_phase(loop: Clauses, n: int) -> Angle:
    """The phase that Clifford clauses multiply to, given that they are one."""
    if n <= _WIDEST_DENSE:
        return _phase_of_state(loop, n)
    rows: list[int] = []
    eighths = 0
    known: dict[object, tuple[list[Pauli], int]] = {}
    for angle, wires, states in loop:
        key = states if len(wires) == 2 else (angle, states)
        if key not in known:
            known[key] = _as_quarter_turns(Clause(angle, (0, 1)[: len(wires)], states))
        turns, gained = known[key]
        for turn in turns:
            rows += (wires[0], wires[-1], *turn)
        eighths += gained
    eighths += _phase_in_eighths(np.array(rows, dtype=np.int64).reshape(-1, 5), n)
    return Angle(eighths, 4).reduced()


def _phase_of_state(loop: Clauses, n: int) -> Angle:
    state = np.zeros((2,) * n, np.complex128)
    state.flat[0] = 1
    for angle, wires, states in loop:
        view = np.moveaxis(state, wires, range(len(wires)))
        view[...] = (clause_matrix(angle, states) @ view.reshape(1 << len(wires), -1)).reshape(view.shape)
    return Angle(round(float(np.angle(state.flat[0])) * 4 / np.pi) % 8, 4).reduced()


def _as_quarter_turns(clause: Clause) -> tuple[list[Pauli], int]:
    """The axes, and eighths of phase. A quarter turn on the +1 eigenspace of P is e^(iπ/4) (1 + iP)/√2."""
    if clause.states == "h":
        return [stabiliser(clause.wires[0], state) for state in "1-1"], 2
    axis = stabiliser(clause.wires[0], clause.states[0])
    if len(clause.wires) == 2:
        other = stabiliser(clause.wires[1], clause.states[1])
        return [axis, other, product(axis, other)], 1
    count = quarter_turns(clause)
    return ([negated(axis)], -1) if count == 3 else ([axis] * count, count)


# The kernel keeps Paulis i^k X^x Z^z as rows: the words of x, those of z, then k.


@lean
def _bit(paulis: Ints, row: int, position: int) -> int:
    bit: int = paulis[row, position >> 6] >> (position & 63) & 1
    return bit


@lean
def _multiply(paulis: Ints, row: int, by: int, words: int) -> None:
    crossings = 0
    for word in range(words):
        crossings ^= paulis[row, words + word] & paulis[by, word]
    for word in range(2 * words):
        paulis[row, word] ^= paulis[by, word]
    paulis[row, 2 * words] = (paulis[row, 2 * words] + paulis[by, 2 * words] + 2 * popcount(crossings)) & 3


@lean
def _first_x(paulis: Ints, row: int, words: int) -> int:
    for word in range(words):
        if paulis[row, word]:
            return 64 * word + lowest(paulis[row, word])
    return _NO_PIVOT


@lean
def _value_on(paulis: Ints, row: int, basis_state: Ints) -> int:
    """The power of i by which a Pauli multiplies a basis state, as it flips it."""
    words, crossings = len(basis_state), 0
    for word in range(words):
        crossings ^= paulis[row, words + word] & basis_state[word]
    value: int = paulis[row, 2 * words] + 2 * popcount(crossings)
    return value


@lean
def _turn(paulis: Ints, pivots: Ints, words: int, a: int, b: int, x: int, z: int) -> None:
    """Move the stabilisers past a quarter turn about the Pauli in the row after them."""
    n, chosen = len(pivots), integer(-1)
    for is_diagonal in (True, False):  # a diagonal one leaves the pivots of the others alone
        for row in range(n):
            if (pivots[row] == _NO_PIVOT) == is_diagonal:
                on_a = x & _bit(paulis, row, 64 * words + a) ^ z & _bit(paulis, row, a)
                on_b = x >> 1 & _bit(paulis, row, 64 * words + b) ^ z >> 1 & _bit(paulis, row, b)
                if on_a != on_b and chosen >= 0:
                    _multiply(paulis, row, chosen, words)
                elif on_a != on_b:
                    chosen = row
    if chosen < 0:
        return
    _multiply(paulis, chosen, n, words)
    paulis[chosen, 2 * words] += 3  # S becomes iPS, which is −iSP
    for row in range(n):
        if row != chosen and (pivots[row] == a or pivots[row] == b) and _bit(paulis, chosen, pivots[row]):
            _multiply(paulis, chosen, row, words)
    pivot = pivots[chosen] = _first_x(paulis, chosen, words)
    for row in range(n if pivot != _NO_PIVOT else 0):
        if row != chosen and _bit(paulis, row, pivot):
            _multiply(paulis, row, chosen, words)


@kernel
def _phase_in_eighths(turns: Ints, n: int) -> int:
    """The product of (1 + iP)/√2 over the rows (a, b, x, z, k) of `turns`: P = i^k X^x Z^z on wires a, b.

    The circuit runs on |0…0>, kept as its stabilisers and the phase of one non-zero amplitude.
    Their X parts stay in reduced echelon form: no other has an X on one's pivot.
    """
    words = (n + 63) >> 6
    paulis, pivots = np.zeros((n + 2, 2 * words + 1), np.int64), np.zeros(n, np.int64)
    for wire in range(n):
        paulis[wire, words + (wire >> 6)], pivots[wire] = 1 << (wire & 63), _NO_PIVOT
    axis, rest, basis_state, eighths = n, n + 1, np.zeros(words, np.int64), 0
    for t in range(len(turns)):
        a, b, x, z = turns[t, 0], turns[t, 1], turns[t, 2], turns[t, 3]
        for row in (axis, rest):
            for word in range(2 * words):
                paulis[row, word] = 0
            paulis[row, 2 * words] = turns[t, 4]
            for place, wire in enumerate((a, b)):
                paulis[row, wire >> 6] |= (x >> place & 1) << (wire & 63)
                paulis[row, words + (wire >> 6)] |= (z >> place & 1) << (wire & 63)
        # Multiply P by stabilisers until it is diagonal; then it is a number on the basis state.
        for row in range(n if x else 0):
            if (pivots[row] == a and x & 1) or (pivots[row] == b and x & 2):
                _multiply(paulis, rest, row, words)
        if _first_x(paulis, rest, words) == _NO_PIVOT:
            quarter = (1 + _value_on(paulis, rest, basis_state)) & 3  # the amplitude gains 1 + i^this
            if quarter == 2:
                eighths += 2 * (1 + _value_on(paulis, axis, basis_state))
                for word in range(words):
                    basis_state[word] ^= paulis[axis, word]
            elif quarter:
                eighths += 2 - quarter
        _turn(paulis, pivots, words, a, b, x, z)
    return eighths & 7

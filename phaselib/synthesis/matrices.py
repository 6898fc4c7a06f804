"""A unitary matrix as a term.

Permutations, diagonals, tensor factors and controls are found first. The rest goes through
the quantum Shannon decomposition (Shende, Bullock and Markov 2006) in the block-ZXZ form of Krol
and Al-Ars (2024), which takes at most 22/48·4ⁿ − 3/2·2ⁿ + 5/3 CX or CZ gates on n wires.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from phaselib.core import gates
from phaselib.core.angles import ZERO
from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe
from phaselib.core.terms import Id, Ph, Term, if_let, place
from phaselib.ir.states import Array
from phaselib.semantics.matrix import unitary
from phaselib.synthesis.diagonals import TOLERANCE, Reals, diagonal_term, joined, parity_rotations, walsh
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped
from phaselib.synthesis.permutations.tables import matrix_term
from phaselib.synthesis.two_qubit import Layers, two_qubit_layers, two_qubit_layers_up_to_diagonal

MAX_DENSE_QUBITS = 10

_LOOSEST_UNITARY = 1e-5  # single precision passes


def from_matrix(matrix: Any) -> Term:
    """A term with this unitary, global phase included. Wire 0 is the most significant bit.

    >>> from_matrix(np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]) == gates.X.controlled("11")
    True
    """
    return matrix_term(_checked(matrix), _synthesised)


def _checked(matrix: Any) -> Array:
    try:
        array = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=np.complex128)
    except (TypeError, ValueError, RuntimeError):
        raise PhaselibError(f"a matrix must hold known numbers, and this is {describe(matrix)}") from None
    side = len(array) if array.ndim else 0
    if array.shape != (side, side) or side.bit_count() != 1:
        raise WidthError(f"a matrix on n wires has the shape (2^n, 2^n), not {array.shape}")
    if not np.isfinite(array).all():
        raise PhaselibError("the matrix holds NaN or infinity")
    excess = array.conj().T @ array - np.eye(side)
    if not (error := abs(excess).max()) <= _LOOSEST_UNITARY:
        raise PhaselibError(
            f"the matrix is not unitary: U†U is off the identity by {error:.2g}",
            "give more digits, or put it inside a unitary with `algorithms.block_encode`",
        )
    while abs(excess).max() > 1e-14 * math.sqrt(side):  # Newton's iteration for the nearest unitary
        array -= array @ excess / 2
        excess = array.conj().T @ array - np.eye(side)
    return array


def _synthesised(matrix: Array) -> Term:
    n = len(matrix).bit_length() - 1
    if n == 1:
        gate, shift = one_qubit_gate(matrix)
        return gate if shift.is_zero else Ph(shift) @ gate
    if _is_zero(matrix - np.diag(matrix.diagonal())):
        return diagonal_term(np.angle(matrix.diagonal()))
    for gate, known in _library_matrices():
        if known.shape == matrix.shape and _is_zero(matrix - known):
            return gate
    if (term := _as_product(matrix, n) or _as_controlled(matrix, n)) is not None:
        return term
    if n > MAX_DENSE_QUBITS:
        raise LimitError(
            f"a dense matrix may act on {MAX_DENSE_QUBITS} wires, not {n}", "build the term from its parts"
        )
    # A wire that only selects between two blocks halves the cost if it comes first.
    first = next((wire for wire in range(n) if _is_zero(_blocks(matrix, (wire,))[0, :, 1])), 0)
    writer = _ShannonWriter(n)
    writer.write(_blocks(matrix, (first,)).reshape(matrix.shape), is_last=True)
    order = (first, *(wire for wire in range(n) if wire != first))
    return place(joined(writer.steps, snapped(writer.shift.constant), n), order, n)


@functools.cache
def _library_matrices() -> list[tuple[Term, Array]]:
    return [(gate, unitary(gate)) for gate in (gates.CX, gates.SWAP, gates.ISWAP)]


def _as_product(matrix: Array, n: int) -> Term | None:
    for wires in [(wire,) for wire in range(n)] + [tuple(range(cut)) for cut in range(2, n - 1)]:
        blocks = _blocks(matrix, wires)
        row, inner_row, column, inner_column = np.unravel_index(abs(blocks).argmax(), blocks.shape)
        left = blocks[:, inner_row, :, inner_column] / blocks[row, inner_row, column, inner_column]
        scale = np.linalg.norm(left[:, column])
        left, right = left / scale, blocks[row, :, column, :] * scale
        if _is_zero(blocks - left[:, None, :, None] * right[None, :, None, :]):
            rest = (wire for wire in range(n) if wire not in wires)
            return place(_synthesised(left) @ _synthesised(right), (*wires, *rest), n)
    return None


def _as_controlled(matrix: Array, n: int) -> Term | None:
    wires, controls, states = list(range(n)), [], ""
    for wire in range(n):
        blocks = _blocks(matrix, (wires.index(wire),))
        for value in (1, 0):
            if len(wires) > 1 and _is_idle(blocks, 1 - value):
                matrix, states = blocks[value, :, value], states + str(value)
                controls.append(wire)
                wires.remove(wire)
                break
    if not controls:
        return None
    if len(wires) == 1 or (len(wires) == 2 and _is_zero(matrix - unitary(gates.SWAP))):
        return place(_synthesised(matrix).controlled(states), (*controls, *wires), n)
    # Only the eigenvalues need the controls.
    basis, phases = _eigensystem(matrix)
    spread = np.zeros((2 ** len(states), len(phases)))
    spread[int(states, 2)] = phases
    term = if_let(Id(len(states)) @ _synthesised(basis), diagonal_term(spread.ravel()))
    return place(term, (*controls, *wires), n)


def _is_idle(blocks: Array, value: int) -> bool:
    """Whether nothing happens where the first wire holds `value`.

    The block on the diagonal cannot tell alone: a small turn of that wire moves it only by its square.
    """
    return _is_zero(blocks[1 - value, :, value]) and _is_zero(
        blocks[value, :, value] - np.eye(blocks.shape[1])
    )


class _ShannonWriter:
    """Writes matrices on the last of `n` wires, in the order in which they act."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.steps: list[Term] = []
        self.shift = ZERO
        # Each two-wire block leaves a diagonal for the next. Only controls lie between them.
        self.owed: Array = np.ones(4, dtype=np.complex128)

    def write(self, matrix: Array, is_last: bool = False) -> None:
        from scipy.linalg import cossin

        if len(matrix) == 4:
            matrix = matrix * self.owed
            if is_last:
                self.write_layers(two_qubit_layers(matrix))
            else:
                layers, self.owed = two_qubit_layers_up_to_diagonal(matrix)
                self.write_layers(layers)
            return
        half = len(matrix) // 2
        wires = tuple(range(self.n - half.bit_length(), self.n))
        if _is_zero(matrix[:half, half:]):
            self.write_selected(matrix[:half, :half], matrix[half:, half:], wires, is_last)
            return
        # The cosine-sine core is S·H·diag(e^(−iθ), e^(iθ))·H·S†, and its neighbours absorb the S gates.
        (left0, left1), theta, (right0, right1) = cossin(matrix, p=half, q=half, separate=True)
        after_right, right_angles, first = _demultiplexed(right0, -1j * right1)
        last, left_angles, before_left = _demultiplexed(left0, 1j * left1)
        opening, opening_parity = parity_rotations(walsh(right_angles), wires, self.n, restore=False)
        closing, closing_parity = parity_rotations(walsh(left_angles), wires, self.n, restore=False)
        # The CX gates left out beside each H are CZ gates on its other side, and join the middle.
        middle0 = before_left * np.exp(-1j * theta) @ after_right
        middle1 = before_left * np.exp(1j * theta) @ after_right
        middle1 *= np.outer(_signs(closing_parity, half), _signs(opening_parity, half))
        hadamard = place(gates.H, wires[:1], self.n)
        self.write(first)
        self.steps += [*opening, hadamard]
        self.write_selected(middle0, middle1, wires)
        self.steps += [hadamard, *reversed(closing)]
        self.write(last, is_last)

    def write_selected(
        self, if_zero: Array, if_one: Array, wires: tuple[int, ...], is_last: bool = False
    ) -> None:
        last, angles, first = _demultiplexed(if_zero, if_one)
        self.write(first)
        self.steps += parity_rotations(walsh(angles), wires, self.n, restore=True)[0]
        self.write(last, is_last)

    def write_layers(self, layers: Layers) -> None:
        wires = (self.n - 2, self.n - 1)
        for index, layer in enumerate(layers):
            if index:
                self.steps.append(place(gates.CZ, wires, self.n))
            for wire, matrix in zip(wires, layer, strict=True):
                gate, shift = one_qubit_gate(matrix)
                self.shift = (self.shift + shift).reduced()
                if gate != Id():
                    self.steps.append(place(gate, (wire,), self.n))


def _demultiplexed(if_zero: Array, if_one: Array) -> tuple[Array, Reals, Array]:
    """V, a and W with `if_zero` = V·diag(e^(−ia/2))·W and `if_one` = V·diag(e^(ia/2))·W."""
    basis, angles = _eigensystem(if_one @ if_zero.conj().T)
    return basis, angles, np.exp(0.5j * angles)[:, None] * (basis.conj().T @ if_zero)


def _eigensystem(matrix: Array) -> tuple[Array, Reals]:
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    return basis, np.angle(triangle.diagonal())


def _blocks(matrix: Array, wires: tuple[int, ...]) -> Array:
    """`matrix` indexed by the row on `wires`, the row on the rest, and likewise the columns."""
    n, k = len(matrix).bit_length() - 1, len(wires)
    order = [*wires, *(wire for wire in range(n) if wire not in wires)]
    moved = matrix.reshape((2,) * 2 * n).transpose(order + [n + wire for wire in order])
    return moved.reshape(2**k, 2 ** (n - k), 2**k, 2 ** (n - k))


def _signs(mask: int, size: int) -> Reals:
    return np.where(np.bitwise_count(np.arange(size) & mask) & 1, -1.0, 1.0)


def _is_zero(array: Array) -> bool:
    return bool(abs(array).max() <= TOLERANCE)

"""A unitary matrix as a term.

Diagonals, tensor factors and controls are found first and kept as structure. The rest goes through
the quantum Shannon decomposition (Shende, Bullock and Markov 2006) in the block-ZXZ form of Krol
and Al-Ars (2024), which takes at most 22/48·4ⁿ − 3/2·2ⁿ + 5/3 CX or CZ gates on n wires.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from phaselib.core import gates
from phaselib.core.angles import ZERO, Angle
from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe
from phaselib.core.terms import Id, Ph, Term, if_let, ket, place, seq
from phaselib.ir.states import Array
from phaselib.semantics.matrix import unitary
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped
from phaselib.synthesis.two_qubit import Layers, two_qubit_layers, two_qubit_layers_up_to_diagonal

Reals: TypeAlias = NDArray[np.float64]

MAX_DENSE_QUBITS = 10

_TOLERANCE = 1e-12
_LOOSEST_UNITARY = 1e-5  # single precision passes


def from_matrix(matrix: Any) -> Term:
    """A term with this unitary, global phase included. Wire 0 is the most significant bit.

    >>> from_matrix(np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]) == gates.X.controlled("11")
    True
    """
    from phaselib.synthesis.permutations.tables import matrix_term

    return matrix_term(_checked(matrix), _synthesised)


def diagonal_term(phases: Reals) -> Term:
    """diag(e^(i·phases)), in the cheapest of three forms."""
    n = len(phases).bit_length() - 1
    # The phases as a polynomial in the bits, with each coefficient taken modulo 2π.
    monomials = _butterflies(phases, [[1, 0], [-1, 1]], wrap=True)
    parities = _walsh(_butterflies(monomials, [[1, 0], [1, 1]]))
    masks = _support(monomials)
    values, counts = np.unique(_wrapped(phases).round(9), return_counts=True)
    usual = float(phases[abs(_wrapped(phases) - values[counts.argmax()]).argmin()])
    unusual = _support(_wrapped(phases - usual))

    costs = [
        sum(_clause_cost(mask.bit_count(), monomials[mask]) for mask in masks),
        sum(_clause_cost(n, phases[index] - usual) for index in unusual),
        min(2**n - 2, sum(2 * mask.bit_count() - 2 for mask in _support(parities) if mask)),
    ]
    if costs[0] == min(costs):
        shift = float(monomials[0])
        steps = [
            place(_clause("1" * mask.bit_count(), monomials[mask]), _wires(mask, n), n)
            for mask in masks
            if mask
        ]
    elif costs[1] == min(costs):
        shift, steps = usual, [_clause(format(index, f"0{n}b"), phases[index] - usual) for index in unusual]
    else:
        shift, steps = float(parities[0]), []
        for target in range(n):
            wires = tuple(range(target, n))
            size = 1 << n - 1 - target
            steps += _parity_rotations(-2 * parities[size : 2 * size], wires, n, restore=True)[0]
    return _joined(steps, snapped(shift), n)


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
    return place(_joined(writer.steps, snapped(writer.shift.constant), n), order, n)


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
        opening, opening_parity = _parity_rotations(_walsh(right_angles), wires, self.n, restore=False)
        closing, closing_parity = _parity_rotations(_walsh(left_angles), wires, self.n, restore=False)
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
        self.steps += _parity_rotations(_walsh(angles), wires, self.n, restore=True)[0]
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


def _parity_rotations(angles: Reals, wires: tuple[int, ...], n: int, restore: bool) -> tuple[list[Term], int]:
    """rz(angles[m]) on the parity of the first wire and the others in the mask m, in Gray-code order.

    Also gives the mask that the first wire still holds at the end, which is 0 with `restore`.
    """
    target, controls = wires[0], wires[1:]

    def change(mask: int) -> Iterator[Term]:
        return (place(gates.CX, (controls[k], target), n) for k in _wires(mask, len(controls)))

    steps: list[Term] = []
    held = 0
    for index in range(len(angles)):
        mask = index ^ index >> 1
        if abs(angle := float(angles[mask])) > _TOLERANCE / 100:
            steps += [*change(held ^ mask), place(gates.rz(angle), (target,), n)]
            held = mask
    return ([*steps, *change(held)], 0) if restore else (steps, held)


def _blocks(matrix: Array, wires: tuple[int, ...]) -> Array:
    """`matrix` indexed by the row on `wires`, the row on the rest, and likewise the columns."""
    n, k = len(matrix).bit_length() - 1, len(wires)
    order = [*wires, *(wire for wire in range(n) if wire not in wires)]
    moved = matrix.reshape((2,) * 2 * n).transpose(order + [n + wire for wire in order])
    return moved.reshape(2**k, 2 ** (n - k), 2**k, 2 ** (n - k))


def _butterflies(values: Reals, kernel: list[list[float]], wrap: bool = False) -> Reals:
    """`kernel` applied along each bit of the index."""
    for bit in range(len(values).bit_length() - 1):
        values = (np.array(kernel) @ values.reshape(-1, 2, 1 << bit)).ravel()
        values = _wrapped(values) if wrap else values
    return values


def _walsh(values: Reals) -> Reals:
    return _butterflies(values, [[0.5, 0.5], [0.5, -0.5]])


def _wrapped(phases: Reals) -> Reals:
    """Into (−π, π], with what is all but −π taken as π."""
    return phases - math.tau * np.ceil((phases - 1e-9) / math.tau - 0.5)


def _support(values: Reals) -> list[int]:
    return [int(index) for index in np.flatnonzero(abs(values) > _TOLERANCE / 10)]


def _wires(mask: int, n: int) -> tuple[int, ...]:
    return tuple(wire for wire in range(n) if mask >> n - 1 - wire & 1)


def _signs(mask: int, size: int) -> Reals:
    return np.where(np.bitwise_count(np.arange(size) & mask) & 1, -1.0, 1.0)


def _is_zero(array: Array) -> bool:
    return bool(abs(array).max() <= _TOLERANCE)


def _clause(states: str, radians: float) -> Term:
    return if_let(ket(states), Ph(snapped(float(radians))))


def _clause_cost(width: int, radians: float) -> int:
    """Roughly its number of CX gates."""
    if width == 2 and abs(math.cos(radians / 2)) < _TOLERANCE:
        return 1
    return max(0, min((1 << width) - 2, 16 * width))


def _joined(steps: list[Term], shift: Angle, n: int) -> Term:
    return (
        seq(*steps) if steps and shift.is_zero else seq(*steps, Id(n) if shift.is_zero else Ph(shift) @ Id(n))
    )

"""A 4×4 unitary with the fewest CZ gates, by the Cartan (KAK) decomposition.

Every such unitary is exp(i(a·XX + b·YY + c·ZZ)) between one-qubit gates. In the magic basis that
core is diagonal and one-qubit gates are real, so the coordinates a, b, c come from eigenvalues.
Eigenvalues are linearly sensitive to them, which the usual tests on traces are not.
"""

from __future__ import annotations

import cmath
import itertools
import math
from typing import TypeAlias

import numpy as np

from phaselib.ir.states import Array

Layers: TypeAlias = list[tuple[Array, Array]]

_HALF = math.sqrt(0.5)
# Bell states. The first three are −1 for one of XX, YY and ZZ in turn; the last is −1 for all.
_MAGIC = _HALF * np.array([[1j, 1, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [-1j, 1, 0, 0]])
_FROM_MAGIC = _MAGIC.conj().T
_ZZ = np.array([1, -1, -1, 1])
_H = _HALF * np.array([[1, 1], [1, -1]], dtype=np.complex128)
_S = np.diag([1, 1j])
_SH, _H_SDG = _S @ _H, _H @ _S.conj()
_NOISE = 4e-16
_REFINEMENTS = 8


def cz_count(matrix: Array, tolerance: float = 1e-12) -> int:
    """The fewest CZ gates that make `matrix` with one-qubit gates: 0 to 3.

    >>> cz_count(np.eye(4)[[0, 2, 1, 3]])  # the swap
    3
    """
    return _count(kak_coordinates(matrix), tolerance)


def kak_coordinates(matrix: Array) -> list[float]:
    """Those of `cartan` in any order, and without its layers."""
    magic = _in_magic_basis(matrix)
    return _reduced(_coordinates(_spectrum(magic.T @ magic)))


def cartan(matrix: Array) -> tuple[tuple[Array, Array], list[float], tuple[Array, Array]]:
    """A layer, the coordinates a, b, c of the core, and a last layer, whose product is `matrix`.

    They are ordered so that π/4 ≥ |c| ≥ |a| ≥ |b|.
    """
    magic = _in_magic_basis(matrix)
    symmetric = magic.T @ magic
    basis = _real_eigenvectors(symmetric)
    coordinates = _reduced(_coordinates(np.angle((basis * (symmetric @ basis)).sum(axis=0)).tolist()))
    smallest, middle, largest = sorted(range(3), key=lambda k: abs(coordinates[k]))
    a, b, c = coordinates[middle], coordinates[smallest], coordinates[largest]
    basis = basis[:, [middle, smallest, largest, 3]]
    if np.linalg.det(basis) < 0:
        basis[:, 3] *= -1
    undo_core = np.exp(-1j * np.array([b + c - a, a + c - b, a + b - c, -a - b - c]))
    rotated = _MAGIC @ basis
    first = _factors(_MAGIC @ rotated.conj().T)
    return first, [a, b, c], _factors(matrix @ (rotated * undo_core) @ _FROM_MAGIC)


def two_qubit_layers(matrix: Array, tolerance: float = 1e-12) -> Layers:
    """`cz_count` + 1 layers, first to last, whose product with a CZ between neighbours is `matrix`.

    A layer is a unitary for wire 0 and one for wire 1. They carry the global phase.
    """
    (first0, first1), (a, b, c), (last0, last1) = cartan(matrix)
    count = _count([a, b, c], tolerance)
    if count == 0:
        return [_factors(matrix)]
    if count == 1:
        corner = cmath.exp(1j * math.copysign(math.pi / 4, c))
        turn = np.array([1, corner**-2])
        return [(first0, first1), (last0 * (corner * turn), last1 * turn)]
    if count == 2:
        return [(first0, _H @ first1), (_exp_x(a), _exp_x(c)), (last0, last1 @ _H)]
    return [
        (first0, _H_SDG @ first1),
        (_exp_x(-b) @ _S, _SH),
        (_exp_x(a), _exp_x(c) @ _H),
        (last0, last1 @ _H),
    ]


def two_qubit_layers_up_to_diagonal(matrix: Array, tolerance: float = 1e-12) -> tuple[Layers, Array]:
    """Layers with at most two CZ gates, and the four phases of a diagonal gate that acts after them.

    The method is that of Shende, Markov and Bullock (2004). Only where `tolerance` is below the
    rounding error of `matrix` can a third CZ be left.
    """
    magic = _in_magic_basis(matrix)
    outer = magic @ magic.T

    def coordinates_after(turn: float) -> list[float]:
        undone = np.exp(-1j * turn * np.array([1, 1, -1, -1]))  # ZZ in the magic basis
        return _coordinates(_spectrum(outer * np.outer(undone, undone)))

    # The product of sin(2·coordinate) is a sinusoid in `turn`, and two CZ suffice at its zeros.
    turn = 0.0
    for _ in range(_REFINEMENTS):
        coordinates = coordinates_after(turn)
        if min(map(abs, _reduced(coordinates))) <= tolerance / 16:
            break
        here, ahead = (
            math.prod(math.sin(2 * x) for x in some)
            for some in (coordinates, coordinates_after(turn + math.pi / 4))
        )
        turn -= math.remainder(math.atan2(here, ahead), math.pi) / 2
    diagonal = np.exp(1j * turn * _ZZ)
    return two_qubit_layers(diagonal.conj()[:, None] * matrix, tolerance), diagonal


def _in_magic_basis(matrix: Array) -> Array:
    """`matrix` in the magic basis, scaled to determinant 1."""
    scaled: Array = _FROM_MAGIC @ matrix @ _MAGIC * complex(np.linalg.det(matrix)) ** -0.25
    return scaled


def _spectrum(unitary: Array) -> list[float]:
    return [cmath.phase(value) for value in np.linalg.eigvals(unitary).tolist()]


def _coordinates(spectrum: list[float]) -> list[float]:
    """The coordinates of the core whose square has these eigenphases; the fourth follows from the rest."""
    p, q, r, _ = spectrum
    return [(q + r) / 4, (p + r) / 4, (p + q) / 4]


def _reduced(coordinates: list[float]) -> list[float]:
    return [math.remainder(x, math.pi / 2) for x in coordinates]


def _count(reduced: list[float], tolerance: float) -> int:
    smallest, middle, largest = sorted(map(abs, reduced))
    if smallest > tolerance:
        return 3
    if largest <= tolerance:
        return 0
    return 1 if middle <= tolerance and math.pi / 4 - largest <= tolerance else 2


def _real_eigenvectors(symmetric: Array) -> Array:
    """A real orthogonal basis of eigenvectors of a symmetric unitary.

    They are those of the real part of e^(−it) times it. Two eigenvalues meet in that real part when
    t is their mean phase, so t is taken as far from all six means as can be.
    """
    means = sorted((p + q) / 2 % math.pi for p, q in itertools.combinations(_spectrum(symmetric), 2))
    gap, start = max((high - low, low) for low, high in itertools.pairwise([*means, means[0] + math.pi]))
    real = (symmetric * cmath.exp(-1j * (start + gap / 2))).real
    real[abs(real) < _NOISE] = 0  # or noise would choose the basis of a repeated eigenvalue
    basis: Array = np.linalg.eigh(real)[1]
    return basis


def _factors(product: Array) -> tuple[Array, Array]:
    """The two unitaries whose tensor product is `product`."""
    blocks = product.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    right = _nearest_unitary(*blocks[int(abs(blocks).argmax()) // 4].tolist())
    return _nearest_unitary(*(blocks @ right.conj().ravel()).tolist()), right


def _nearest_unitary(a: complex, b: complex, c: complex, d: complex) -> Array:
    """The unitary factor in the polar decomposition of [[a, b], [c, d]]."""
    determinant = a * d - b * c
    turn = determinant / abs(determinant)
    top, bottom = a + turn * d.conjugate(), c - turn * b.conjugate()
    norm = math.hypot(abs(top), abs(bottom))
    top, bottom = top / norm, bottom / norm
    return np.array([[top, -turn * bottom.conjugate()], [bottom, turn * top.conjugate()]], dtype=complex)


def _exp_x(angle: float) -> Array:
    cos, sin = math.cos(angle), 1j * math.sin(angle)
    return np.array([[cos, sin], [sin, cos]])

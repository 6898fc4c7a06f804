"""Matrices on one and two wires, for `blocks`. Those on one wire are tuples, which are faster than arrays."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from phaselib.ir.states import STATE_VECTORS, Array, product_state
from phaselib.semantics.equivalence.findings import NumericClause

OneQubit: TypeAlias = tuple[complex, complex, complex, complex]  # row by row
# Two one-qubit gates, whether a swap follows them, and the error made in finding them.
Outer: TypeAlias = tuple[tuple[OneQubit, OneQubit], bool, float]

IDENTITY: OneQubit = (1, 0, 0, 1)
_EXCHANGE = [0, 2, 1, 3]
_EYE = np.eye(4, dtype=np.complex128)
SWAP = _EYE[_EXCHANGE]
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_PRODUCTS = np.array([np.kron(a, b) for a in _PAULIS for b in _PAULIS])
_TO_COEFFICIENTS = _PRODUCTS.conj().reshape(16, 16) / 4
_ON_ONE_WIRE = _PRODUCTS[[4, 8, 12, 1, 2, 3]]


def product(left: OneQubit, right: OneQubit) -> OneQubit:
    a, b, c, d = left
    e, f, g, h = right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def side_by_side(first: OneQubit, second: OneQubit) -> Array:
    a, b, c, d = first
    e, f, g, h = second
    top = a * e, a * f, b * e, b * f, a * g, a * h, b * g, b * h
    bottom = c * e, c * f, d * e, d * f, c * g, c * h, d * g, d * h
    return np.array(top + bottom, dtype=np.complex128).reshape(4, 4)


def mirrored(matrix: Array) -> Array:
    """The same gate with its two wires named in the other order."""
    return matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)


def _factor(angle: float) -> complex:
    return -2 if abs(angle) == math.pi else cmath.exp(1j * angle) - 1


@functools.lru_cache(maxsize=4096)
def _on_one_wire(angle: float, state: str) -> OneQubit:
    (a, b), factor = STATE_VECTORS[state], _factor(angle)
    scale, b_bar = factor / (abs(a) ** 2 + abs(b) ** 2), b.conjugate()
    return 1 + scale * (a * a), scale * (a * b_bar), scale * (a * b), 1 + scale * (b * b_bar)


@functools.lru_cache(maxsize=4096)
def _on_two_wires(angle: float, states: str) -> Array:
    vector = product_state(states)
    matrix: Array = _EYE + _factor(angle) * (np.outer(vector, vector.conj()) / np.vdot(vector, vector))
    return matrix


def runs_of(clauses: Sequence[NumericClause]) -> tuple[list[list[Any]], dict[int, OneQubit]]:
    """The runs on two wires, and the one-qubit gates after all of them.

    A run has its wires, the gates before it, its matrix, and whether it is a single clause.
    """
    runs: list[list[Any]] = []
    last: dict[int, list[Any]] = {}
    waiting: dict[int, OneQubit] = {}
    for angle, wires, states in clauses:
        if len(wires) == 1:
            gate, wire = _on_one_wire(angle, states), wires[0]
            waiting[wire] = product(gate, waiting[wire]) if wire in waiting else gate
        elif wires:
            run = last.get(wires[0])
            is_new = run is None or run is not last.get(wires[1])
            if run is not None and not is_new and run[0] != wires:
                wires, states = wires[::-1], states[::-1]
            gates = waiting.pop(wires[0], IDENTITY), waiting.pop(wires[1], IDENTITY)
            matrix = _on_two_wires(angle, states)
            if run is None or is_new:
                runs.append([wires, gates, matrix, True])
                last[wires[0]] = last[wires[1]] = runs[-1]
            else:
                if gates != (IDENTITY, IDENTITY):
                    matrix = matrix.dot(side_by_side(*gates))
                run[2:] = matrix.dot(run[2]), False
    return runs, waiting


def as_one_qubit_gates(matrix: Array, noise: float) -> Outer | None:
    """The matrix as one-qubit gates and perhaps a swap, if it is that but for `noise`."""
    rows = matrix.tolist()
    for is_swapped in (False, True):
        if is_swapped:
            rows[1], rows[2] = rows[2], rows[1]
        # Each quarter of a tensor product is a multiple of the second factor.
        left, right = ((*rows[0][k : k + 2], *rows[1][k : k + 2]) for k in (0, 2))
        weights = [abs(part[0]) ** 2 + abs(part[1]) ** 2 for part in (left, right)]
        a, b, c, d = left if weights[0] > weights[1] else right
        if abs(abs(a * d - b * c) - max(weights)) > 10 * noise or max(weights) < 0.4:
            continue
        second = _unitary((a, b, c, d))
        a, b, c, d = (entry.conjugate() / 2 for entry in second)
        e, f, g, h = (
            a * rows[i][j] + b * rows[i][j + 1] + c * rows[i + 1][j] + d * rows[i + 1][j + 1]
            for i in (0, 2)
            for j in (0, 2)
        )
        if abs(e * h - f * g) < 0.5:
            continue
        first = _unitary((e, f, g, h))
        change = (SWAP.dot(matrix) if is_swapped else matrix) - side_by_side(first, second)
        if (residue := math.sqrt(np.vdot(change, change).real)) <= noise:
            return (first, second), is_swapped, residue
    return None


def _unitary(gate: OneQubit) -> OneQubit:
    """The unitary factor of an invertible matrix."""
    a, b, c, d = gate
    turn = (determinant := a * d - b * c) / abs(determinant)
    a, b = a + turn * d.conjugate(), b - turn * c.conjugate()
    length = math.hypot(abs(a), abs(b))
    a, b = a / length, b / length
    return a, b, -turn * b.conjugate(), turn * a.conjugate()


def outer_gates(matrix: Array) -> Outer:
    """The last gates of a block, without which it returns each wire's Paulis as far as it can.

    Any choice is exact. This one makes a block commute with Z wherever it is diagonal but for such gates.
    """
    images = (matrix @ _ON_ONE_WIRE @ matrix.conj().T).reshape(6, 16)
    transfer = _ON_ONE_WIRE.conj().reshape(6, 16).dot(images.T).real.reshape(2, 3, 2, 3).transpose(0, 2, 1, 3)
    (stays_a, crosses_a), (crosses_b, stays_b) = (transfer * transfer).sum(axis=(2, 3)).tolist()
    is_swapped = crosses_a + crosses_b > stays_a + stays_b
    left, _, right = np.linalg.svd(transfer[[1, 0] if is_swapped else [0, 1], [0, 1]])
    left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
    first, second = (left @ right).tolist()
    return (_of_rotation(first), _of_rotation(second)), is_swapped, 0.0


def _of_rotation(rotation: list[list[float]]) -> OneQubit:
    """The gate that turns the Bloch sphere so, by the largest of four forms of its quaternion."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation
    forms = [
        (1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    ]
    form = forms[max(range(4), key=lambda k: forms[k][k])]
    w, x, y, z = (part / math.hypot(*form) for part in form)
    return complex(w, -z), complex(-y, -x), complex(y, -x), complex(w, z)


class Axis(NamedTuple):
    """How a block acts on one of its wires: as 1 ⊗ A + (direction · σ) ⊗ B + a rest."""

    direction: tuple[float, float, float]
    strength: float  # bounds the norm of B
    rest: float  # bounds the norm of the rest

    def commutator(self, other: Axis) -> float:
        """A bound on the commutator of two blocks that share just this wire."""
        (a, b, c), own, own_rest = self
        (d, e, f), others, other_rest = other
        sine = math.hypot(b * f - c * e, c * d - a * f, a * e - b * d)
        return 2 * (own * others * sine + own * other_rest + own_rest * (others + other_rest))

    def moved_by(self, gate: OneQubit) -> float:
        """A bound on the commutator of the block and a gate on this wire."""
        (x, y, z), strength, rest = self
        a, b, c, d = gate
        on_x, on_y, on_z = b + c, 1j * (b - c), a - d  # twice the gate's Pauli coefficients
        across = abs(y * on_z - z * on_y) + abs(z * on_x - x * on_z) + abs(x * on_y - y * on_x)
        return strength * across + rest * (abs(on_x) + abs(on_y) + abs(on_z))


def axes_of(matrix: Array) -> tuple[Axis, Axis]:
    coefficients = _TO_COEFFICIENTS.dot(matrix.ravel()).reshape(4, 4)
    return _axis(coefficients[1:].T.tolist()), _axis(coefficients[:, 1:].tolist())


def _axis(vectors: list[list[complex]]) -> Axis:
    """`vectors` has the coefficients of X, Y and Z on this wire, for each Pauli on the other."""
    parts = [part for x, y, z in vectors for part in ((x.real, y.real, z.real), (x.imag, y.imag, z.imag))]
    lengths = [math.hypot(*part) for part in parts]
    if not (longest := max(lengths)):
        return Axis((0.0, 0.0, 1.0), 0.0, 0.0)
    a, b, c = (entry / longest for entry in parts[lengths.index(longest)])
    rest = sum([math.hypot(b * z - c * y, c * x - a * z, a * y - b * x) for x, y, z in parts])
    return Axis((a, b, c), min(1.0, sum(lengths)), rest)


def distance_from_identity(matrix: Array) -> float:
    change = matrix - _EYE
    frobenius = math.sqrt(np.vdot(change, change).real)
    return frobenius if frobenius > 1 else float(np.linalg.norm(change, 2))


def distance_on_zero(gate: OneQubit) -> tuple[float, float, float]:
    """Bounds on how far the gate takes |0> from a multiple of itself, and the phase of that multiple."""
    return abs(gate[2]), math.hypot(gate[2].real, gate[2].imag, 1 - abs(gate[0])), cmath.phase(gate[0])

"""Two-qubit blocks from √iSWAP gates, after Huang et al. (2021), arXiv:2105.06074.

The paper's angles are arccosines, which lose half their digits near common gates such as CZ. Here each is
an arctangent of products, so that the result keeps full precision.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from phaselib.ir.states import Array
from phaselib.synthesis.native.matrix_gates import (
    TOLERANCE,
    MatrixGate,
    Run,
    core_cost,
    core_matrix,
    decomposed,
    runs_of,
)

_EIGHTH = math.pi / 8
_ROOT = MatrixGate((0, 1), core_matrix(_EIGHTH, _EIGHTH, 0))
_ONE_ROOT = [v for v in itertools.product((_EIGHTH, -_EIGHTH, 0.0), repeat=3) if v.count(0) == 1]


def with_root_iswaps(gates: Iterable[MatrixGate], least: int = 0) -> Iterator[MatrixGate]:
    """The same unitary, up to a global phase, from one-qubit gates and the fewest √iSWAP for each block.

    A block takes no fewer than `least`, which is 0, 2 or 3.
    """
    cores: dict[tuple[float, ...], list[MatrixGate]] = {}
    for run in runs_of(gates):
        if len(run.wires) == 1:
            yield MatrixGate(run.wires, run.product())
            continue
        first, coordinates, last = decomposed(run.product())
        if (key := tuple(round(c, 14) for c in coordinates)) not in cores:
            cores[key] = _core(key, least)
        yield from (gate.moved(run.wires) for gate in (*_layer(first), *cores[key], *_layer(last)))


def _layer(pair: Iterable[Array]) -> list[MatrixGate]:
    return [MatrixGate((wire,), matrix) for wire, matrix in enumerate(pair)]


def _core(point: Sequence[float], least: int = 0) -> list[MatrixGate]:
    """Gates for `core_matrix(*point)`."""
    import cirq

    count = max(least, core_cost(point, "sqrt_iswap"))
    if count == 3:  # cores commute, so their coordinates add
        splits = ((step, [p - s for p, s in zip(point, step, strict=True)]) for step in _ONE_ROOT)
        step, rest = next(split for split in splits if core_cost(split[1], "sqrt_iswap") < 3)
        return _core(step) + _core(rest, 2)
    # Where x is π/4, z may have either sign. Both forms below must be on one side of that choice.
    widest = max(abs(math.remainder(c, math.pi / 2)) for c in point)
    margin = 10 * TOLERANCE if math.pi / 4 - widest < TOLERANCE else TOLERANCE / 10
    wanted = cirq.kak_canonicalize_vector(point[0], point[1], point[2], atol=margin)
    middle = [_ROOT, *_between(*wanted.interaction_coefficients), _ROOT] if count == 2 else [_ROOT] * count
    first, (x, y, z), last = decomposed(
        Run((0, 1), [MatrixGate((0, 1), np.eye(4, dtype=np.complex128)), *middle]).product()
    )
    found = cirq.kak_canonicalize_vector(x, y, z, atol=margin)
    before = zip(
        first, found.single_qubit_operations_before, wanted.single_qubit_operations_before, strict=True
    )
    after = zip(last, found.single_qubit_operations_after, wanted.single_qubit_operations_after, strict=True)
    return [
        *_layer((turn @ own).conj().T @ goal for own, turn, goal in before),
        *middle,
        *_layer(goal @ (own @ turn).conj().T for own, turn, goal in after),
    ]


def _between(x: float, y: float, z: float) -> list[MatrixGate]:
    """The layer between two √iSWAP that gives these coordinates, where π/4 ≥ x ≥ y + |z| and y ≥ |z|."""
    sin, cos = math.sin, math.cos
    mean = sin(x - y) * sin(x + y) + sin(z) ** 2
    spread = math.sqrt(max(0, sin(x + y + z) * sin(x + y - z) * sin(x - y + z) * sin(x - y - z)))
    slack = max(0, cos(2 * x)) * cos(2 * z)
    # The squared sines of the half angles are mean ∓ spread. Each difference comes from a known product.
    sin_beta, cos_alpha = math.sqrt(mean + spread), math.sqrt(1 - mean + spread)
    sin_alpha = min(sin_beta, 2 * sin(x) * cos(y) * abs(sin(z)) / sin_beta) if sin_beta else 0.0
    cos_beta = math.sqrt(slack + 2 * sin(y) ** 2 * (1 - 2 * (sin(x) * sin(z)) ** 2)) / cos_alpha
    gamma = math.atan2(math.sqrt(max(0, slack * cos(2 * y))), math.copysign(2 * cos(x) * cos(z) * sin(y), z))
    about_z = np.diag([cmath.exp(0.5j * gamma), cmath.exp(-0.5j * gamma)])
    return _layer([about_z @ _about_x(sin_alpha, cos_alpha) @ about_z, _about_x(sin_beta, cos_beta)])


def _about_x(sine: float, cosine: float) -> Array:
    matrix: Array = np.array([[cosine, 1j * sine], [1j * sine, cosine]]) / math.hypot(sine, cosine)
    return matrix

"""A two-qubit unitary from any fixed entangler, by fitting the one-qubit gates around it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from phaselib.ir.states import Array

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_GENERATORS = 1j * np.array([np.kron(*pair) for p in _PAULIS for pair in ((p, np.eye(2)), (np.eye(2), p))])
_EXACT = 2e-14  # in Frobenius norm: a few times the rounding of the products
# A start is given up if its error does not fall by a tenth in so many steps. Beside a singular point, as
# most named gates are, a descent that will succeed crawls for a while at a small error.
_PATIENCE, _PATIENCE_WHEN_NEAR, _NEAR = 6, 60, 1e-3
_MOST_STEPS = 600


def fitted_layers(matrix: Array, entangler: Array, count: int, n_starts: int) -> Array | None:
    """`count` + 1 layers whose product, with `entangler` between neighbours, is `matrix` up to a phase.

    A layer is a unitary for each of the two wires. None if no seeded start of a Levenberg–Marquardt
    descent reaches rounding error, which is likely but not sure to mean that there are no such layers.
    """
    rng = np.random.default_rng(count)
    for _ in range(n_starts):
        layers = _rotations(rng.normal(size=(count + 1, 2, 3)))
        residual, jacobian = _linearised(layers, entangler, matrix)
        errors, damping = [float(np.linalg.norm(residual))], 0.1
        while len(errors) < _MOST_STEPS and errors[-1] > _EXACT:
            patience = _PATIENCE_WHEN_NEAR if 10 * _EXACT < errors[-1] < _NEAR else _PATIENCE
            if len(errors) > patience and errors[-1] > 0.9 * errors[-1 - patience]:
                break
            left, values, right = np.linalg.svd(jacobian, full_matrices=False)
            step = (values / (values**2 + damping * errors[-1] ** 2) * (residual @ left)) @ right
            moved = _rotations(-step[1:].reshape(-1, 3, 2).swapaxes(1, 2)) @ layers
            new_residual, new_jacobian = _linearised(moved, entangler, matrix)
            if (error := float(np.linalg.norm(new_residual))) < errors[-1]:
                layers, residual, jacobian, damping = moved, new_residual, new_jacobian, damping / 3
            else:
                damping = min(8 * damping, 1e30)
            errors.append(min(error, errors[-1]))
        if errors[-1] <= 10 * _EXACT:
            return layers
    return None


def _rotations(vectors: NDArray[Any]) -> Array:
    """exp(i·v·σ) for each vector v."""
    angles = np.linalg.norm(vectors, axis=-1)[..., None, None]
    turns: Array = np.cos(angles) * np.eye(2) + 1j * np.sinc(angles / np.pi) * np.tensordot(
        vectors, _PAULIS, 1
    )
    return turns


def _linearised(layers: Array, entangler: Array, wanted: Array) -> tuple[Array, Array]:
    """How far `wanted`† times the product is from the identity, and the slopes by phase and by each turn."""
    wide = np.einsum("kab,kcd->kacbd", layers[:, 0], layers[:, 1]).reshape(-1, 4, 4)
    for index in range(1, len(wide)):
        wide[index] = wide[index] @ entangler @ wide[index - 1]
    error = wanted.conj().T @ wide[-1]
    error *= np.exp(-1j * np.angle(error.trace()))
    slopes = (error @ wide.conj().swapaxes(1, 2))[:, None] @ _GENERATORS @ wide[:, None]
    columns = np.concatenate([1j * error.reshape(1, 16), slopes.reshape(-1, 16)])
    return (error - np.eye(4)).ravel().view(float), columns.view(float).T

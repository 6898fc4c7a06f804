"""A small state or isometry as a fixed pattern of CZ gates, whose angles are solved for.

Each CZ brings four free angles, so a few more than a quarter as many CZ gates as there are unknowns reach
any target (Ashhab, Yamamoto, Yoshihara and Semba 2022). The closed formulas take half as many again.
The angles come from the method of Levenberg and Marquardt, to rounding error.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phaselib import Id, Ph, Term, gates, seq

_SPARE = 1.06  # angles for each unknown; with fewer, the solver needs several times as many steps
_TOLERANCE = 1e-13
_MOST_STEPS = 120
_ATTEMPTS = 3  # each with more gates
_CZ = np.array([1, 1, 1, -1])
_I, _X, _Y, _Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])

Pair = tuple[int, int]


def unknowns(rows: int, columns: int, is_real: bool = False) -> int:
    """The number of real parameters of an isometry."""
    return rows * columns - columns * (columns + 1) // 2 if is_real else (2 * rows - columns) * columns


def cz_count(rows: int, columns: int, is_real: bool = False) -> int:
    """The CZ gates of the first attempt, which nearly always succeeds."""
    n, inputs = rows.bit_length() - 1, (columns - 1).bit_length()
    if n == 2:
        return min(columns, 3)
    beyond = unknowns(rows, columns, is_real) - (n if is_real else 2 * n + inputs + 1)
    return max(math.ceil(_SPARE * beyond / (2 if is_real else 4)), 3)


def is_reached_by_real_gates(target: NDArray[Any]) -> bool:
    """On three wires or more, each of those has the determinant 1."""
    if abs(target.imag).max() > _TOLERANCE / 100:
        return False
    return target.shape[1] < len(target) or bool(len(target) > 4 and np.linalg.det(target.real) > 0)


def fitted(target: NDArray[Any]) -> Term | None:
    """A term on two or more wires whose first columns are those of `target`, if the solver finds one."""
    rows, columns = target.shape
    is_real = is_reached_by_real_gates(target)
    count = cz_count(rows, columns, is_real)
    for attempt in range(_ATTEMPTS):
        circuit = _Circuit(target, count + attempt * (1 + count // 25), is_real)
        if (angles := circuit.solved(np.random.default_rng(attempt))) is not None:
            return circuit.term(angles)
    return None


def _tournament(n: int) -> Iterator[Pair]:
    """All pairs, again and again, in rounds that use each wire once."""
    odd = n - 1 + n % 2
    for turn in itertools.cycle(range(odd)):
        if odd < n:
            yield turn, odd
        yield from (((turn + k) % odd, (turn - k) % odd) for k in range(1, odd // 2 + 1))


class _Circuit:
    """Steps on pairs: a CZ, unless the step is an opening one, then ry and rx on each of the two wires.

    An rz would commute back to the start, so only the wires with an input open with a third angle.
    """

    def __init__(self, target: NDArray[Any], count: int, is_real: bool) -> None:
        self.n = n = len(target).bit_length() - 1
        self.is_real = is_real
        self.target = target.real if is_real else target
        inputs = range(n if is_real else n - (target.shape[1] - 1).bit_length(), n)
        opening = [(wire, (wire + 1) % n) for wire in [*inputs, *range(n)]]
        self.n_opening = len(opening)
        self.pairs = opening + list(itertools.islice(_tournament(n), count))
        self.is_free = np.ones((len(self.pairs), 2, 2), dtype=bool)  # by step, wire, and ry or rx
        self.is_free[: len(opening), 1] = self.is_free[: len(inputs), 0, 0] = False
        self.is_free[:, :, 1] &= not is_real

    def solved(self, rng: np.random.Generator) -> NDArray[Any] | None:
        """The free angles, and last the global phase."""
        from scipy.linalg import cho_factor, cho_solve

        angles = np.append(rng.uniform(-math.pi, math.pi, int(self.is_free.sum())), 0.0)
        residual, jacobian = self._linearised(angles, True)
        error, damping = float(np.linalg.norm(residual)), 0.1
        gram = jacobian @ jacobian.T
        for _ in range(_MOST_STEPS):
            if error <= _TOLERANCE:
                return angles
            factor = cho_factor(gram + (damping * error + 1e-11) * np.eye(len(gram)), check_finite=False)
            trial = angles - cho_solve(factor, jacobian @ residual, check_finite=False)
            if (new := float(np.linalg.norm(self._linearised(trial, False)[0]))) >= error:
                damping *= 4
                continue
            angles, error, damping = trial, new, damping / 2.5
            residual, jacobian = self._linearised(angles, True)
            gram = jacobian @ jacobian.T
        return None

    def _steps(self, angles: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each step's matrix M, and for each of its four angles the G with dM = G·M."""
        every = np.zeros(self.is_free.shape)
        every[self.is_free] = angles[:-1]
        cos, sin = (f(every / 2)[..., None, None] for f in (np.cos, np.sin))
        ry, rx = (cos[:, :, k] * _I - 1j * sin[:, :, k] * pauli for k, pauli in enumerate((_Y, _X)))
        local, tilt = rx @ ry, every[:, :, 1, None, None]
        axes = -0.5j * np.stack([np.cos(tilt) * _Y + np.sin(tilt) * _Z, 0 * tilt + _X], axis=2)
        matrices = np.einsum("sab,scd->sacbd", local[:, 0], local[:, 1]).reshape(-1, 4, 4)
        matrices[self.n_opening :] *= _CZ
        slopes = np.concatenate([np.kron(axes[:, 0], _I), np.kron(_I, axes[:, 1])], axis=1)
        return (matrices.real.copy(), slopes.real.copy()) if self.is_real else (matrices, slopes)

    def _linearised(self, angles: NDArray[Any], with_slopes: bool) -> tuple[NDArray[Any], NDArray[Any]]:
        """The gap between the two ends, where they meet in the middle, and a row for each angle's slope."""
        matrices, slopes = self._steps(angles)
        half = len(self.pairs) // 2
        is_free = self.is_free.reshape(-1, 4) & with_slopes
        undone = matrices.conj().transpose(0, 2, 1)
        forth = [(self.pairs[s], matrices[s], slopes[s, is_free[s]] @ matrices[s]) for s in range(half)]
        back = [
            (self.pairs[s], undone[s], undone[s] @ slopes[s, is_free[s]][::-1])
            for s in reversed(range(half, len(self.pairs)))
        ]
        start = np.eye(*self.target.shape) * (1 if self.is_real else np.exp(1j * angles[-1]))
        early, late = self._carried(start, forth), self._carried(self.target, back)
        phase = early[:1] * (0 if self.is_real else 1j)
        rows = np.concatenate([early[:1] - late[:1], early[1:], late[:0:-1], phase])
        rows = np.ascontiguousarray(rows).view(np.float64)
        return rows[0], rows[1:]

    def _carried(self, start: NDArray[Any], steps: list[tuple[Pair, Any, Any]]) -> NDArray[Any]:
        """What the steps make of `start`, and then of each slope on the way, as rows."""
        order, shape = list(range(self.n)), (2,) * self.n + (start.shape[1], -1)
        block = start.reshape(shape)
        for pair, matrix, slopes in steps:
            new = [*pair, *(wire for wire in order if wire not in pair)]
            flat = block.transpose([*map(order.index, new), self.n, self.n + 1]).reshape(4, -1)
            count = block.shape[-1]
            block, order = (matrix @ flat).reshape(shape), new
            if len(slopes):
                added = np.moveaxis(slopes @ flat[:, ::count], 0, -1).reshape(shape)
                block = np.concatenate([block, added], axis=-1)
        return block.transpose([self.n + 1, *np.argsort(order), self.n]).reshape(block.shape[-1], -1)

    def term(self, angles: NDArray[Any]) -> Term:
        values, n = iter(angles.tolist()), self.n
        steps = []
        for index, (pair, is_free) in enumerate(zip(self.pairs, self.is_free, strict=True)):
            steps += [gates.CZ.on(*pair, n_qubits=n)] * (index >= self.n_opening)
            for side, kind in np.argwhere(is_free).tolist():
                steps.append((gates.ry, gates.rx)[kind](next(values)).on(pair[side], n_qubits=n))
        return seq(*steps, *([Ph(phase) @ Id(n)] if (phase := next(values)) else []))

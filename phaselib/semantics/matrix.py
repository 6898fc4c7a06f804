"""The unitary of a term, straight from the paper's semantics (Fig. 5).

This is the oracle for everything else, so it shares no code with the compiler or the simulator.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from phaselib.core.angles import Angle
from phaselib.core.limits import check_memory
from phaselib.core.terms import (
    Compose,
    Identity,
    IfLet,
    Ket,
    Pattern,
    PatternTensor,
    Phase,
    Placed,
    Repeat,
    Seq,
    Tensor,
    Term,
    as_term,
)
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.states import Array

_HALF = math.sqrt(0.5)
_KETS = {"0": [1, 0], "1": [0, 1], "+": [_HALF, _HALF], "-": [_HALF, -_HALF]}
_CACHE_BYTES = 2**29
_WORKING_COPIES = 6
_DEEPEST_WITHOUT_DRIFT = 16
_FINEST_TURN = 4096  # fractions of a turn down to this are far further apart than rounding
_ROUNDING = 1e-14  # in turns


def unitary(term: Term) -> Array:
    """The matrix of `term`, global phase included. Wire 0 is the most significant bit.

    >>> from phaselib import gates
    >>> np.allclose(unitary(gates.X), [[0, 1], [1, 0]])
    True
    """
    n = as_term(term, "the argument of `unitary`").n_qubits
    check_memory(2 * n, _WORKING_COPIES, f"the unitary on {n} qubits", "use `simulate` for a single state")
    return recurse(_Semantics().isometry(term))


class _Semantics:
    def __init__(self) -> None:
        self.cache: dict[int, Array] = {}
        self.cached_bytes = 0

    def isometry(self, node: Pattern) -> Recursion[Array]:
        """The 2^n_qubits × 2^n_free matrix of a pattern, which is square for a term."""
        if id(node) in self.cache:
            return self.cache[id(node)]
        result: Array = np.ones((1, 1), dtype=np.complex128)
        match node:
            case Phase(angle):
                result *= _phase_factor(angle)
            case Ket(states):
                for state in states:
                    result = np.kron(result, np.array([_KETS[state]]).T).astype(np.complex128)
            case PatternTensor(factors):
                for factor in factors:
                    result = np.kron(result, (yield self.isometry(factor))).astype(np.complex128)
            case Compose(parts):
                result = yield self.isometry(parts[-1])
                for part in reversed(parts[:-1]):
                    result = (yield self.isometry(part)) @ result
            case IfLet(pattern, body):
                inside, action = (yield self.isometry(pattern)), (yield self.isometry(body))
                result = inside @ (action - np.eye(len(action))) @ inside.conj().T
                result += np.eye(len(result))
            case Repeat(body, count):
                angles = (part.angle for part in bottom_up(body) if isinstance(part, Phase))
                result = matrix_power((yield self.isometry(body)), count, angles)
            case Term():
                n = node.n_qubits
                result = np.eye(2**n, dtype=np.complex128).reshape((2,) * n + (2**n,))
                for step in node.steps if isinstance(node, Seq) else [node]:
                    result = yield self.apply(step, range(n), result)
                result = result.reshape(2**n, 2**n)
                if node.depth > _DEEPEST_WITHOUT_DRIFT:
                    result = _kept_unitary(result)
        self.cached_bytes += result.nbytes
        while self.cache and self.cached_bytes > _CACHE_BYTES:
            self.cached_bytes -= self.cache.pop(next(iter(self.cache))).nbytes
        self.cache[id(node)] = result
        return result

    def apply(self, term: Term, axes: Sequence[int], columns: Array) -> Recursion[Array]:
        """Multiply by `term` on some axes, without forming its product with the identity."""
        match term:
            case Identity():
                pass
            case Placed(body, wires):
                columns = yield self.apply(body, [axes[wire] for wire in wires], columns)
            case Tensor(factors):
                for factor in factors:
                    columns = yield self.apply(factor, axes[: factor.n_qubits], columns)
                    axes = axes[factor.n_qubits :]
            case _:
                matrix = yield self.isometry(term)
                front = np.moveaxis(columns, list(axes), range(len(axes)))
                product = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
                columns = np.moveaxis(product, range(len(axes)), list(axes))
        return columns


def matrix_power(matrix: Array, count: int, angles: Iterable[Angle]) -> Array:
    """A power of a unitary that is made of phases of these `angles`, by squaring.

    Rounding is kept from growing out of the unitary group. If the angles are exact, whole periods are
    left out, since they would add nothing but rounding.
    """
    is_long = count > 16 * len(matrix)  # enough to pay for the eigenvalues
    if is_long and all(angle.is_exact and 2 * angle.denominator <= _FINEST_TURN for angle in angles):
        count = (count - 1) % (_period(matrix) or count) + 1
    result = matrix
    for position, bit in enumerate(bin(count)[3:], 1):
        result = result @ result @ matrix if bit == "1" else result @ result
        if position % 8 == 0:
            result = _towards_unitary(result)
    return _kept_unitary(result)


def _period(matrix: Array) -> int | None:
    """The first power that is the identity, if each eigenvalue is a simple fraction of a turn."""
    turns = (np.angle(np.linalg.eigvals(matrix)) / math.tau).tolist()
    nearest = [Fraction(turn).limit_denominator(_FINEST_TURN) for turn in turns]
    if any(abs(turn - fraction) > _ROUNDING for turn, fraction in zip(turns, nearest, strict=True)):
        return None
    return math.lcm(*(fraction.denominator for fraction in nearest))


def _kept_unitary(matrix: Array) -> Array:
    """Nested loops and shared parts multiply any drift, which would end in an overflow."""
    return _towards_unitary(matrix) if abs(np.linalg.norm(matrix, axis=0) - 1).max() > 1e-13 else matrix


def _towards_unitary(matrix: Array) -> Array:
    return 1.5 * matrix - 0.5 * matrix @ (matrix.conj().T @ matrix)


def _phase_factor(angle: Angle) -> complex:
    quarters, remainder = divmod(2 * angle.numerator, angle.denominator)
    rest = float(Angle(unknowns=angle.unknowns))
    factor: complex = 1j ** (quarters % 4) * cmath.exp(0.5j * math.pi * (remainder / angle.denominator))
    return factor * cmath.exp(1j * angle.offset) * cmath.exp(1j * rest)

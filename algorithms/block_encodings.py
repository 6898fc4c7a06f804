"""Matrices as the top left block of a unitary."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._alias import alias_sampler
from algorithms._arguments import (
    PI,
    as_term,
    bits,
    evolve,
    number,
    numeric_array,
    plural,
    positive,
    whole_number,
)
from algorithms._preparation.trees import prepare_weights, selected_rotation
from algorithms.hamiltonians import parts_of
from phaselib import (
    Angle,
    Id,
    LimitError,
    Pattern,
    Ph,
    PhaselibError,
    Term,
    WidthError,
    from_matrix,
    gates,
    if_let,
    ket,
    seq,
    simulate,
    tensor,
)

_WIDEST_VECTOR = 20  # past this, a sparse state is tried first


@dataclass(frozen=True)
class BlockEncoding:
    """A `term` that acts as A / `normalization` where its first `n_ancillas` wires start and end in 0."""

    term: Term
    n_ancillas: int
    normalization: Any = 1.0
    is_self_inverse: bool = False

    def __post_init__(self) -> None:
        n = as_term(self.term, "the term of a block encoding").n_qubits
        if whole_number(self.n_ancillas, "n_ancillas") > n:
            raise WidthError(f"the term has {plural(n, 'qubit')}, so {self.n_ancillas} cannot be ancillas")
        if not isinstance(self.normalization, Angle):
            positive(self.normalization, "the normalization")

    @property
    def n_system(self) -> int:
        """The number of wires that A acts on."""
        return self.term.n_qubits - self.n_ancillas

    @property
    def projector(self) -> Pattern:
        """The pattern in which every ancilla is 0."""
        return ket("0" * self.n_ancillas) @ Id(self.n_system)

    def column(self, index: int = 0) -> NDArray[np.complex128]:
        """A|index⟩, by simulation."""
        if whole_number(index, "the column") >> self.n_system:
            raise WidthError(f"a matrix on {plural(self.n_system, 'qubit')} has no column {index}")
        if self.term.n_qubits > _WIDEST_VECTOR and self.n_system <= _WIDEST_VECTOR:
            with contextlib.suppress(LimitError):  # wide ancillas mostly hold looked-up values
                state = evolve(self.term, bits(index, self.term.n_qubits))
                column = np.zeros(1 << self.n_system, dtype=np.complex128)
                inside = {int(key, 2): value for key, value in state.items() if int(key, 2) < len(column)}
                column[list(inside)] = list(inside.values())
                return column * float(self.normalization)
        return simulate(self.term, index)[: 1 << self.n_system] * float(self.normalization)

    def matrix(self) -> NDArray[np.complex128]:
        """A, by simulation."""
        if self.n_system > 12:
            raise PhaselibError(f"the matrix on {self.n_system} wires is too large", "ask for one `column`")
        return np.array([self.column(index) for index in range(1 << self.n_system)]).T

    def adjoint(self) -> BlockEncoding:
        """An encoding of A†."""
        return replace(self, term=self.term.inverse())

    def hermitian(self) -> BlockEncoding:
        """A self-inverse encoding of (A + A†)/2, which has a `walk`. It may take one more ancilla."""
        if self.is_self_inverse:
            return self
        rest = Id(self.term.n_qubits)
        term = if_let(self.term.controlled() >> gates.H @ rest, gates.X @ rest)
        return BlockEncoding(term, self.n_ancillas + 1, self.normalization, is_self_inverse=True)

    def walk(self) -> Term:
        """The qubitisation walk (2Π − I)·U. Its k-th power encodes T_k(A / normalization)."""
        if not self.is_self_inverse:
            raise PhaselibError(
                "the walk needs an encoding that is its own inverse",
                "encode a Hermitian matrix or a Pauli sum, or take `hermitian()` first",
            )
        return self.term >> Ph(PI) @ if_let(self.projector, Ph(PI) @ Id(self.n_system))


def block_encode(
    operator: Any, *, normalization: float | None = None, epsilon: float | None = None
) -> BlockEncoding:
    """A block encoding of a dense matrix, or of any Hamiltonian that `trotter` takes.

    A matrix takes one ancilla, and by default its largest singular value as the normalisation.
    A sum of m parts takes ⌈log₂ m⌉ ancillas to prepare and select, and the sum of the weights' sizes.
    With `epsilon`, a sum's weights are loaded by alias sampling, which takes more ancillas and far fewer
    T gates. The encoded matrix is then off by at most `epsilon` in operator norm.

    >>> encoding = block_encode([(0.5, "X"), (-1.5, "Z")])
    >>> encoding.normalization, encoding.matrix().real.round(9).tolist()
    (2.0, [[-1.5, 0.5], [0.5, 1.5]])
    """
    if epsilon is not None and (is_dense(operator) or isinstance(operator, BlockEncoding)):
        raise PhaselibError(
            "only a sum of parts takes an `epsilon`", "for a matrix, see `block_encode_sparse`"
        )
    if is_dense(operator):
        return _from_matrix(dense(operator), normalization)
    if normalization is not None:
        raise PhaselibError("only a dense matrix takes a `normalization`")
    return operator if isinstance(operator, BlockEncoding) else _from_parts(operator, epsilon)


def is_dense(operator: Any) -> bool:
    if isinstance(operator, list | tuple) and operator and isinstance(operator[0], list | tuple | np.ndarray):
        return not any(isinstance(entry, str | Pattern) for entry in operator[0])
    return hasattr(operator, "shape") and hasattr(operator, "dtype")


def dense(operator: Any) -> NDArray[np.complex128]:
    matrix = numeric_array(operator, "the matrix")
    if matrix.ndim != 2 or not matrix.size:
        raise PhaselibError(f"a matrix has rows and columns, but this has the shape {matrix.shape}")
    return matrix


def _from_matrix(given: NDArray[np.complex128], normalization: float | None) -> BlockEncoding:
    n = max((max(given.shape) - 1).bit_length(), 1)
    matrix = np.pad(given, [(0, 2**n - size) for size in given.shape])
    is_hermitian = bool(abs(matrix - matrix.conj().T).max() <= 1e-13 * abs(matrix).max())
    if is_hermitian:
        values, left = np.linalg.eigh(matrix)
    else:
        left, values, right = np.linalg.svd(matrix)
    norm = float(abs(values).max())
    scale = (norm or 1.0) if normalization is None else positive(normalization, "the normalization")
    if norm > scale * (1 + 1e-12):
        raise PhaselibError(f"the normalization {scale:g} is below the matrix's norm, {norm:.14g}")
    # On the ancilla, each value s gives the reflection [[s, √(1 − s²)], [√(1 − s²), −s]].
    turns = selected_rotation(2 * np.arccos(np.clip(values / scale, -1, 1)))
    core = gates.Z @ Id(n) >> turns.on(*range(1, n + 1), 0)
    if is_hermitian:
        return BlockEncoding(if_let(Id() @ from_matrix(left), core), 1, scale, is_self_inverse=True)
    return BlockEncoding(seq(Id() @ from_matrix(right), core, Id() @ from_matrix(left)), 1, scale)


def _from_parts(hamiltonian: Any, epsilon: float | None) -> BlockEncoding:
    parts = parts_of(hamiltonian)
    n = parts[0].n_qubits
    weights: dict[Term, Angle] = {}
    for weight, operator in parts:
        if isinstance(operator, str):
            shares = [(tensor(*(Id() if p == "I" else getattr(gates, p) for p in operator)), weight)]
        else:  # a projector is half the difference of the identity and a reflection
            shares = [(Id(n), weight / 2), (if_let(operator, Ph(PI) @ Id(operator.n_free)), -weight / 2)]
        for unitary, share in shares:
            weights[unitary] = weights.get(unitary, Angle()) + share
    weights = {unitary: weight for unitary, weight in weights.items() if not weight.is_zero}
    if not weights:
        return zero_encoding(n)
    sizes = [weight.apply("abs") for weight in weights.values()]
    signed = []
    for (unitary, weight), size in zip(weights.items(), sizes, strict=True):
        sign = PI * (1 - weight / size) / 2 if weight.unknowns else PI * int(float(weight) < 0)
        signed.append(unitary if sign.is_zero else Ph(sign) @ unitary)
    return combination(sizes, signed, n, epsilon, is_self_inverse=True)


def zero_encoding(n: int) -> BlockEncoding:
    return BlockEncoding(gates.X @ Id(n), 1, is_self_inverse=True)


def combination(
    weights: Sequence[Any], terms: Sequence[Term], n: int, epsilon: float | None, is_self_inverse: bool
) -> BlockEncoding:
    """Σ wⱼUⱼ for positive weights, as prepare† · select · prepare. The last `n` wires are the system."""
    sizes = [weight if isinstance(weight, Angle) else Angle(offset=weight) for weight in weights]
    n_index, total, width = (len(terms) - 1).bit_length(), sum(sizes, Angle()), terms[0].n_qubits
    error = None if epsilon is None else positive(epsilon, "epsilon")
    if error is None or not n_index:
        prepare = prepare_weights(sizes, n_index)
    else:
        known = [number(size, "with `epsilon`, each coefficient") for size in sizes]
        prepare = alias_sampler(known, error / float(total))
    select = seq(*(term.controlled(bits(index, n_index)) for index, term in enumerate(terms)))
    select = select.on(*range(n_index), *range(prepare.n_qubits, prepare.n_qubits + width))
    term = if_let(prepare.inverse() @ Id(width), select)
    return BlockEncoding(term, term.n_qubits - n, total if total.unknowns else float(total), is_self_inverse)

"""Functions of a block-encoded matrix, by the singular value transform (Gilyén, Su, Low and Wiebe 2019)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from algorithms import _chebyshev, polynomials
from algorithms._arguments import PI, fraction, number, numeric_array, positive
from algorithms.block_encodings import BlockEncoding, block_encode, dense, is_dense
from algorithms.phase_factors import qsp_phases
from algorithms.signal_processing import alternate, projector_phase
from algorithms.states import prepare_state
from phaselib import Id, Ph, PhaselibError, Term, WidthError, gates, if_let, ket, seq

_WIDEST_INSPECTED = 8


def qsvt(operator: Any, polynomial: Any) -> BlockEncoding:
    """An encoding of a real polynomial p of A / normalization, with one more ancilla.

    `operator` is a `BlockEncoding`, or anything that `block_encode` takes. For A / normalization
    = W·Σ·V†, an odd p gives W·p(Σ)·V† and an even p gives V·p(Σ)·V†.

    >>> qsvt([(0.5, "Z"), (0.5, "X")], [0, 0, 1]).matrix().real.diagonal().round(9).tolist()
    [0.5, 0.5]
    """
    encoding = block_encode(operator)
    phases = qsp_phases(polynomial, convention="reflection")[::-1]
    block = Id() @ encoding.term
    body = alternate(block, lambda k: _either_sign(encoding, phases[k]), len(phases))
    return BlockEncoding(if_let(gates.H @ Id(encoding.term.n_qubits), body), encoding.n_ancillas + 1)


def hamiltonian_simulation(
    hamiltonian: Any, time: float, *, epsilon: float = 1e-8, amplify: bool = True
) -> BlockEncoding:
    """An encoding of exp(−iH·time), within `epsilon` in operator norm, with two more ancillas.

    The cosine and the sine share their uses of H, and their sum has normalisation 2. With
    `amplify`, three uses of that give normalisation 1, so that the ancillas return to 0.
    """
    encoding = block_encode(hamiltonian)
    if not encoding.is_self_inverse and (is_dense(hamiltonian) or encoding.n_system <= _WIDEST_INSPECTED):
        _check_hermitian(dense(hamiltonian) if is_dense(hamiltonian) else encoding.matrix())
    reach = number(time, "the time") * number(encoding.normalization, "each coefficient")
    error = fraction(epsilon, "epsilon") / 3
    even, odd = (
        list(qsp_phases(series(reach, error), convention="reflection")[::-1])
        if abs(reach) > error
        else phases
        for series, phases in ((polynomials.cos, []), (polynomials.sin, [math.pi / 2]))
    )
    # Zero phases make U and U† cancel, which brings the degrees to d and d + 1.
    degree = max(len(even), len(odd) - 1)
    even, odd = [0.0] * (degree - len(even)) + even, [0.0] * (degree + 1 - len(odd)) + odd
    n = encoding.term.n_qubits

    def rotation(k: int) -> Term:
        return _either_sign(encoding, even[k]).controlled("0") >> _either_sign(encoding, odd[k]).controlled(
            "1"
        )

    last = seq(Id() @ encoding.term, _either_sign(encoding, odd[-1]), Ph(-PI / 2) @ Id(n + 1))
    body = alternate(Id(2) @ encoding.term, rotation, degree) >> last.controlled()
    half = BlockEncoding(if_let(gates.H @ gates.H @ Id(n), body), encoding.n_ancillas + 2, 2.0)
    if not amplify:
        return half
    # The two quarter turns are i times a reflection each, which supplies the sign of 4x³ − 3x at ½.
    reflect = projector_phase(half.projector, PI / 2)
    return BlockEncoding(seq(if_let(half.term.inverse(), reflect), reflect, half.term), half.n_ancillas)


def linear_solver(
    matrix: Any, vector: Any = None, *, epsilon: float = 1e-6, least_singular_value: float | None = None
) -> BlockEncoding:
    """An encoding of A⁻¹ with relative error `epsilon`. With `vector` b, its `column()` is A⁻¹b.

    So the term takes |0…0⟩ to the solution wherever its ancillas end in 0. The degree grows with
    normalization / `least_singular_value`, a lower bound that is computed for a small matrix.

    >>> linear_solver([[2, 1], [0, 1]], [4, 2]).column().real.round(4).tolist()
    [1.0, 2.0]
    """
    encoding = block_encode(matrix)
    scale, size = number(encoding.normalization, "each coefficient"), 1 << encoding.n_system
    entries = dense(matrix) if is_dense(matrix) else None
    if entries is not None and (size := len(entries)) != entries.shape[1]:
        raise WidthError(f"the matrix must be square, not of shape {entries.shape}")
    if least_singular_value is None:
        if entries is None and encoding.n_system > _WIDEST_INSPECTED:
            raise PhaselibError("the matrix is too large to inspect", "pass `least_singular_value`")
        least = float(np.linalg.svd(encoding.matrix() if entries is None else entries, compute_uv=False)[-1])
        if least < 1e-12 * scale:
            raise PhaselibError(
                "the matrix is singular", "pass `least_singular_value` for its pseudo-inverse"
            )
    else:
        least = positive(least_singular_value, "least_singular_value")
    condition = max(scale / least, 1.0)
    series = _chebyshev.coefficients_of(polynomials.inverse(condition, fraction(epsilon, "epsilon") / 2))
    gain = 0.98 / abs(_chebyshev.peak(series)[1])
    solver = qsvt(BlockEncoding(encoding.term.inverse(), encoding.n_ancillas), Chebyshev(gain * series))
    normalization = 4 * condition / (gain * scale)
    if vector is None:
        return BlockEncoding(solver.term, solver.n_ancillas, normalization)
    b = numeric_array(vector, "the vector")
    if b.shape != (size,):
        raise WidthError(f"the vector must have the shape ({size},), not {b.shape}")
    start = Id(solver.n_ancillas) @ prepare_state(np.pad(b, (0, 2**solver.n_system - size)), normalize=True)
    return BlockEncoding(start >> solver.term, solver.n_ancillas, normalization * float(np.linalg.norm(b)))


def _either_sign(encoding: BlockEncoding, phase: float) -> Term:
    """exp(i·phase·Z ⊗ (2Π − I)). Averaging over the new first wire leaves the polynomial's real part."""
    system = Id(encoding.n_system)
    inside = if_let(Id() @ ket("0" * encoding.n_ancillas), gates.rz(-4 * phase))
    return (gates.rz(2 * phase) @ Id(encoding.n_ancillas) >> inside) @ system


def _check_hermitian(matrix: Any) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise PhaselibError(f"the Hamiltonian is not Hermitian: it has the shape {matrix.shape}")
    mismatch = abs(matrix - matrix.conj().T)
    if mismatch.max() > 1e-10 * abs(matrix).max():
        row, column = divmod(int(mismatch.argmax()), len(matrix))
        raise PhaselibError(
            f"the Hamiltonian is not Hermitian: entry ({row}, {column}) is {matrix[row, column]:.6g}, "
            f"and entry ({column}, {row}) is {matrix[column, row]:.6g}",
            "pass (H + H†)/2",
        )

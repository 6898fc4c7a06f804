"""Samples and Pauli expectation values of a state vector, with no second copy of it."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from phaselib.core.errors import PhaselibError, WidthError, describe
from phaselib.core.limits import whole_number
from phaselib.ir.states import Array

_ROW_BITS = 14


def sample(state: Any, shots: int = 1000, *, seed: int | None = None) -> dict[str, int]:
    """How often each bit string, wire 0 first, turns up in `shots` measurements of a state.

    >>> from phaselib import Id, gates, simulate
    >>> sample(simulate(gates.X @ Id()), 5)
    {'10': 5}
    """
    rows, n = _as_rows(state)
    if (shots := whole_number(shots, "the number of shots", least=1)) >= 2**63:
        raise PhaselibError("the number of shots must be below 2^63")
    rng = np.random.default_rng(None if seed is None else whole_number(seed, "the seed"))
    weights = np.array([np.vdot(row, row).real for row in rows])
    counts: dict[str, int] = {}
    for index, hits in enumerate(rng.multinomial(shots, weights / weights.sum()).tolist()):
        if hits:
            chances = abs(rows[index]) ** 2
            drawn = rng.multinomial(hits, chances / chances.sum())
            for place in np.flatnonzero(drawn).tolist():
                counts[format(index * rows.shape[1] + place | 1 << n, "b")[1:]] = int(drawn[place])
    return counts


def expectation(state: Any, paulis: Any) -> float:
    """⟨state|H|state⟩ for a Pauli word such as "XIZ", a list of (coefficient, word), or a dict by word.

    >>> from phaselib import Id, gates, simulate
    >>> round(expectation(simulate(gates.H @ Id() >> gates.CX), [(0.5, "XX"), (2, "YY")]), 9)
    -1.5
    """
    rows, n = _as_rows(state)
    columns, n_columns = np.arange(rows.shape[1]), rows.shape[1]
    total = 0.0
    for coefficient, word in _pauli_terms(paulis, n):
        flips, signs = (int("0" + "".join("01"[c in some] for c in word), 2) for some in ("XY", "YZ"))
        partners = columns ^ flips % n_columns
        inner_signs = 1.0 - 2 * (np.bitwise_count(columns & signs % n_columns) & 1)
        overlap = sum(
            (-1) ** (index & signs // n_columns).bit_count()
            * np.vdot(rows[index ^ flips // n_columns][partners], inner_signs * row)
            for index, row in enumerate(rows)
        )
        total += coefficient * (1j ** (word.count("Y") % 4) * overlap).real
    return float(total)


def _as_rows(state: Any) -> tuple[Array, int]:
    try:
        amplitudes = np.asarray(state, dtype=np.complex128)
    except (TypeError, ValueError):
        fix = "get one from a term with `simulate`"
        raise PhaselibError(f"a state is a vector of amplitudes, not {describe(state)}", fix) from None
    if amplitudes.ndim != 1 or amplitudes.size.bit_count() != 1:
        raise WidthError(f"a state is a flat vector of 2^n amplitudes, not one of shape {amplitudes.shape}")
    if not abs((norm := np.vdot(amplitudes, amplitudes).real ** 0.5) - 1) < 1e-5:
        raise PhaselibError(f"a state must have norm 1, not {norm:.6g}", "divide it by its norm")
    n = amplitudes.size.bit_length() - 1
    return amplitudes.reshape(-1, 1 << min(n, _ROW_BITS)), n


def _pauli_terms(paulis: Any, n: int) -> list[tuple[float, str]]:
    if isinstance(paulis, str):
        paulis = {paulis: 1}
    terms = [(c, word) for word, c in paulis.items()] if isinstance(paulis, Mapping) else paulis
    fix = "write [(0.5, 'XZ'), ...]; `algorithms.pauli_sum` converts other forms"
    if not isinstance(terms, list | tuple):
        raise PhaselibError(f"{describe(paulis)} is no sum of Pauli words", fix)
    for term in terms:
        match term:
            case (numbers.Real() as coefficient, str(word)) if not word.strip("IXYZ"):
                if coefficient < -1e300 or not coefficient < 1e300:
                    raise PhaselibError(
                        f"{describe(word)} needs a finite coefficient, not {describe(coefficient)}"
                    )
                if len(word) != n:
                    raise WidthError(
                        f"the word {describe(word)} has {len(word)} letters, and the state {n} wires"
                    )
            case _:
                raise PhaselibError("each term must be a real coefficient and a word of I, X, Y and Z", fix)
    return [(float(coefficient), word) for coefficient, word in terms]

"""Hamiltonians as lists and dicts."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from phaselib.core.errors import PhaselibError, describe
from phaselib.core.terms import Id, Pattern, Term
from phaselib.interop.pauli_sums.summands import FORMS, Summands, labelled


def read_data(data: Iterable[Any]) -> Summands:
    """Pairs of a coefficient and a word or pattern, OpenFermion's `terms`, or Qiskit's `to_sparse_list()`."""
    items = list(data.items() if isinstance(data, Mapping) else data)
    terms = [_term(item, number) for number, item in enumerate(items, 1)]
    n_labelled = sum(isinstance(operator, dict) for _, operator in terms)
    if n_labelled and n_labelled < len(terms):
        raise PhaselibError(
            "some terms of the Hamiltonian name their qubits, and some do not", "use one form"
        )
    if n_labelled:
        return labelled(terms)
    is_like_qiskits = not isinstance(data, Mapping) and all(
        isinstance(word, str) and isinstance(weight, complex) for word, weight in items
    )
    return Summands(terms, doubt="first" if is_like_qiskits else None)


def _term(item: Any, number: int) -> tuple[Any, Any]:
    match item:
        case [str(letters), [*qubits], weight] if len(letters) == len(qubits):
            return weight, _letters(list(zip(qubits, letters, strict=True)), number)
        case [[*factors], weight] if isinstance(weight, numbers.Number):
            return weight, _letters(factors, number)
        case [weight, str() | Pattern() as operator] | [str() | Pattern() as operator, weight]:
            return weight, _checked(operator, number)
    raise PhaselibError(f"term {number} of the Hamiltonian is not a coefficient and a word or pattern", FORMS)


def _letters(factors: list[Any], number: int) -> dict[Any, str]:
    letters = {}
    for factor in factors:
        match factor:
            case [label, "I" | "X" | "Y" | "Z" as letter] if _is_a_qubit(label) and label not in letters:
                letters[label] = letter
            case _:
                raise PhaselibError(
                    f"term {number} of the Hamiltonian does not give each of its qubits one Pauli letter",
                    'write it like ("XZ", [0, 2], 0.5)',
                )
    return letters


def _is_a_qubit(label: Any) -> bool:
    return int(label) >= 0 if isinstance(label, numbers.Integral) else type(label).__name__.endswith("Qubit")


def _checked(operator: str | Pattern, number: int) -> str | Pattern:
    if isinstance(operator, str) and (not operator or operator.strip("IXYZ")):
        raise PhaselibError(
            f"term {number} of the Hamiltonian, {describe(operator)}, is no Pauli word",
            'use the letters I, X, Y and Z, as in "XIZ"',
        )
    if isinstance(operator, Term) and operator != Id(operator.n_qubits):
        raise PhaselibError(
            f"term {number} of the Hamiltonian is a gate, which as a pattern projects onto everything",
            'write a Pauli word such as "XZ", or a pattern with a ket in it',
        )
    return operator

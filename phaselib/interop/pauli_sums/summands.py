"""What every form is read into, and its spelling as words with wire 0 first."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Collection, Sequence
from typing import Any, Literal, NamedTuple

from phaselib.core.arguments import width
from phaselib.core.errors import LimitError, PhaselibError, WidthError

FORMS = (
    'pass [(0.5, "XZI"), ...], an operator of Cirq, PennyLane, OpenFermion or Qiskit, '
    "what those print, or the path of a file"
)
_MOST_LETTERS = 10**9
_SAY_WHICH = (
    "pass it through `pauli_sum(..., qiskit_order=True)` if qubit 0 is the last letter, "
    "or `qiskit_order=False` if it is the first"
)


class Summands(NamedTuple):
    """Coefficients, each with a word, a pattern, or a dict from labels to letters.

    Dicts come with all their `labels`, in the default order. For words, `doubt` is None if nothing
    hints at Qiskit; otherwise it tells where wire 0 is taken to be, if anywhere.
    """

    terms: list[tuple[Any, Any]]
    labels: list[Any] | None = None
    doubt: Literal["first", "last", "unknown"] | None = None


def from_qiskit_words(terms: Sequence[tuple[Any, str]]) -> Summands:
    sizes = {len(word) for _, word in terms}
    if len(sizes) > 1:
        raise WidthError("the words differ in length", "pad them with I")
    return Summands(
        [(c, dict(enumerate(word[::-1]))) for c, word in terms], list(range(max(sizes, default=0)))
    )


def labelled(terms: list[tuple[Any, dict[Any, str]]]) -> Summands:
    """Cirq's qubits are sorted, and other labels keep the order in which they come."""
    labels = list(dict.fromkeys(label for _, letters in terms for label in letters))
    is_cirq = all(type(label).__module__.startswith("cirq") for label in labels)
    return Summands(terms, sorted(labels) if is_cirq else labels)


def spelled(
    summands: Summands, wires: Any, qiskit_order: bool | None, least_wires: int
) -> list[tuple[Any, Any]]:
    if summands.labels is None:
        if wires is not None:
            raise PhaselibError(
                "`wires` orders the labels of another library's operator, and words have none"
            )
        if not (_is_qiskit_order(summands) if qiskit_order is None else qiskit_order):
            return summands.terms
        if not all(isinstance(word, str) for _, word in summands.terms):
            raise PhaselibError("`qiskit_order` turns words round, and a pattern is none", "drop it")
        return [(weight, word[::-1]) for weight, word in summands.terms]
    position = _positions(summands.labels, wires)
    size = len(wires) if wires is not None else max(position.values(), default=0) + 1
    if all(_as_number(label) == place for label, place in position.items()):
        size = max(size, least_wires)
    if size * len(summands.terms) > _MOST_LETTERS:
        raise LimitError(f"a Hamiltonian may have {_MOST_LETTERS:,} letters", "number its qubits from 0")
    words = []
    for weight, letters in summands.terms:
        word = bytearray(b"I") * size
        for label, letter in letters.items():
            word[position[label]] = ord(letter)
        words.append((weight, word.decode()))
    return words


def _positions(labels: list[Any], wires: Any) -> dict[Any, int]:
    labels = list(dict.fromkeys(labels))
    own = list(map(_as_number, labels))
    if wires is None and all(isinstance(label, numbers.Integral) and int(label) >= 0 for label in own):
        width(max(own, default=0) + 1, "the number of wires")
        return dict(zip(labels, map(int, own), strict=True))
    order = own if wires is None else wires
    position = (
        {_as_number(wire): i for i, wire in enumerate(order)} if isinstance(order, Collection) else None
    )
    if position is None or len(position) != len(order) or not position.keys() >= set(own):
        raise WidthError(
            f"`wires` must name each of the operator's labels once: {', '.join(map(str, labels))}"
        )
    return {label: position[key] for label, key in zip(labels, own, strict=True)}


def _as_number(label: Any) -> Any:
    return label.x if type(label).__name__ == "LineQubit" else label


def _is_qiskit_order(summands: Summands) -> bool:
    if summands.doubt is None or all(word == word[::-1] for _, word in summands.terms):
        return False
    if summands.doubt == "unknown":
        raise PhaselibError(
            "these words are ambiguous: they may be Qiskit's, which run the other way", _SAY_WHICH
        )
    warnings.warn(
        f"this looks like Qiskit's `to_list()`, and is read with wire 0 as the {summands.doubt} letter; "
        f"to be sure, {_SAY_WHICH}",
        stacklevel=5,
    )
    return summands.doubt == "last"

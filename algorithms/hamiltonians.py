"""Hamiltonians from lists, text files and other libraries' operators, as weighted parts."""

from __future__ import annotations

import cmath
import math
import numbers
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from algorithms._arguments import Place, angle, describe, plural, read_text, width
from phaselib import Angle, Id, ParseError, Pattern, PhaselibError, Term, WidthError, gates, ket

_ROUNDING = 1e-10
_FORMS = 'pass [(0.5, "XZI"), ...], a Cirq, PennyLane or OpenFermion operator, or the path of a text file'


class Part(NamedTuple):
    """`weight` times a Pauli word, or times the projector onto a pattern."""

    weight: Angle
    operator: str | Pattern

    @property
    def n_qubits(self) -> int:
        return len(self.operator) if isinstance(self.operator, str) else self.operator.n_qubits

    @property
    def is_constant(self) -> bool:
        return isinstance(self.operator, str) and not self.operator.strip("I")


def pauli_sum(hamiltonian: Any, *, wires: Sequence[Any] | None = None) -> list[tuple[Any, Any]]:
    """A Hamiltonian as a list of (coefficient, word), in its own order of terms.

    Integer labels and `cirq.LineQubit`s are wire numbers. Other Cirq qubits are sorted, and other
    PennyLane labels keep the operator's order. `wires` lists the labels in another order, or adds some.

    >>> import cirq
    >>> a, b, c = cirq.LineQubit.range(3)
    >>> pauli_sum(0.5 * cirq.X(a) * cirq.Z(c) - cirq.Y(b))
    [(0.5, 'XIZ'), (-1.0, 'IYI')]
    """
    return [(w if w.unknowns else float(w), operator) for w, operator in parts_of(hamiltonian, wires)]


def dipole_hamiltonian(omega1: Any, omega2: Any, coupling: Any) -> list[tuple[Any, Pattern]]:
    """Two spins in a field, ω₁·ZI + ω₂·IZ + J·(XX + YY − 2·ZZ), as weighted projectors."""
    x, z = [(1, ket("+")), (-1, ket("-"))], [(1, ket("0")), (-1, ket("1"))]
    y, idle = [(sign, gates.S * state) for sign, state in x], [(1, Id())]
    first, second, j = angle(omega1, "omega1"), angle(omega2, "omega2"), angle(coupling, "the coupling")
    products: list[tuple[Angle, Any, Any]] = [
        (first, z, idle),
        (second, idle, z),
        (j, x, x),
        (j, y, y),
        (-2 * j, z, z),
    ]
    return [(weight * (s * t), p @ q) for weight, left, right in products for s, p in left for t, q in right]


def parts_of(hamiltonian: Any, wires: Sequence[Any] | None = None) -> list[Part]:
    """The parts of a Hermitian operator: at least one, and all of one width."""
    packages = {kind.__module__.partition(".")[0] for kind in type(hamiltonian).__mro__}
    if "cirq" in packages:
        pairs = _from_cirq(hamiltonian, wires)
    elif "pennylane" in packages and hasattr(hamiltonian, "wires"):
        pairs = _from_pennylane(hamiltonian, wires)
    elif "openfermion" in packages:
        pairs = _from_openfermion(hamiltonian, wires)
    elif wires is not None:
        raise PhaselibError("`wires` orders the labels of another library's operator, and words have none")
    elif isinstance(hamiltonian, str | os.PathLike):
        pairs = _from_file(hamiltonian)
    elif isinstance(hamiltonian, Iterable):
        items = hamiltonian.items() if isinstance(hamiltonian, Mapping) else hamiltonian
        pairs = [_pair(item, number) for number, item in enumerate(items, 1)]
    else:
        raise PhaselibError(f"{describe(hamiltonian)} is no Hamiltonian", _FORMS)
    if not pairs:
        raise PhaselibError("the Hamiltonian has no terms", _FORMS)
    parts = _real_parts(pairs)
    for number, part in enumerate(parts, 1):
        if part.n_qubits != parts[0].n_qubits:
            raise WidthError(
                f"term {number} of the Hamiltonian, {_name(part.operator)}, "
                f"is on {plural(part.n_qubits, 'qubit')}, but the first is on {parts[0].n_qubits}",
                "give all words the same length, with I on the wires that they leave alone",
            )
    return parts


def _name(operator: str | Pattern) -> str:
    return describe(operator) if isinstance(operator, str) else "a pattern"


def _pair(item: Any, number: int) -> tuple[Any, str | Pattern]:
    if isinstance(item, tuple | list) and len(item) == 2:
        weight, operator = item if isinstance(item[1], str | Pattern) else item[::-1]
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
        if isinstance(operator, str | Pattern):
            return weight, operator
    raise PhaselibError(
        f"term {number} of the Hamiltonian is not a coefficient and a word or pattern", _FORMS
    )


def _real_parts(pairs: list[tuple[Any, str | Pattern]]) -> list[Part]:
    """Imaginary parts must cancel between terms with the same operator."""
    imaginary: dict[str | Pattern, float] = defaultdict(float)
    parts, largest = [], 0.0
    for number, (weight, operator) in enumerate(pairs, 1):
        is_number = isinstance(weight, numbers.Complex)
        real = angle(weight.real if is_number else weight, f"coefficient {number} of the Hamiltonian")
        parts.append(Part(real, operator))
        if is_number:
            imaginary[operator] += float(weight.imag)
            largest = max(largest, abs(real.constant), abs(float(weight.imag)))
    for operator, rest in imaginary.items():
        if not abs(rest) <= _ROUNDING * largest:
            raise PhaselibError(
                f"the Hamiltonian is not Hermitian: the coefficient of {_name(operator)} "
                f"has the imaginary part {rest:g}",
                "use real coefficients",
            )
    return parts


def _from_file(path: str | os.PathLike[str]) -> list[tuple[Any, str | Pattern]]:
    """Each line holds a coefficient and a word. `#` starts a comment."""
    text = read_text(path)
    pairs: list[tuple[Any, str | Pattern]] = []
    length = None
    for line in re.finditer(r"[^\r\n]+", text):
        fields = re.findall(r"""[^\s,;"']+""", line[0].partition("#")[0].replace("−", "-").upper())
        if not fields:
            continue
        weight, word = sorted(fields, key=lambda f: not f.strip("IXYZ")) if len(fields) == 2 else ("", "")
        try:
            value = complex(weight)
        except ValueError:
            value = math.nan
        if word.strip("IXYZ") or not cmath.isfinite(value):
            cause, fix = "expected a coefficient and a Pauli word", "write each line like `-0.25 XIZY`"
        elif len(word) != (length := length or len(word)):
            cause, fix = f"this word has {len(word)} letters, and the first {length}", "pad it with I"
        else:
            pairs.append((value, word))
            continue
        raise ParseError(cause, fix, Place.at(text, *line.span()), os.fspath(path))
    return pairs


def _from_cirq(operator: Any, wires: Sequence[Any] | None) -> list[tuple[Any, str | Pattern]]:
    import cirq

    if not isinstance(operator, cirq.PauliSum | cirq.PauliString):
        raise PhaselibError(f"Cirq's {type(operator).__name__} is no Pauli sum", "pass a cirq.PauliSum")
    strings = list(operator) if isinstance(operator, cirq.PauliSum) else [operator]
    labels: list[Any] = sorted(operator.qubits)
    if wires is None and all(isinstance(qubit, cirq.LineQubit) and qubit.x >= 0 for qubit in labels):
        wires = cirq.LineQubit.range(width(labels[-1].x + 1 if labels else 1, "the number of wires"))
    return _spelled([(s.coefficient, dict(s.items())) for s in strings], labels, wires)


def _from_pennylane(operator: Any, wires: Sequence[Any] | None) -> list[tuple[Any, str | Pattern]]:
    import pennylane as qml

    if not hasattr(operator, "pauli_rep"):
        raise PhaselibError(f"PennyLane's {type(operator).__name__} is no qubit operator", _FORMS)
    if qml.QueuingManager.recording() and isinstance(operator, qml.operation.Operator):
        qml.QueuingManager.remove(operator)  # it is an argument here, not a gate of the circuit
    terms = []
    with qml.QueuingManager.stop_recording():
        try:
            weights, summands = operator.terms()
        except (qml.exceptions.TermsUndefinedError, AttributeError):
            weights, summands = [1.0], [operator]
        for weight, summand in zip(weights, summands, strict=True):
            sentence = summand.pauli_rep
            if sentence is None:
                matrix = qml.matrix(summand)
                sentence = qml.pauli_decompose(
                    matrix, wire_order=summand.wires, pauli=True, check_hermitian=False
                )
            terms += [(_plain(weight * factor), dict(word)) for word, factor in sentence.items()]
    return _spelled(terms, list(operator.wires), wires)


def _plain(weight: Any) -> Any:
    """A complex tensor as a number, or as its real part if it is being differentiated."""
    import pennylane as qml

    if "complex" not in str(getattr(weight, "dtype", "")):
        return weight
    if qml.math.is_abstract(weight):
        return qml.math.real(weight)
    value = complex(qml.math.unwrap([weight])[0])
    is_real = abs(value.imag) <= _ROUNDING * abs(value)
    return qml.math.real(weight) if is_real and qml.math.requires_grad(weight) else value


def _from_openfermion(operator: Any, wires: Sequence[Any] | None) -> list[tuple[Any, str | Pattern]]:
    if not {"QubitOperator", "IsingOperator"} & {kind.__name__ for kind in type(operator).__mro__}:
        raise PhaselibError(
            f"OpenFermion's {type(operator).__name__} does not act on qubits",
            "map it first, as with openfermion.jordan_wigner",
        )
    terms = [(weight, dict(word)) for word, weight in operator.terms.items()]
    return _spelled(terms, sorted({label for _, word in terms for label in word}), wires)


def _spelled(
    terms: list[tuple[Any, dict[Any, Any]]], labels: list[Any], wires: Sequence[Any] | None
) -> list[tuple[Any, str | Pattern]]:
    if wires is None:
        numbered = all(isinstance(label, numbers.Integral) and int(label) >= 0 for label in labels)
        wires = range(width(max(labels, default=0) + 1, "the number of wires")) if numbered else labels
    if not isinstance(wires, Iterable) or len(set(wires)) != len(wires) or not set(labels) <= set(wires):
        raise WidthError(
            f"`wires` must name each of the operator's labels once: {', '.join(map(str, labels))}"
        )
    return [(weight, "".join(str(word.get(wire, "I")) for wire in wires)) for weight, word in terms]

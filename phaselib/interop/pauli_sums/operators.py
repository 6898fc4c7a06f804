"""The operators of Cirq, PennyLane, OpenFermion and Qiskit."""

from __future__ import annotations

from typing import Any

from phaselib.core.errors import PhaselibError
from phaselib.interop.pauli_sums.summands import FORMS, Summands, from_qiskit_words, labelled

ROUNDING = 1e-10


def packages_of(value: object) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def read_operator(operator: Any) -> Summands | None:
    """None if `operator` is not from one of these libraries."""
    packages = packages_of(operator)
    if "cirq" in packages:
        return _from_cirq(operator)
    if "pennylane" in packages and hasattr(operator, "wires"):
        return _from_pennylane(operator)
    if "openfermion" in packages:
        return _from_openfermion(operator)
    return _from_qiskit(operator) if "qiskit" in packages else None


def _from_cirq(operator: Any) -> Summands:
    import cirq

    if not isinstance(operator, cirq.PauliSum | cirq.PauliString):
        raise PhaselibError(f"Cirq's {type(operator).__name__} is no Pauli sum", "pass a cirq.PauliSum")
    strings = list(operator) if isinstance(operator, cirq.PauliSum) else [operator]
    return labelled([(s.coefficient, {q: str(p) for q, p in s.items()}) for s in strings])


def _from_pennylane(operator: Any) -> Summands:
    import pennylane as qml

    if not hasattr(operator, "pauli_rep"):
        raise PhaselibError(f"PennyLane's {type(operator).__name__} is no qubit operator", FORMS)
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
    return Summands(terms, list(operator.wires))


def _plain(weight: Any) -> Any:
    """A complex tensor as a number, or as its real part if it is being differentiated."""
    import pennylane as qml

    if "complex" not in str(getattr(weight, "dtype", "")):
        return weight
    if qml.math.is_abstract(weight):
        return qml.math.real(weight)
    value = complex(qml.math.unwrap([weight])[0])
    is_real = abs(value.imag) <= ROUNDING * abs(value)
    return qml.math.real(weight) if is_real and qml.math.requires_grad(weight) else value


def _from_openfermion(operator: Any) -> Summands:
    if not {"QubitOperator", "IsingOperator"} & {kind.__name__ for kind in type(operator).__mro__}:
        raise PhaselibError(
            f"OpenFermion's {type(operator).__name__} does not act on qubits",
            "map it first, as with openfermion.jordan_wigner",
        )
    terms = [(weight, dict(word)) for word, weight in operator.terms.items()]
    return labelled(terms)


def _from_qiskit(operator: Any) -> Summands:
    kinds = {kind.__name__ for kind in type(operator).__mro__}
    if "Pauli" in kinds:
        return from_qiskit_words([((-1j) ** operator.phase, operator.to_label().lstrip("-i"))])
    if not {"SparsePauliOp", "SparseObservable"} & kinds:
        raise PhaselibError(f"Qiskit's {type(operator).__name__} is no Pauli sum", "pass a SparsePauliOp")
    terms = (operator.as_paulis() if "SparseObservable" in kinds else operator).to_sparse_list()
    return Summands(
        [
            (
                weight.sympify() if hasattr(weight, "sympify") else weight,
                dict(zip(qubits, letters, strict=True)),
            )
            for letters, qubits, weight in terms
        ],
        list(range(operator.num_qubits)),
    )

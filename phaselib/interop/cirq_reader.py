"""Single Cirq operations as terms. An operation is read only if its unitary is all that there is to it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from phaselib.core.angles import ZERO, Angle
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Term, place, seq
from phaselib.interop import importing
from phaselib.interop.checks import check_depth, excerpt
from phaselib.interop.cirq_export import checked_qubits
from phaselib.interop.cirq_gates import is_vendors, standard_gate
from phaselib.interop.cirq_symbols import Symbols
from phaselib.interop.importing import Builder, shifted
from phaselib.synthesis.permutations.tables import MAX_TABLE_QUBITS, permutation_term

if TYPE_CHECKING:
    import cirq

# Through these a simulator lets a gate do other things than apply its matrix.
_OTHER_EFFECTS = ("_act_on_", "_apply_channel_", "_apply_mixture_", "_kraus_", "_mixture_", "_control_keys_")
_OWN_MATRIX = ("_unitary_", "_apply_unitary_")
_WIDEST_CHECKED = 9  # holding a decomposition against a matrix takes four times as long with each wire


class Decomposition(NamedTuple):
    """`parts` and a global `phase`, which together are `term`."""

    parts: list[cirq.Operation]
    phase: Angle
    term: Term


class CirqReader:
    """Converts single operations, each distinct gate and subcircuit once.

    An operation is refused too if it, or any part of it, `must_stay`.
    """

    def __init__(self, must_stay: Callable[[cirq.Operation], bool] = lambda _: False) -> None:
        self._must_stay = must_stay
        self.symbols = Symbols()
        # By identity, since Cirq's equality ignores some global phases. Holding the key keeps its id.
        self._known: dict[int, tuple[object, Term]] = {}

    def operation(self, operation: cirq.Operation, depth: int = 0) -> Term:
        """The term of a unitary operation, on `operation.qubits` in order. Any other raises."""
        import cirq

        check_depth(depth, "Cirq")
        if self._must_stay(operation):
            raise PhaselibError(f"{excerpt(operation)} must stay as it is")
        operation = operation.untagged
        if not is_vendors(type(operation)):
            return self._composite(operation, depth)
        if isinstance(operation, cirq.CircuitOperation):
            return self._subcircuit(operation, depth)
        if isinstance(operation, cirq.ControlledOperation):
            checked_qubits(operation.controls)
            return _controlled(self.operation(operation.sub_operation, depth + 1), operation.control_values)
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            raise _not_unitary(operation)
        if (gate := operation.gate) is None:
            return self._composite(operation, depth)
        if id(gate) not in self._known:
            checked_qubits(operation.qubits)
            self._known[id(gate)] = gate, self._gate(gate, operation, depth)
        return self._known[id(gate)][1]

    def checked(
        self,
        operation: cirq.Operation,
        parts: list[cirq.Operation] | None,
        depth: int = 0,
        *,
        insists: bool = False,
    ) -> Decomposition | None:
        """`parts` if they are `operation` up to a global phase, and on its own qubits.

        Those of a gate that is too wide for its matrix are trusted, unless the caller `insists`.
        """
        import cirq

        if parts is None or not all(set(part.qubits) <= set(operation.qubits) for part in parts):
            return None
        term = self._sequence(parts, operation.qubits, depth)
        has_matrix = _has_own_matrix(operation)
        if len(operation.qubits) > _WIDEST_CHECKED or not has_matrix:
            return None if has_matrix and insists else Decomposition(parts, ZERO, term)
        symbols = {name: self.symbols.by_name[name] for name in term.parameters}
        names = sorted({*cirq.parameter_names(operation), *(symbol.name for symbol in symbols.values())})
        # With parameters, the phase must be the same at unrelated values of them.
        phases: list[Angle | None] = []
        for start in (0.137, 0.761) if names else (0.0,):
            values: dict[Any, Any] = {name: start / (1 + i / 7) for i, name in enumerate(names)}
            values |= {symbol: values[symbol.name] for symbol in symbols.values()}
            matrix = cirq.unitary(cirq.resolve_parameters(operation, values), None)
            bound = term.bind({name: values[symbol] for name, symbol in symbols.items()})
            phases.append(ZERO if matrix is None else importing.missing_phase(bound, matrix))
        first, last = phases[0], phases[-1]
        if first is None or last is None or abs((first - last).reduced().constant) >= 1e-10:
            return None
        return Decomposition(parts, first, shifted(term, first))

    def _gate(self, gate: cirq.Gate, operation: cirq.Operation, depth: int) -> Term:
        import cirq

        if type(gate) is cirq.ControlledGate:
            targets = operation.qubits[gate.num_controls() :]
            return _controlled(self.operation(gate.sub_gate.on(*targets), depth + 1), gate.control_values)
        if is_vendors(type(gate)) and (term := standard_gate(gate, self.symbols)) is not None:
            return term
        return self._composite(operation, depth)

    def _sequence(self, operations: Iterable[cirq.Operation], qubits: Sequence[cirq.Qid], depth: int) -> Term:
        builder = Builder({qubit: wire for wire, qubit in enumerate(qubits)})
        for operation in operations:
            builder.add(self.operation(operation, depth + 1), operation.qubits)
        return builder.term()

    def _subcircuit(self, operation: cirq.CircuitOperation, depth: int) -> Term:
        import cirq

        body, count = operation.circuit, operation.repetitions
        if cirq.is_parameterized(count):
            raise PhaselibError(f"a subcircuit is repeated {count} times", "resolve that symbol first")
        inner = sorted(body.all_qubits())
        if id(body) not in self._known:
            self._known[id(body)] = body, self._sequence(body.all_operations(), inner, depth)
        term = self._known[id(body)][1]
        if resolver := operation.param_resolver:
            symbols = {name: self.symbols.by_name[name] for name in sorted(term.parameters)}
            given = {getattr(key, "name", key) for key in resolver}
            values = {name: resolver.value_of(s, False) for name, s in symbols.items() if s.name in given}
            term = term.bind({name: self.symbols.angle(value) for name, value in values.items()})
        term = (term if count >= 0 else term.inverse()).repeat(abs(int(count)))
        wire_of = {qubit: wire for wire, qubit in enumerate(operation.qubits)}
        return place(term, tuple(wire_of[operation.qubit_map.get(q, q)] for q in inner), len(inner))

    def _composite(self, operation: cirq.Operation, depth: int) -> Term:
        """Its decomposition if that is right, or can be put right with a global phase; else its matrix."""
        import cirq

        checked_qubits(operation.qubits)
        _check_is_only_a_unitary(operation)
        parts = None if type(operation.gate) is cirq.MatrixGate else decomposed_once(operation)
        if found := self.checked(operation, parts, depth):
            return found.term
        if table := _table(operation):
            return permutation_term(table)
        if cirq.is_parameterized(operation):
            raise PhaselibError(
                f"{excerpt(operation)} has parameters, and no decomposition that keeps its unitary",
                "resolve its parameters first",
            )
        if not cirq.has_unitary(operation):
            raise _not_unitary(operation)
        return importing.synthesised(lambda: _matrix(operation), len(operation.qubits), operation)


def _table(operation: cirq.Operation) -> list[int] | None:
    """Where an `ArithmeticGate` takes each basis state, found without its matrix."""
    import cirq

    gate, n = operation.gate, len(operation.qubits)
    if not isinstance(gate, cirq.ArithmeticGate) or not 0 < n <= MAX_TABLE_QUBITS:
        return None
    if type(gate)._apply_unitary_ is not cirq.ArithmeticGate._apply_unitary_ or hasattr(gate, "_unitary_"):
        return None
    labels = np.arange(1, 1 + (1 << n), dtype=np.complex128).reshape((2,) * n)
    moved = cirq.apply_unitary(operation, cirq.ApplyUnitaryArgs(labels, np.zeros_like(labels), range(n)))
    sources = moved.real.ravel()
    if len(np.unique(sources[sources > 0])) < len(sources):
        raise PhaselibError(
            f"{excerpt(operation)} is not unitary: it gives two inputs the same result",
            "make its `apply` reversible",
        )
    table: list[int] = np.argsort(sources).tolist()
    return table


def decomposed_once(
    operation: cirq.Operation, context: cirq.DecompositionContext | None = None
) -> list[cirq.Operation] | None:
    """Cirq's next step in decomposing `operation`. None if it has none, or fails on a symbol."""
    import cirq

    try:
        return cirq.decompose_once(operation, None, context=context)
    except TypeError:
        if not cirq.is_parameterized(operation):
            raise
        return None


def has_own_meaning(operation: cirq.Operation) -> bool:
    """Whether `operation` may differ from its decomposition: by a matrix of its own, or by other effects."""
    return _has_own_matrix(operation) or _has_other_effects(operation)


def _has_own_matrix(operation: cirq.Operation) -> bool:
    import cirq

    is_plain = type(operation.untagged) is cirq.GateOperation  # which only asks its gate
    return _defines(operation.gate, _OWN_MATRIX) or (
        not is_plain and _defines(operation.untagged, _OWN_MATRIX)
    )


def _has_other_effects(operation: cirq.Operation) -> bool:
    import cirq

    gate = operation.gate
    # The decomposition of one of Google's internal gates is only a stand-in for simulators.
    is_internal = any(kind.__name__ == "InternalGate" and is_vendors(kind) for kind in type(gate).__mro__)
    return (
        is_internal
        or (isinstance(gate, cirq.WaitGate) and not is_vendors(type(gate)))
        or any(_defines(each, _OTHER_EFFECTS, by_user=True) for each in (operation.untagged, gate))
    )


def _check_is_only_a_unitary(operation: cirq.Operation) -> None:
    import cirq

    if cirq.is_measurement(operation):
        raise _not_unitary(operation)
    if _has_other_effects(operation):
        raise PhaselibError(
            f"{excerpt(operation)} may do more than apply a unitary", "put Cirq's own gates in its place"
        )
    n = len(operation.qubits)
    if n > _WIDEST_CHECKED or is_vendors(type(operation.gate)) or cirq.is_parameterized(operation):
        return
    # A subclass that overrides one of the two ways to give a matrix inherits the other.
    if all(_defines(operation.gate, [hook]) for hook in _OWN_MATRIX) and cirq.has_unitary(operation):
        identity = cirq.ApplyUnitaryArgs.for_unitary(n)
        applied = cirq.apply_unitary(operation, identity).reshape(2**n, 2**n)
        if not np.allclose(applied, cirq.unitary(operation), rtol=0, atol=1e-10):
            raise PhaselibError(
                f"{excerpt(operation)} has one matrix in `cirq.unitary` and another in Cirq's simulators",
                "make its `_unitary_` and `_apply_unitary_` agree",
            )


def _matrix(operation: cirq.Operation) -> Any:
    import cirq

    try:
        return cirq.unitary(operation)
    except ValueError as error:  # Cirq finds out only here that an ancilla is left entangled
        raise PhaselibError(excerpt(error), "return each ancilla as it was found") from None


def _defines(value: object, hooks: Sequence[str], by_user: bool = False) -> bool:
    kinds = (kind for kind in type(value).__mro__ if not (by_user and is_vendors(kind)))
    return any(hook in vars(kind) for kind in kinds for hook in hooks)


def _not_unitary(operation: cirq.Operation) -> PhaselibError:
    return PhaselibError(
        f"{excerpt(operation)} is not unitary", "use only gates, resets and measurements of Paulis"
    )


def _controlled(term: Term, control_values: cirq.ops.AbstractControlValues) -> Term:
    cases = sorted(set(control_values.expand()))
    return seq(*(term.controlled("".join(str(int(bit)) for bit in case)) for case in cases))

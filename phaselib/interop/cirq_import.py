"""Cirq circuits as terms and programs."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from phaselib.core import gates
from phaselib.core.angles import PI, Angle, as_angle
from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.programs import Program, assemble
from phaselib.core.terms import Id, Ph, Term, if_let, place, seq, tensor
from phaselib.interop import importing
from phaselib.interop.checks import check_depth, excerpt, positions
from phaselib.interop.cirq_export import checked_qubits
from phaselib.interop.cirq_programs import conditions_of
from phaselib.interop.importing import Bits, Builder, hop, shifted

if TYPE_CHECKING:
    import cirq

_LONGEST_LOOP = 100_000


def from_cirq(circuit: Any, qubits: Sequence[cirq.Qid] | None = None) -> Term | Program:
    """A Cirq circuit, operation or gate as a term with the same unitary; a program if it measures or resets.

    Wires are the circuit's qubits in sorted order, or else `qubits`. Controls, powers, repetitions
    and SymPy parameters are kept.

    >>> import cirq
    >>> from_cirq(cirq.CZ**0.5) == gates.CZ**0.5
    True
    """
    import cirq

    if isinstance(circuit, cirq.Gate) and not isinstance(circuit, cirq.Operation):
        qubits = checked_qubits(
            cirq.LineQid.for_gate(circuit) if qubits is None else qubits, circuit.num_qubits()
        )
        circuit = circuit.on(*qubits)
    try:
        operations = list(cirq.flatten_to_ops(circuit))
    except TypeError:
        raise PhaselibError(
            f"`from_cirq` takes a Cirq circuit, operation or gate, not {describe(circuit)}"
        ) from None
    used = sorted({qubit for operation in operations for qubit in operation.qubits})
    builder, reader = (
        Builder(positions(checked_qubits(used if qubits is None else qubits), used, "qubit")),
        CirqReader(),
    )
    records: dict[str, list[Bits]] = {}
    for operation, controls in _with_measurements_exposed(operations):
        gate, conditions = operation.gate, [conditions_of(control, records) for control in controls]
        if isinstance(gate, cirq.ResetChannel):
            builder.reset(operation.qubits[0], conditions)
        elif not isinstance(gate, cirq.MeasurementGate):
            builder.add(reader.operation(operation), operation.qubits, conditions)
        elif gate.confusion_map:
            raise PhaselibError(f"the measurement {gate.key!r} is noisy", "remove its confusion map")
        else:
            bits = builder.measure(operation.qubits, gate.key.replace(":", "_"), gate.full_invert_mask())
            records.setdefault(gate.key, []).append(bits)
    result = builder.result()
    if isinstance(circuit, cirq.AbstractCircuit) and sum(map(cirq.is_measurement, circuit)) > 1:
        return _in_wire_order(result)
    return result


def _in_wire_order(x: Term | Program) -> Term | Program:
    """Cirq slides final measurements to the earliest moment, so their order there is an accident."""
    if isinstance(x, Term) or x.is_dynamic or len({m.wire for m in x.measurements}) < len(x.measurements):
        return x
    first = {key: wire for wire, key, bit in x.measurements if not bit}
    reads = sorted(x.measurements, key=lambda read: first[read.key])
    return assemble([x.term, *reads], x.n_qubits, sorted(x.registers, key=lambda pair: first[pair[0]]))


class CirqReader:
    """Converts single operations, each distinct gate and subcircuit once."""

    def __init__(self) -> None:
        # By identity, since Cirq's equality ignores some global phases. Holding the key keeps its id.
        self._known: dict[int, tuple[object, Term]] = {}

    def operation(self, operation: cirq.Operation, depth: int = 0) -> Term:
        """The term of a unitary operation, on `operation.qubits` in order. Any other raises."""
        import cirq

        check_depth(depth, "Cirq")
        operation = operation.untagged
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

    def _gate(self, gate: cirq.Gate, operation: cirq.Operation, depth: int) -> Term:
        import cirq

        if isinstance(gate, cirq.ControlledGate):
            targets = operation.qubits[gate.num_controls() :]
            return _controlled(self.operation(gate.sub_gate.on(*targets), depth + 1), gate.control_values)
        if type(gate).__module__.startswith("cirq") and (term := _standard_gate(gate)) is not None:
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
        if operation.param_resolver:
            values = {name: operation.param_resolver.value_of(name, False) for name in term.parameters}
            term = term.bind(values)
        term = (term if count >= 0 else term.inverse()).repeat(abs(int(count)))
        wire_of = {qubit: wire for wire, qubit in enumerate(operation.qubits)}
        return place(term, tuple(wire_of[operation.qubit_map.get(q, q)] for q in inner), len(inner))

    def _composite(self, operation: cirq.Operation, depth: int) -> Term:
        """Its decomposition if that is right, or can be put right with a global phase; else its matrix."""
        import cirq

        n, names = len(operation.qubits), sorted(cirq.parameter_names(operation))
        if cirq.is_measurement(operation):
            raise _not_unitary(operation)
        parts = None if isinstance(operation.gate, cirq.MatrixGate) else cirq.decompose_once(operation, None)
        if parts is not None and all(set(part.qubits) <= set(operation.qubits) for part in parts):
            term = self._sequence(parts, operation.qubits, depth)
            names = sorted(term.parameters.union(names))
            if n > importing.WIDEST_CHECKED:
                return term
            # With parameters, the phase must be the same at unrelated values of them.
            phases: list[Angle | None] = []
            for start in (0.137, 0.761) if names else (0.0,):
                values: dict[Any, Any] = {name: start / (1 + i / 7) for i, name in enumerate(names)}
                matrix = cirq.unitary(cirq.resolve_parameters(operation, values), None)
                phases.append(
                    Angle() if matrix is None else importing.missing_phase(term.bind(values), matrix)
                )
            first, last = phases[0], phases[-1]
            if first is not None and last is not None and abs((first - last).reduced().constant) < 1e-10:
                return shifted(term, first)
        if names:
            raise PhaselibError(
                f"{excerpt(operation)} has parameters, and no decomposition that keeps its unitary",
                "resolve its parameters first",
            )
        if not cirq.has_unitary(operation):
            raise _not_unitary(operation)
        return importing.synthesised(lambda: cirq.unitary(operation), n, operation)


def _with_measurements_exposed(
    operations: Iterable[cirq.Operation], controls: tuple[cirq.Condition, ...] = (), depth: int = 0
) -> Iterator[tuple[cirq.Operation, tuple[cirq.Condition, ...]]]:
    """Each operation and its classical controls. A subcircuit that is not unitary is written out."""
    import cirq

    check_depth(depth, "Cirq")
    for operation in operations:
        own = controls
        if operation.classical_controls:
            own += tuple(sorted(operation.classical_controls, key=str))
            operation = operation.without_classical_controls()
        inner = operation.untagged
        if isinstance(inner.gate, cirq.PauliMeasurementGate):
            yield from ((part, own) for part in cirq.decompose_once(inner))
            continue
        if not isinstance(inner, cirq.CircuitOperation) or not _is_dynamic(inner.circuit, {}, depth):
            yield operation, own
            continue
        if inner.repeat_until is not None or cirq.is_parameterized(inner.repetitions):
            raise PhaselibError(
                f"{excerpt(operation)} has no fixed length", "repeat it a fixed number of times"
            )
        if abs(int(inner.repetitions)) * len(inner.circuit) > _LONGEST_LOOP:
            cause = f"a loop that measures or resets may have {_LONGEST_LOOP:,} moments in all"
            raise LimitError(cause, "repeat it fewer times")
        yield from _with_measurements_exposed(inner.mapped_circuit().all_operations(), own, depth + 1)


def _is_dynamic(circuit: cirq.FrozenCircuit, known: dict[int, bool], depth: int) -> bool:
    import cirq

    check_depth(depth, "Cirq")
    kinds = cirq.MeasurementGate | cirq.PauliMeasurementGate | cirq.ResetChannel
    if id(circuit) not in known:
        known[id(circuit)] = any(
            _is_dynamic(op.untagged.circuit, known, depth + 1)
            if isinstance(op.untagged, cirq.CircuitOperation)
            else op.classical_controls or isinstance(op.gate, kinds)
            for op in circuit.all_operations()
        )
    return known[id(circuit)]


def _not_unitary(operation: cirq.Operation) -> PhaselibError:
    return PhaselibError(
        f"{excerpt(operation)} is not unitary", "use only gates, resets and measurements of Paulis"
    )


def _controlled(term: Term, control_values: cirq.ops.AbstractControlValues) -> Term:
    cases = sorted(set(control_values.expand()))
    return seq(*(term.controlled("".join(str(int(bit)) for bit in case)) for case in cases))


@functools.cache
def _involutions() -> dict[type, tuple[Term, str]]:
    """The gates whose powers are a phase on one eigenspace, and the Pauli word of those that have one."""
    import cirq

    def minus_one_on(word: str) -> tuple[Term, str]:
        return if_let(gates.minus_eigenspace(word), Ph(PI) @ Id(len(word) - 1)), word

    return {
        **{getattr(cirq, f"{word}PowGate"): minus_one_on(word) for word in ("X", "Y", "Z", "XX", "YY", "ZZ")},
        **{
            getattr(cirq, f"{name}PowGate"): (getattr(gates, name), "")
            for name in ("H", "CX", "CZ", "CCX", "CCZ")
        },
        cirq.SwapPowGate: (gates.SWAP, ""),
        cirq.CYPowGate: (gates.CY, ""),
        cirq.CCYPowGate: (gates.Y.controlled("11"), ""),
    }


def _standard_gate(gate: Any) -> Term | None:
    import cirq

    for kind in type(gate).__mro__:
        if kind in _involutions():
            base, word = _involutions()[kind]
            if word and gate.global_shift == -0.5:
                return gates.pauli_rotation(word, _radians(gate.exponent))
            return shifted(base**gate.exponent, _radians(gate.exponent) * gate.global_shift)
    match gate:
        case cirq.IdentityGate() | cirq.WaitGate():
            return Id(gate.num_qubits())
        case cirq.GlobalPhaseGate():
            return Ph(_phase_of(gate.coefficient, gate))
        case cirq.CSwapGate():
            return gates.CSWAP
        case cirq.PhasedXZGate():
            turn, axis = _radians(gate.x_exponent), _radians(gate.axis_phase_exponent)
            return shifted(gates.u3(turn, _radians(gate.z_exponent) + axis - PI / 2, PI / 2 - axis), turn / 2)
        case cirq.PhasedXPowGate():
            turn, axis = _radians(gate.exponent), _radians(gate.phase_exponent)
            return shifted(if_let(gates.phase(axis), gates.X**gate.exponent), turn * gate.global_shift)
        case cirq.ISwapPowGate():
            return shifted(hop(-_radians(gate.exponent) / 2), _radians(gate.exponent) * gate.global_shift)
        case cirq.PhasedISwapPowGate():
            axis, turn = _radians(gate.phase_exponent), _radians(gate.exponent)
            return shifted(
                if_let(gates.phase(-axis) @ gates.phase(axis), hop(-turn / 2)), turn * gate.global_shift
            )
        case cirq.FSimGate():
            return hop(as_angle(gate.theta)) >> gates.cphase(-as_angle(gate.phi))
        case cirq.PhasedFSimGate():
            zeta, chi, gamma = map(as_angle, (gate.zeta, gate.chi, gate.gamma))
            before = gates.phase((zeta + chi - gamma) / 2) @ gates.phase((-zeta - chi - gamma) / 2)
            after = gates.phase((zeta - chi - gamma) / 2) @ gates.phase((chi - zeta - gamma) / 2)
            return seq(before, hop(as_angle(gate.theta)), gates.cphase(-as_angle(gate.phi)), after)
        case cirq.DiagonalGate() | cirq.TwoQubitDiagonalGate() | cirq.ThreeQubitDiagonalGate():
            return importing.diagonal([as_angle(angle) for angle in gate.diag_angles_radians])
        case cirq.BaseDensePauliString():
            return shifted(importing.pauli_product(_word(gate)), _phase_of(gate.coefficient, gate))
        case cirq.PauliStringPhasorGate() if "I" not in (word := _word(gate.dense_pauli_string)) and word:
            minus, plus = _radians(gate.exponent_neg), _radians(gate.exponent_pos)
            return shifted(gates.pauli_rotation(word, minus - plus), (minus + plus) / 2)
        case cirq.PhaseGradientGate():
            return tensor(*(gates.phase(_radians(gate.exponent) / 2**k) for k in range(gate.num_qubits())))
    return None


def _word(string: cirq.BaseDensePauliString) -> str:
    return "".join("IXYZ"[index] for index in string.pauli_mask)


def _radians(half_turns: Any) -> Angle:
    return PI * as_angle(half_turns)


def _phase_of(coefficient: Any, gate: cirq.Gate) -> Angle:
    if not getattr(coefficient, "free_symbols", None):
        return importing.phase_of(complex(coefficient), gate)
    import sympy

    radians = sympy.expand(sympy.expand_log(sympy.log(coefficient), force=True) / sympy.I)
    real, imaginary = radians.as_independent(sympy.I, as_Add=True)
    if imaginary.free_symbols or abs(complex(imaginary)) > 1e-9:
        raise PhaselibError(
            f"the factor {coefficient} is not known to be a phase", "write it as exp(I * angle)"
        )
    return as_angle(real)

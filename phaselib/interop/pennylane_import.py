"""PennyLane operators, tapes and functions as terms and programs."""

from __future__ import annotations

import functools
import itertools
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from phaselib.core import gates
from phaselib.core.angles import PI, Angle, Symbol, as_angle
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.programs import Program
from phaselib.core.terms import Id, Ph, Term, if_let, ket, seq, substitute
from phaselib.interop import importing
from phaselib.interop.checks import check_depth, excerpt, positions
from phaselib.interop.importing import Builder, hop, shifted

_FIXED: dict[str, Term] = {
    "PauliX": gates.X,
    "PauliY": gates.Y,
    "PauliZ": gates.Z,
    "Hadamard": gates.H,
    "SX": gates.V,
    "CNOT": gates.CX,
    "Toffoli": gates.CCX,
    **{name: getattr(gates, name) for name in ("S", "T", "CY", "CZ", "CH", "CCZ", "SWAP", "CSWAP", "ISWAP")},
}
_PARAMETRISED: dict[str, Callable[..., Term]] = {
    "RX": gates.rx,
    "RY": gates.ry,
    "RZ": gates.rz,
    "IsingXX": gates.rxx,
    "IsingYY": gates.ryy,
    "IsingZZ": gates.rzz,
    "IsingXY": lambda angle: hop(-angle / 2),
    "FermionicSWAP": lambda angle: hop(angle / 2) >> gates.phase(angle / 2) @ gates.phase(angle / 2),
    "DoubleExcitationPlus": lambda angle: _double_excitation(angle, angle / 2),
    "DoubleExcitationMinus": lambda angle: _double_excitation(angle, -angle / 2),
    "PhaseShift": gates.phase,
    "ControlledPhaseShift": gates.cphase,
    "U1": gates.phase,
    "U2": functools.partial(gates.u3, PI / 2),
    "U3": gates.u3,
    "Rot": lambda phi, theta, omega: seq(gates.rz(phi), gates.ry(theta), gates.rz(omega)),
}
_BASIS_READOUTS = ("ProbabilityMP", "SampleMP", "CountsMP")


def from_pennylane(circuit: Any, *args: Any, wires: Any = None, **kwargs: Any) -> Term | Program:
    """A PennyLane operator, list of them, tape, function or QNode as a term with the same unitary.

    A function or QNode is called with `args` and `kwargs`, which may be tensors or `Parameter`s.
    The result is a program if the circuit uses `qml.measure`, or ends in probabilities, samples or
    counts of wires. Other read-outs, such as expectation values, are left out.

    Wires are in the order of `wires`, or else the operator's or device's own. Failing that, integer
    labels are sorted, and other labels come in order of first use.

    >>> import pennylane as qml
    >>> from_pennylane(qml.ctrl(qml.RY(0.3, "target"), "control")) == gates.ry(0.3).controlled()
    True
    """
    import pennylane as qml

    own_order = None
    if isinstance(circuit, qml.QNode):
        own_order, circuit = circuit.device.wires, circuit.func
    if isinstance(circuit, qml.operation.Operator):
        own_order, circuit = circuit.wires, [circuit]
    if isinstance(circuit, qml.tape.QuantumScript):
        items = circuit.circuit
    elif callable(circuit):
        with qml.QueuingManager.stop_recording():
            items = qml.tape.make_qscript(circuit)(*args, **kwargs).circuit
    elif isinstance(circuit, list | tuple):
        items = list(circuit)
    else:
        items = [circuit]
    if (args or kwargs) and not callable(circuit):
        raise PhaselibError(
            "only a function or a QNode takes arguments", "give the order of wires as `wires=`"
        )
    for item in items:
        if not isinstance(item, qml.operation.Operator | qml.measurements.MeasurementProcess):
            raise PhaselibError(
                f"`from_pennylane` takes operators, a tape, a function or a QNode, not {describe(item)}"
            )
        if qml.QueuingManager.recording():
            qml.QueuingManager.remove(item)  # it is an argument here, not a gate of the open circuit

    used = list(dict.fromkeys(wire for item in items for wire in item.wires))
    # What a read-out that names no wires lists. Without a device's order, PennyLane sorts only 0..n-1.
    all_wires = own_order or (None if wires is not None or set(used) == set(range(len(used))) else used)
    if own_order is None:
        own_order = sorted(used) if all(isinstance(wire, numbers.Integral) for wire in used) else used
    builder = Builder(positions(own_order if wires is None else wires, used, "wire"))
    keys = (f"m{number or ''}" for number in itertools.count())
    records: dict[Any, tuple[str, int]] = {}
    for item in items:
        conditions = []
        while isinstance(item, qml.ops.Conditional):
            if not all(measurement in records for measurement in item.meas_val.measurements):
                raise PhaselibError(f"{excerpt(item)} comes before its measurement", "measure first")
            bits = [records[measurement] for measurement in item.meas_val.measurements]
            conditions.append(importing.cases(bits, item.meas_val.processing_fn))
            item = item.base
        if type(item) is qml.ops.MidMeasure and item.postselect is None and not conditions:
            [records[item]] = builder.measure(item.wires, next(keys))
            if item.reset:
                builder.reset(item.wires[0])
        elif isinstance(item, qml.operation.Operator):
            builder.add(operator_term(item), item.wires, conditions)
        elif type(item).__name__ in _BASIS_READOUTS and item.obs is None and item.mv is None:
            listed = [wire for wire in all_wires or builder.positions if wire in builder.positions]
            builder.measure(item.wires or listed, next(keys))
    return builder.result()


def operator_term(operator: Any) -> Term:
    """The term of a unitary operator, on `operator.wires` in order. Any other raises."""
    import pennylane as qml

    with qml.QueuingManager.stop_recording():
        return _term(operator, 0)


def _term(op: Any, depth: int) -> Term:
    import pennylane as qml

    check_depth(depth, "PennyLane")
    n, ops = len(op.wires), qml.ops
    name = op.name if type(op).__module__.startswith(("pennylane.", "phaselib.")) else None
    if name in _FIXED:
        return _FIXED[name]
    if name in _PARAMETRISED:
        return _PARAMETRISED[name](*map(_angle, op.data))
    match name:
        case "Identity" | "Snapshot" | "WireCut":
            return Id(n)
        case "Barrier":
            return Id(n) if op.hyperparameters["only_visual"] else gates.barrier(n)
        case "GlobalPhase":
            return Ph(-_angle(op.data[0])) @ Id(n)
        case "PauliRot" | "MultiRZ":
            return gates.pauli_rotation(op.hyperparameters.get("pauli_word", "Z" * n), _angle(op.data[0]))
        case "QubitUnitary" | "DiagonalQubitUnitary" | "SpecialUnitary" | "BlockEncode":
            return _from_its_matrix(op)
        case "PhaselibTerm":
            plan = op.hyperparameters["plan"]
            return substitute(
                plan.term, {Symbol(k): _angle(v) for k, v in zip(plan.names, op.data, strict=True)}
            )
    if isinstance(op, qml.operation.Channel | ops.MidMeasure | ops.Conditional):
        raise _not_unitary(op)
    if isinstance(op, ops.op_math.Controlled):
        states = "".join(str(int(value)) for value in op.control_values)
        return _term(op.base, depth + 1).controlled(states)
    if isinstance(op, ops.op_math.Adjoint):
        return _term(op.base, depth + 1).inverse()
    if isinstance(op, ops.op_math.Pow) and _is_whole(op.z):
        base, count = _term(op.base, depth + 1), int(op.z)
        return (base if count >= 0 else base.inverse()).repeat(abs(count))
    if isinstance(op, ops.op_math.ChangeOpBasis):
        compute, target, uncompute = (_sequence([part], op.wires, depth) for part in reversed(op.operands))
        undoes = uncompute == compute.inverse() or compute == uncompute.inverse()
        return if_let(uncompute, target) if undoes else seq(compute, target, uncompute)
    if isinstance(op, ops.op_math.Exp) and (term := _exponential(op)) is not None:
        return term
    if isinstance(op, ops.op_math.SProd) and not _varies(op.scalar) and abs(abs(op.scalar) - 1) < 1e-12:
        return shifted(_term(op.base, depth + 1), importing.phase_of(complex(op.scalar), op))
    return _composite(op, depth)


def _double_excitation(angle: Angle, outside: Angle) -> Term:
    """A rotation from |0011⟩ to |1100⟩, and a phase on all other states."""
    pair = importing.pauli_product("XXX").controlled() * (Id() @ ket("011"))
    return Ph(outside) @ if_let(pair, Ph(-outside) @ gates.ry(angle))


def _sequence(operators: Iterable[Any], wires: Any, depth: int) -> Term:
    builder = Builder({label: wire for wire, label in enumerate(wires)})
    for op in operators:
        builder.add(_term(op, depth + 1), op.wires)
    return builder.term()


def _composite(op: Any, depth: int) -> Term:
    """Its decomposition if that is right, or can be put right with a global phase; else its matrix."""
    import pennylane as qml

    is_fixed = not any(map(_varies, op.data))
    can_check = is_fixed and op.has_matrix
    try:
        if isinstance(op, qml.ops.op_math.Prod):
            parts = op.operands[::-1]
        else:
            parts = op.decomposition() if op.has_decomposition else None
    except qml.exceptions.DecompositionUndefinedError:
        parts = None
    if parts is None or not all(set(part.wires) <= set(op.wires) for part in parts):
        return _from_its_matrix(op)
    try:
        term = _sequence(parts, op.wires, depth)
    except PhaselibError:
        if can_check:  # the factors of a unitary need not be unitary
            return _from_its_matrix(op)
        raise
    # PennyLane takes a real power's matrix and its decomposition on different branches.
    if not can_check or (
        len(op.wires) > importing.WIDEST_CHECKED and not isinstance(op, qml.ops.op_math.Pow)
    ):
        return term
    phase = importing.missing_phase(term, _numbers(op.matrix()))
    return _from_its_matrix(op) if phase is None else shifted(term, phase)


def _exponential(op: Any) -> Term | None:
    """exp(i·t·H) for a sum H of commuting Pauli words."""
    import pennylane as qml

    sentence = op.base.pauli_rep
    if not sentence or not all(a.commutes_with(b) for a, b in itertools.combinations(sentence, 2)):
        return None
    rotations = []
    for word, weight in sentence.items():
        if isinstance(op, qml.ops.op_math.Evolution) and isinstance(op.param, Angle):
            turn = op.param * _angle(weight)
        else:
            exponent = 1j * op.coeff * weight
            if not qml.math.is_abstract(exponent) and not qml.math.allclose(
                qml.math.imag(exponent), 0, atol=1e-12
            ):
                raise _not_unitary(op)
            turn = _angle(qml.math.real(exponent))
        rotations.append(gates.pauli_rotation("".join(word.get(wire, "I") for wire in op.wires), 2 * turn))
    return seq(*rotations)


def _from_its_matrix(op: Any) -> Term:
    if not op.has_matrix and not op.has_sparse_matrix:
        raise PhaselibError(
            f"{excerpt(op)} has neither a matrix nor a decomposition on its own wires",
            "write it with other operators",
        )
    if any(map(_varies, op.data)):
        raise PhaselibError(
            f"{op.name} is read through its matrix, which would lose its parameters and their gradients",
            "give it plain NumPy numbers, or write it with rotations",
        )
    return importing.synthesised(
        lambda: _numbers(op.matrix()) if op.has_matrix else op.sparse_matrix(), len(op.wires), op
    )


def _varies(value: Any) -> bool:
    """Whether `value` is a parameter or is being differentiated."""
    import pennylane as qml

    if isinstance(value, Angle) or getattr(value, "free_symbols", None):
        return True
    if getattr(value, "dtype", None) == np.dtype(object):
        return True
    return (
        hasattr(value, "shape")
        and not hasattr(value, "toarray")
        and bool(qml.math.is_abstract(value) or qml.math.requires_grad(value))
    )


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Real) and float(value).is_integer()


def _angle(value: Any) -> Angle:
    is_boxed = isinstance(value, np.ndarray) and value.dtype == object and not value.shape
    return as_angle(value.item() if is_boxed else value)


def _numbers(tensor: Any) -> Any:
    import pennylane as qml

    return np.asarray(qml.math.unwrap([tensor])[0])


def _not_unitary(op: Any) -> PhaselibError:
    return PhaselibError(f"{excerpt(op)} is not unitary", "use only gates, followed by measurements")

"""Terms and programs as PennyLane operators and QNodes."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from phaselib.core import tensors
from phaselib.core.angles import Angle
from phaselib.core.bindings import named_values
from phaselib.core.deferral import straightened
from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.programs import Program, outcome_bits, outcome_wires, unitary_part
from phaselib.core.terms import Term
from phaselib.interop.checks import distinct_labels
from phaselib.interop.pennylane_plan import Plan, plan_of
from phaselib.interop.pennylane_programs import Script
from phaselib.runtime.collection import no_collection
from phaselib.syntax.messages import suggestion

# Below both sizes a device is given the gates, which are what users draw.
_SHORTEST_FUSED = 32
_FEWEST_FUSED_ANGLES = 8


@no_collection()
def to_pennylane(x: Term | Program, wires: Any = None) -> Any:
    """`x` as a PennyLane operator with the same unitary, which queues itself like any template.

    `wires` holds one label for each wire, and is 0, 1, … by default. Angles that are tensors stay
    differentiable. Of a program, this is the part before its measurements. A dynamic program is no
    operator: it is queued with `qml.measure` and `qml.cond`, and the result maps each key to its outcomes.

    >>> from phaselib import Id, gates
    >>> to_pennylane(gates.H @ Id() >> gates.CX, wires=["a", "b"]).decomposition()
    [H('a'), CNOT(wires=['a', 'b'])]
    """
    import pennylane as qml

    if isinstance(x, Program) and x.is_dynamic:
        script = Script(straightened(x))
        own = distinct_labels(range(x.n_qubits) if wires is None else wires, "wire", x.n_qubits)
        outcomes = script.queue(_with_scratch(own, script), _gate_queuer(script)({}))
        return {key: [outcomes.get((key, bit)) for bit in range(size)] for key, size in x.registers}
    term = unitary_part(x, "the first argument of `to_pennylane`")
    labels = distinct_labels(range(term.n_qubits) if wires is None else wires, "wire", term.n_qubits)
    plan, unknowns = plan_of(term, keeps_loops=qml.compiler.active())
    return _operator(plan, unknowns, {}, labels, alone=False)


def to_qnode(
    x: Term | Program, device: Any = None, measure: Any = None, *, wires: Any = None, **options: Any
) -> Any:
    """A QNode that runs `x`. The term is compiled here, once; a call only fills in its parameters.

    Give parameters by keyword, or by position in alphabetical order. One array fills a
    `Parameter.vector`. `device` is a device or its name, and `options` go to `qml.QNode`.
    `measure` is an observable, a measurement, a list of them, or a function that returns them.
    By default it is the probabilities of all wires, or of those that a program measures.

    >>> from phaselib import Parameter, gates
    >>> to_qnode(gates.ry(Parameter("theta")))(theta=2.0).round(3).tolist()
    [0.292, 0.708]
    """
    import pennylane as qml

    if isinstance(x, Program) and x.is_dynamic:
        return _dynamic_qnode(x, device, measure, wires, options)
    term = unitary_part(x, "the first argument of `to_qnode`")
    device, labels = _device_and_labels(device, wires, term.n_qubits)
    measured = [labels[wire] for wire in dict.fromkeys(outcome_wires(x)) if wire is not None]
    if measure is None and not labels:
        raise WidthError("a term on no wires has no probabilities", "widen it with `@ Id()`")
    plan, unknowns = plan_of(term)
    names, needed = term.parameters, {name for unknown in unknowns for name in unknown.parameters}

    def circuit(*by_position: Any, **by_name: Any) -> Any:
        with qml.QueuingManager.stop_recording():
            checked = _values(names, needed, by_position, by_name)
            operator = _operator(plan, unknowns, checked, labels, alone=True)
        if operator.has_matrix:
            operator.queue()
        else:
            operator.decomposition()
        return qml.probs(wires=measured or labels) if measure is None else _measurements(measure)

    return _qnode(circuit, device, options)


def _dynamic_qnode(program: Program, device: Any, measure: Any, wires: Any, options: dict[str, Any]) -> Any:
    import pennylane as qml

    script, names = Script(straightened(program)), program.parameters
    # PennyLane adds wires of its own to defer measurements, so a device that we make names none.
    device = pennylane_device("default.qubit" if device is None else device, None)
    device, own = _device_and_labels(device, wires, program.n_qubits)
    labels, queuer = _with_scratch(own, script), _gate_queuer(script)

    def queue(gates: Callable[[Term, tuple[Any, ...]], object]) -> Any:
        outcomes = script.queue(labels, gates)
        if measure is not None:
            return _measurements(measure)
        written = [outcomes[bit] for bit in outcome_bits(program) if bit in outcomes]
        return qml.probs(op=written) if written else qml.probs(wires=[labels[w] for w in program.outputs])

    def circuit(*by_position: Any, **by_name: Any) -> Any:
        return queue(queuer(_values(names, names, by_position, by_name)))

    node = _qnode(circuit, device, options)
    if device.wires is not None:
        outline = qml.tape.make_qscript(queue)(lambda _, some: qml.Identity(some))
        if options.get("mcm_method") == "deferred" or not (options.get("mcm_method") or node.shots):
            outline = outline.map_to_standard_wires()
            [outline], _ = qml.defer_measurements(outline)
        if len(outline.wires) > len(device.wires):
            raise WidthError(
                f"PennyLane needs {len(outline.wires)} wires for the measurements inside this program, "
                f"and the device has {len(device.wires)}",
                'make the device with no wires named, or pass `shots=` or `mcm_method="tree-traversal"`',
            )
    return node


def _qnode(circuit: Callable[..., Any], device: Any, options: dict[str, Any]) -> Any:
    import pennylane as qml

    known = [name for name in inspect.signature(qml.QNode).parameters if name not in ("func", "device")]
    if unknown := options.keys() - known:
        fix = suggestion(min(unknown), known, f"use {', '.join(known)}; parameters go in the call")
        raise PhaselibError(f"a QNode has no option {describe(min(unknown))}", fix)
    try:
        return qml.QNode(circuit, device, **options)
    except (TypeError, ValueError, qml.exceptions.QuantumFunctionError) as error:
        raise PhaselibError(f"PennyLane refuses an option: {error}", "see those of `qml.QNode`") from error


def _with_scratch(labels: tuple[Any, ...], script: Script) -> tuple[Any, ...]:
    spare = 1 + max((label for label in labels if isinstance(label, int)), default=-1)
    return (*labels, spare)[: script.straight.n_qubits]


def _gate_queuer(script: Script) -> Callable[[dict[str, Any]], Callable[[Term, tuple[Any, ...]], None]]:
    """For values of the parameters, a function that queues the gates of one part of `script`."""
    import pennylane as qml

    plans = {term: plan_of(term) for term, _ in script.parts.values()}

    def queue(values: dict[str, Any], term: Term, labels: tuple[Any, ...]) -> None:
        with qml.QueuingManager.stop_recording():
            operator = _operator(*plans[term], values, labels, alone=False)
        operator.decomposition()

    return lambda values: functools.partial(queue, values)


def _values(
    names: frozenset[str], needed: Iterable[str], by_position: tuple[Any, ...], by_name: dict[str, Any]
) -> dict[str, Any]:
    """The value of each parameter in one call of a QNode."""
    arguments = sorted({re.sub(r"(?<=.)\[\d{1,9}\]\Z", "", name) for name in names})
    if len(by_position) > len(arguments) or by_name.keys() & arguments[: len(by_position)]:
        raise PhaselibError(
            f"the QNode is given {plural(len(by_position), 'value')} by position, "
            f"and its parameters are: {', '.join(arguments) or 'none'}",
            "give each value once, by keyword",
        )
    values = named_values(dict(zip(arguments, by_position, strict=False)) | by_name, names)
    if missing := set(needed) - values.keys():
        argument = min(missing).partition("[")[0]
        raise PhaselibError(f"the parameter {min(missing)!r} has no value", f"pass `{argument}=...`")
    return {name: _checked(name, value) for name, value in values.items()}


def pennylane_device(device: Any, wires: Sequence[Any] | None, **options: Any) -> Any:
    """`device` itself, or the device of that name."""
    import pennylane as qml

    if isinstance(device, qml.devices.Device | qml.devices.LegacyDevice):
        return device
    if not isinstance(device, str):
        raise PhaselibError(f"{describe(device)} is no PennyLane device", "pass qml.device(...) or a name")
    try:
        return qml.device(device, wires=None if wires is None else list(wires), **options)
    except qml.exceptions.DeviceError as error:
        raise PhaselibError(
            f"PennyLane has no device {device!r}", "check the name, or install its plugin"
        ) from error


def _device_and_labels(device: Any, wires: Any, n_qubits: int) -> tuple[Any, tuple[Any, ...]]:
    labels = distinct_labels(range(n_qubits) if wires is None else wires, "wire", n_qubits)
    device = pennylane_device("default.qubit" if device is None else device, labels)
    if device.wires is None or set(labels) <= set(device.wires):
        return device, labels
    if wires is None and len(device.wires) >= n_qubits:
        return device, tuple(device.wires)[:n_qubits]
    raise WidthError(
        f"the term needs the wires {list(labels)}, and the device has {list(device.wires)}",
        "make the device with those wires, or with none named",
    )


def _operator(
    plan: Plan, unknowns: list[Angle], values: dict[str, Any], labels: tuple[Any, ...], alone: bool
) -> Any:
    from phaselib.interop.pennylane_operator import PhaselibTerm

    data = [unknown.evaluate(values) for unknown in unknowns]
    if len(sizes := {tensors.length(value) for value in data} - {0}) > 1:
        raise PhaselibError(f"batches of angles must have one length, not {sorted(sizes)}")
    return PhaselibTerm(
        *data,
        wires=labels,
        plan=plan,
        fused=plan.size >= _SHORTEST_FUSED or plan.n_varying >= _FEWEST_FUSED_ANGLES,
        safe=alone,
    )


def _checked(name: str, value: Any) -> Any:
    if isinstance(value, list | tuple):
        import pennylane as qml

        value = qml.math.stack([_checked(name, entry) for entry in value]) if value else None
    try:
        return tensors.hold(value) if tensors.is_tensor(value) else float(Angle() + value)
    except PhaselibError as error:
        raise PhaselibError(f"the value of {name!r} is wrong: {error.cause}") from None


def _measurements(measure: Any) -> Any:
    import pennylane as qml

    if isinstance(measure, list | tuple):
        return tuple(map(_measurements, measure))
    if isinstance(measure, qml.measurements.MeasurementProcess):
        return qml.apply(measure)
    if isinstance(measure, qml.operation.Operator):
        return qml.expval(measure)
    if callable(measure):
        return measure()
    raise PhaselibError(f"{describe(measure)} is no measurement", "pass one such as qml.expval(qml.Z(0))")

"""PennyLane operators, tapes and functions as terms and programs."""

from __future__ import annotations

import itertools
import numbers
import re
from collections.abc import Hashable
from typing import Any

from phaselib.core import gates, tensors
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.programs import Program
from phaselib.core.terms import Id, Term, place, seq, tensor
from phaselib.interop import importing
from phaselib.interop.checks import excerpt, positions
from phaselib.interop.importing import Bits, Builder

_BASIS_READOUTS = ("ProbabilityMP", "SampleMP", "CountsMP")
_ONTO_Z = {"X": gates.H, "Y": gates.V, "Z": Id()}


def from_pennylane(circuit: Any, *args: Any, wires: Any = None, **kwargs: Any) -> Term | Program:
    """A PennyLane operator, list of them, tape, function or QNode as a term with the same unitary.

    A function or QNode is called with `args` and `kwargs`, which may be tensors or `Parameter`s.
    A QNode's own transforms are applied.
    The result is a program if the circuit uses `qml.measure`, or ends in probabilities, samples or
    counts of wires. Other read-outs, such as expectation values, are left out.

    Wires are in the order of `wires`, or else the operator's or device's own. Failing that, integer
    labels are sorted, and other labels come in order of first use.

    >>> import pennylane as qml
    >>> from_pennylane(qml.ctrl(qml.RY(0.3, "target"), "control")) == gates.ry(0.3).controlled()
    True
    """
    import pennylane as qml

    from phaselib.interop.pennylane_contents import MEASURING, Operator, first_uses
    from phaselib.interop.pennylane_terms import OperatorReader

    items, reader = _items(circuit, args, kwargs), OperatorReader()

    def touched(item: Any) -> tuple[Hashable, ...]:
        while isinstance(item, qml.ops.Conditional):
            item = item.base
        is_gate = isinstance(item, Operator) and not isinstance(item, MEASURING)
        return reader.read(item).wires if is_gate else tuple(item.wires)

    used: list[Any] = list(dict.fromkeys(wire for item in items for wire in touched(item)))
    device = getattr(circuit, "device", None)
    own_order = used if isinstance(circuit, Operator) else getattr(device, "wires", None)
    order = own_order or (sorted(used) if all(isinstance(w, numbers.Integral) for w in used) else used)
    builder = Builder(positions(order if wires is None else wires, used, "wire"))

    def all_wires() -> list[Hashable]:
        """What a read-out that names none lists. Without a device's order, PennyLane sorts only 0..n-1."""
        if own_order or wires is not None:
            return [wire for wire in own_order or builder.positions if wire in builder.positions]
        met = first_uses(item for item in items if isinstance(item, Operator))
        met = list(range(len(met))) if set(met) == set(range(len(met))) else met
        return list(dict.fromkeys([*met, *(wire for item in items for wire in item.wires)]))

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
        if type(item) in MEASURING and item.postselect is None and not conditions:
            [records[item]] = _measure(builder, item, next(keys))
        elif isinstance(item, Operator):
            builder.add(*reader.read(item), conditions)
        elif type(item).__name__ in _BASIS_READOUTS and item.obs is None and item.mv is None:
            builder.measure(item.wires or all_wires(), next(keys))
    return builder.result()


def _measure(builder: Builder, measurement: Any, key: str) -> Bits:
    """A Pauli product is turned into Z on its last wire, and back."""
    word, wires = getattr(measurement, "pauli_word", "Z"), measurement.wires
    n = len(word)
    parity = [place(gates.CX, (wire, n - 1), n) for wire in range(n - 1)]
    turn = seq(tensor(*(_ONTO_Z[letter] for letter in word)), *parity)
    builder.add(turn, wires)
    bits = builder.measure([wires[-1]], key)
    builder.add(turn.inverse(), wires)
    if getattr(measurement, "reset", False):
        builder.reset(wires[0])
    return bits


def _items(circuit: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[Any]:
    """The operators and read-outs of what was given."""
    import pennylane as qml

    kinds = qml.operation.Operator | qml.measurements.MeasurementProcess
    is_called = callable(circuit) and not isinstance(circuit, kinds | qml.tape.QuantumScript)
    if (args or kwargs) and not is_called:
        raise PhaselibError(
            "only a function or a QNode takes arguments", "give the order of wires as `wires=`"
        )
    circuit = _recorded(circuit, args, kwargs) if is_called else circuit
    items = list(circuit) if isinstance(circuit, list | tuple | qml.tape.QuantumScript) else [circuit]
    for item in items:
        if not isinstance(item, kinds):
            raise PhaselibError(
                f"`from_pennylane` takes operators, a tape, a function or a QNode, not {describe(item)}"
            )
        if qml.QueuingManager.recording():
            qml.QueuingManager.remove(item)  # it is an argument here, not a gate of the open circuit
    return items


def _recorded(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """The tape of a function or a QNode."""
    import pennylane as qml

    try:
        with qml.QueuingManager.stop_recording():
            if isinstance(function, qml.QNode):
                return _transformed_tape(function, args, kwargs)
            with qml.queuing.AnnotatedQueue() as queue:
                returned = function(*args, **kwargs)
    except (TypeError, ValueError) as error:
        if isinstance(error, PhaselibError) or not re.search("Angle|Parameter|Imaginary|object_", str(error)):
            raise
        raise PhaselibError(
            f"the circuit needs a number where it is given a parameter: {error}",
            "pass numbers there; a matrix, a state or a comparison cannot hold a parameter",
        ) from error
    if not queue and tensors.is_tensor(returned):
        raise PhaselibError(
            "the function queues no operator, and returns a finished result",
            "pass the QNode that it runs, without `qml.qjit` or another wrapper",
        )
    return qml.tape.QuantumScript.from_queue(queue)


def _transformed_tape(qnode: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    import pennylane as qml

    # A device that was transformed, as by `qml.noise.insert`, changes the circuit too.
    level = "device" if hasattr(qnode.device, "original_device") else "user"
    tapes, _ = qml.workflow.construct_batch(qnode, level=level)(*args, **kwargs)
    if len(tapes) != 1 or qnode.compile_pipeline.is_informative:
        raise PhaselibError(
            "the QNode's transforms do not give one circuit to run",
            "pass the QNode without them, or each tape of `qml.workflow.construct_batch`",
        )
    return tapes[0]

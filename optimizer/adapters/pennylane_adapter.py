"""The PennyLane transform. Importing this module imports PennyLane."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import pennylane as qml

from optimizer.adapters.pennylane_cache import form_for
from optimizer.adapters.pennylane_forms import Form, OpenGate
from optimizer.adapters.pennylane_outline import Outline
from optimizer.adapters.pennylane_wires import reads_all_wires
from optimizer.options import Options


@qml.transform  # type: ignore[untyped-decorator]
def pennylane_transform(
    tape: Any,
    *,
    target: str | None = "cx",
    level: int = 2,
    epsilon: float | None = None,
    keep_pairs: bool = False,
) -> tuple[list[Any], Callable[[Any], Any]]:
    """Optimise each unitary stretch of a tape, function or QNode, where that makes it cheaper.

    Values, shapes and gradients stay as they are. An operator that is not fully understood stays,
    and nothing crosses it. The result is kept by the tape's structure, so a training loop compiles
    once. The options are those of `optimize`.

    >>> @pennylane_transform
    ... @qml.qnode(qml.device("default.qubit"))
    ... def circuit(angle):
    ...     qml.CNOT([0, 1]), qml.RX(angle, 1), qml.CNOT([0, 1])
    ...     return qml.expval(qml.Z(1))
    >>> float(qml.grad(circuit)(qml.numpy.array(0.5)).round(4))
    -0.4794
    """
    options = Options(target, level, epsilon, keep_pairs=keep_pairs)
    marked, is_read = _marked_by_hand(tape), reads_all_wires(tape)
    with qml.QueuingManager.stop_recording():
        for pins in (False, True):
            outline = Outline(tape.operations, set(marked or ()), pins)
            if not (form := form_for(outline, options, is_read)).is_changed:
                break
            steps = form.filled(outline)
            operations = [op for step in steps for op in step]
            result = type(tape)(operations, tape.measurements, shots=tape.shots)
            if marked is None:
                if (trained := _trained(result)) or tape._trainable_params == []:
                    result.trainable_params = trained
                return [result], _only_result
            sources = _sources(form, outline, steps, marked, len(tape.par_info))
            if [source for source in sources if source is not None] == marked:
                result.trainable_params = [
                    place for place, source in enumerate(sources) if source is not None
                ]
                return [result], _only_result
    return [tape], _only_result


def _trained(tape: Any) -> list[int]:
    return sorted(qml.math.get_trainable_indices(tape.get_parameters(trainable_only=False)))


def _marked_by_hand(tape: Any) -> list[int] | None:
    """The tape's `trainable_params`, unless they only repeat what its tensors say, or the default."""
    if tape._trainable_params is None:  # the property would fill in all of them
        return None
    marked, trained = sorted(tape._trainable_params), _trained(tape)
    return None if marked == trained or (trained and len(marked) == len(tape.par_info)) else marked


def _sources(
    form: Form, outline: Outline, steps: list[list[Any]], marked: list[int], count: int
) -> list[Any]:
    """For each new parameter, the marked one that it is; -1 if it only depends on one; else None."""
    starts = [0, *itertools.accumulate(len(op.data) for op in outline.operations)]
    found: list[int | None] = []
    for step, operators in zip(form.steps, steps, strict=True):
        data = [value for op in operators for value in op.data]
        slots = [slot for slot in step.slots if slot in outline.marks] if isinstance(step, OpenGate) else []
        if isinstance(step, int):
            found += range(starts[step], starts[step + 1])
        elif slots and any(value is outline.angles[slots[0]] for value in data):
            found += [outline.marks[slots[0]] if v is outline.angles[slots[0]] else None for v in data]
        else:
            found += [-1 if slots else None] * len(data)
    wanted = {-1, *marked}
    return [source if source in wanted else None for source in [*found, *range(starts[-1], count)]]


def _only_result(results: Any) -> Any:
    return results[0]

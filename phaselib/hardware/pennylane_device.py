"""Any back end as the PennyLane device "phaselib.device". Importing this module imports PennyLane."""

from __future__ import annotations

import copy
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.devices import preprocess
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP, Shots, VarianceMP

from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.limits import flag
from phaselib.hardware import registry
from phaselib.hardware.backends import generator, time_limit
from phaselib.hardware.mitigation import Confusion, calibration_tasks
from phaselib.hardware.pennylane_templates import Template, Templates, template_of
from phaselib.hardware.results import shuffled_rows

DEFAULT_SHOTS = 1000
_WIDEST_MATRIX = 6  # its eigenvectors then take some 2,000 two-qubit gates
_SAMPLED = (ExpectationMP, VarianceMP, ProbabilityMP, SampleMP, CountsMP)
_READ_WHOLE = (qml.QubitUnitary, qml.DiagonalQubitUnitary, qml.ControlledQubitUnitary, qml.BlockEncode)


class _Setting(NamedTuple):
    """A tape as a state, the letter that each wire is measured in, and measurements of the bits so read."""

    template: Template
    basis: str
    measurements: list[Any]


@simulator_tracking
@single_tape_support
class PhaselibDevice(qml.devices.Device):  # type: ignore[misc]
    """`backend` is anything that `phaselib.backend` takes or gives, and `options` go to it.

    Each batch of tapes is one job, and tapes that differ only in their angles are routed once.
    """

    name = "phaselib.device"

    def __init__(
        self,
        wires: Any = None,
        shots: Any = None,
        *,
        backend: Any = "phaselib",
        seed: int | None = None,
        mitigate_readout: bool = False,
        timeout: float | None = None,
        **options: Any,
    ) -> None:
        super().__init__(wires=wires, shots=shots)
        self.backend = registry.backend(backend, **options)
        self._rng, self._timeout = generator(seed), time_limit(timeout)
        self._mitigates = flag(mitigate_readout, "mitigate_readout")
        self._templates = Templates()

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        pipeline = qml.CompilePipeline()
        pipeline.add_transform(_sampled_only)
        pipeline.add_transform(_on_named_wires, self.wires, self.name)
        pipeline.add_transform(qml.defer_measurements, allow_postselect=False)
        pipeline.add_transform(qml.transforms.broadcast_expand)
        pipeline.add_transform(qml.transforms.split_non_commuting)
        pipeline.add_transform(preprocess.decompose, _is_kept, skip_initial_state_prep=False, name=self.name)
        return pipeline

    def execute(self, circuits: Any, execution_config: Any = None) -> tuple[Any, ...]:
        settings = [_setting(tape) for tape in circuits]
        states = self._templates.tasks([setting.template for setting in settings])
        tasks = [state._replace(basis=each.basis) for state, each in zip(states, settings, strict=True)]
        plans = [tape.shots or Shots(DEFAULT_SHOTS) for tape in circuits]
        wanted = [shots.total_shots for shots in plans]
        calibrated_at: dict[object, int] = {}
        for state in states if self._mitigates else ():
            if calibrated_at.setdefault(state.program, len(tasks)) == len(tasks):
                tasks += calibration_tasks(state)
                wanted += [max(wanted)] * 2
        results = self.backend._exactly(tasks, wanted, self._rng, self._timeout)
        confusions = {
            x: Confusion(results[i].counts, results[i + 1].counts) for x, i in calibrated_at.items()
        }
        return tuple(
            _answer(setting, shuffled_rows(result.counts, self._rng), shots, confusions.get(state.program))
            for setting, result, shots, state in zip(settings, results, plans, states, strict=False)
        )


@qml.transform  # type: ignore[untyped-decorator]
def _sampled_only(tape: Any) -> Any:
    for measurement in tape.measurements:
        if not isinstance(measurement, _SAMPLED):
            raise PhaselibError(
                f"a back end gives only samples, and no {type(measurement).__name__.removesuffix('MP')}",
                "return qml.expval, var, probs, sample or counts",
            )
    return [tape.copy(measurements=list(map(_splittable, tape.measurements)))], lambda results: results[0]


def _splittable(measurement: Any) -> Any:
    """`split_non_commuting` takes apart only a mean: it refuses the variance of a sum, and gives I's as 1."""
    observable = measurement.obs
    is_sum = isinstance(observable, qml.ops.Sum | qml.ops.SProd | qml.ops.Prod | qml.Identity)
    is_whole = is_sum and not isinstance(measurement, ExpectationMP) and not (_word(observable) or [()])[0]
    if not (is_whole or isinstance(observable, qml.SparseHamiltonian)):
        return measurement
    if len(observable.wires) > _WIDEST_MATRIX:
        raise LimitError(
            f"an observable that is measured whole may be on {_WIDEST_MATRIX} wires",
            "take expectation values of Pauli sums",
        )
    changed = copy.copy(measurement)
    with qml.QueuingManager.stop_recording():
        changed.obs = qml.Hermitian(qml.matrix(observable), observable.wires)
    return changed


@qml.transform  # type: ignore[untyped-decorator]
def _on_named_wires(tape: Any, wires: Any, name: str) -> Any:
    """A measurement that names no wires gets the device's, or the tape's as default.qubit orders them."""
    if wires is None:
        acted_on = qml.wires.Wires.all_wires([op.wires for op in tape.operations]).tolist()
        first = list(range(len(acted_on))) if set(acted_on) == set(range(len(acted_on))) else acted_on
        wires = qml.wires.Wires(list(dict.fromkeys([*first, *tape.wires])))
    return preprocess.validate_device_wires(tape, wires, name=name)


def _is_kept(op: Any) -> bool:
    """A template that holds an array of angles is opened, so that each angle can be a parameter."""
    has_angles = any(np.ndim(value) and "float" in qml.math.get_dtype_name(value) for value in op.data)
    return not has_angles or isinstance(op, _READ_WHOLE) or not op.has_decomposition


def _word(observable: Any) -> tuple[dict[Hashable, str], float] | None:
    if observable is None or observable.pauli_rep is None or len(observable.pauli_rep) != 1:
        return None
    [(word, coefficient)] = observable.pauli_rep.items()
    return dict(word), float(np.real(coefficient))


def _setting(tape: Any) -> _Setting:
    """The measurements of a tape commute. Pauli words change only the last gates, and so not the route."""
    operations, letters, measurements = list(tape.operations), dict[Hashable, str](), []
    with qml.QueuingManager.stop_recording():
        for measurement in map(copy.copy, tape.measurements):
            if word := _word(measurement.obs):
                letters |= word[0]
                if word[0] and not isinstance(measurement, ProbabilityMP):
                    measurement.obs = word[1] * qml.prod(*map(qml.Z, word[0]))
            elif measurement.obs is not None:
                operations += measurement.obs.diagonalizing_gates()
            measurements.append(measurement)
    used = qml.wires.Wires.all_wires([op.wires for op in tape.operations])
    idle = sorted((wire for wire in tape.wires if wire not in used), key=repr)
    template = template_of(operations, [*used, *idle])
    return _Setting(template, "".join(letters.get(wire, "Z") for wire in template.wires), measurements)


def _answer(setting: _Setting, rows: Any, shots: Any, confusion: Confusion | None) -> Any:
    order = qml.wires.Wires(list(setting.template.wires))

    def of(measurement: Any, some: Any) -> Any:
        if confusion is None or isinstance(measurement, SampleMP | CountsMP):
            return measurement.process_samples(some.astype(np.int64), order)
        return _mitigated(measurement, some, order, confusion)

    answers = [
        tuple(of(each, rows[start:end]) for each in setting.measurements) for start, end in shots.bins()
    ]
    answers = [each[0] if len(each) == 1 else each for each in answers]
    return tuple(answers) if shots.has_partitioned_shots else answers[0]


def _mitigated(measurement: Any, rows: Any, order: Any, confusion: Confusion) -> Any:
    wires = order.indices(measurement.wires or order)
    if (word := _word(measurement.obs)) and not isinstance(measurement, ProbabilityMP):
        mean = word[1] * confusion.signs(rows)[:, order.indices(list(word[0]))].prod(axis=1).mean()
        return mean if isinstance(measurement, ExpectationMP) else word[1] ** 2 - mean**2
    chances = np.zeros((2,) * len(wires))
    np.add.at(chances, tuple(rows[:, wires].T), 1 / len(rows))
    for wire in wires:
        chances = np.tensordot(chances, confusion.corrections[wire], axes=(0, 0))
    if isinstance(measurement, ProbabilityMP):
        return chances.ravel()
    values = np.real(measurement.eigvals())
    mean = chances.ravel() @ values
    return mean if isinstance(measurement, ExpectationMP) else chances.ravel() @ values**2 - mean**2

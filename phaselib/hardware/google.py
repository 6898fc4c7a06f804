"""Google's processors: the Quantum Virtual Machine, and with a project, the Quantum Engine."""

from __future__ import annotations

import copy
import dataclasses
import functools
import importlib.util
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.limits import check_memory, flag
from phaselib.hardware.backends import Backend
from phaselib.hardware.calls import (
    NoAnswerError,
    ServiceError,
    missing_extra,
    quoted,
    require_extra,
    seconds,
    within,
)
from phaselib.hardware.compiled import KEY
from phaselib.hardware.google_grid import Grid
from phaselib.hardware.records import Record, is_name
from phaselib.hardware.remote import RemoteBackend
from phaselib.hardware.results import Counts, counted
from phaselib.hardware.simulators import noisy_sampler
from phaselib.ir.devices import Device

if TYPE_CHECKING:
    import cirq

_VIRTUAL = ("willow_pink", "weber", "rainbow")
_WIDEST_DENSITY_MATRIX = 10
_MOST_BYTES_PER_QUBIT = 100  # of one operation in a serialised job, its moment included
_STATES = {"SUCCESS": "completed", "FAILURE": "failed", "CANCELLED": "cancelled", "RUNNING": "running"}
_SIGN_IN = "run `gcloud auth application-default login` as a member of the project"


def offers() -> dict[str, list[str]]:
    extra = missing_extra("cirq_google", "google")
    names = {f"google:{processor}": extra for processor in _VIRTUAL}
    return names | {"google:PROCESSOR": [*extra, "the option project_id, and Google Cloud credentials"]}


def create(
    name: str,
    *,
    noise: bool | None = None,
    project_id: str | None = None,
    engine: Any = None,
    device_config_name: str = "",
    run_name: str = "",
    snapshot_id: str = "",
    request_timeout: float = 60,
    level: int = 2,
    defer: bool = False,
    epsilon: float | None = None,
    minimize: str | None = None,
    ancillas: int | None = None,
    qubits: Any = None,
    exclude: Any = None,
    decouple: bool | str = False,
) -> Backend:
    google = require_extra("cirq_google", "google")
    compiling = {
        "level": level,
        "defer": defer,
        "epsilon": epsilon,
        "minimize": minimize,
        "ancillas": ancillas,
        "qubits": qubits,
        "exclude": exclude,
        "decouple": decouple,
    }
    processor = name.partition(":")[2] or _VIRTUAL[0]
    name, config = f"google:{processor}", {"device_config_name": device_config_name}
    config |= {"run_name": run_name, "snapshot_id": snapshot_id}
    if project_id is None and engine is None:
        if processor not in _VIRTUAL or any(config.values()):
            raise PhaselibError(
                f"there is no virtual processor {describe(processor)}"
                + " with configurations" * any(config.values()),
                f"use {', '.join(_VIRTUAL)}, or give the `project_id` that has access to a real one",
            )
        return VirtualProcessor(name, noise is None or flag(noise, "noise"), None, **compiling)
    if noise is not None:
        raise PhaselibError("only a virtual processor's noise can be chosen", "leave `noise` out")
    if project_id is not None and engine is not None:
        raise PhaselibError("an engine has its own project", "give `project_id` or `engine`, not both")
    if isinstance(engine, google.engine.AbstractLocalEngine):
        if processor not in [each.processor_id for each in engine.list_processors()]:
            raise PhaselibError(f"the engine has no processor {describe(processor)}")
        return VirtualProcessor(name, False, engine.get_processor(processor), **compiling)
    if not (is_name(project_id) or isinstance(engine, google.Engine)) or not is_name(processor):
        raise PhaselibError("`project_id` and the processor must be names, and `engine` a cirq_google.Engine")
    n_revisions = bool(run_name) + bool(snapshot_id)
    if not all(isinstance(v, str) for v in config.values()) or n_revisions != bool(device_config_name):
        raise PhaselibError(
            "a configuration is `device_config_name` with `run_name` or `snapshot_id`, as text"
        )
    limit = seconds(request_timeout, "`request_timeout`")
    project = project_id or engine.project_id
    return EngineProcessor(name, _engine(project, engine), config, limit, **compiling)


class _Processor(Backend):
    max_shots = 5_000_000  # of a whole job, as in `engine_validator`

    @property
    def _processor_id(self) -> str:
        return self.name.partition(":")[2]

    @functools.cached_property
    def _grid(self) -> Grid:
        return self._load_grid()

    def _load_grid(self) -> Grid:
        raise NotImplementedError

    def _whole_device(self) -> Device:
        return self._grid.device

    def _calibration_gaps(self) -> tuple[str, ...]:
        return self._grid.gaps

    def _allowed(self, shots: list[int]) -> list[int]:
        if (total := sum(counts := super()._allowed(shots))) > self.max_shots:
            raise LimitError(
                f"the {len(counts):,} circuits of this job have {total:,} shots in all, "
                f"and Google's limit is {self.max_shots:,}",
                "use fewer shots, or split the batch",
            )
        return counts

    def _whole_qubit(self, index: int) -> cirq.Qid:
        qubit: cirq.Qid = self._grid.qubits[index]
        return qubit

    def _drifts(self) -> dict[tuple[int, ...], Any]:
        return self._grid.drifts

    def _gateset(self) -> cirq.Gateset:
        gateset: cirq.Gateset = self._grid.grid.metadata.gateset
        return gateset

    def check(self, circuits: list[cirq.Circuit]) -> None:
        from cirq_google import CIRCUIT_SERIALIZER
        from cirq_google.engine.engine_validator import MAX_MESSAGE_SIZE, MAX_MOMENTS

        if (depth := max(map(len, circuits))) > MAX_MOMENTS:
            raise LimitError(
                f"the circuit has {depth:,} moments, and Google's limit is {MAX_MOMENTS:,}",
                "use a shorter circuit",
            )
        # The device judges a gate by its type and qubits, and slowly, so it sees one of each kind.
        operations = [op for circuit in circuits for op in circuit.all_operations()]
        kinds = {(type(op.gate) if len(op.qubits) == 1 else op.gate, op.qubits): op for op in operations}
        try:
            for operation in kinds.values():
                self._grid.grid.validate_operation(operation)
        except ValueError as error:
            raise PhaselibError(f"{self.name} refuses the circuit: {quoted(error)}") from None
        if sum(len(op.qubits) for op in operations) * _MOST_BYTES_PER_QUBIT <= MAX_MESSAGE_SIZE:
            return
        if (size := CIRCUIT_SERIALIZER.serialize_multi_program(circuits).ByteSize()) > MAX_MESSAGE_SIZE:
            raise LimitError(
                f"the job takes {size:,} bytes, and Google's limit is {MAX_MESSAGE_SIZE:,}", "split the batch"
            )


class VirtualProcessor(_Processor):
    """A processor of the vendor's simulated Engine: a given one, or one that ships with `cirq-google`."""

    def __init__(self, name: str, is_noisy: bool, processor: Any, **options: Any) -> None:
        super().__init__(name, **options)
        self._is_noisy = is_noisy
        self._given = processor

    def _load_grid(self) -> Grid:
        if self._given:
            return Grid(self._given.get_device(), self._given.get_current_calibration())
        return _shipped_grid(self._processor_id)

    def sample(self, circuits: list[cirq.Circuit], shots: int, seed: int) -> list[Counts]:
        from cirq_google import engine

        processor = self._given or engine.SimulatedLocalProcessor(
            processor_id=self._processor_id,
            sampler=self._sampler([circuit.all_qubits() for circuit in circuits], seed),
            device=self._grid.grid,
        )
        return _counts(processor.run_sweep(circuits, repetitions=shots, device_config_name=""))

    def _sampler(self, qubits: list[frozenset[cirq.Qid]], seed: int) -> Any:
        import cirq

        n = max(map(len, qubits))
        check_memory(n, 4, f"the state of {n} qubits", "run fewer wires; `compile` needs no simulation")
        noise = _noise_on(self._processor_id, frozenset().union(*qubits)) if self._is_noisy else None
        if noise and n <= _WIDEST_DENSITY_MATRIX:
            return noisy_sampler(noise, seed)
        if noise and importlib.util.find_spec("qsimcirq"):
            return require_extra("qsimcirq", "qsim").QSimSimulator(noise=noise, seed=seed)
        return cirq.Simulator(noise=noise, seed=seed)


@functools.cache
def _shipped_grid(processor: str) -> Grid:
    from cirq_google import engine

    return Grid(
        engine.create_device_from_processor_id(processor), engine.load_median_device_calibration(processor)
    )


@functools.cache
def _shipped_noise(processor: str) -> Any:
    import cirq_google

    properties = cirq_google.engine.load_device_noise_properties(processor)
    return cirq_google.NoiseModelFromGoogleNoiseProperties(properties)


def _noise_on(processor: str, qubits: frozenset[cirq.Qid]) -> Any:
    """The same noise on these qubits. The whole model searches every qubit's entries at every gate."""
    from cirq.devices import InsertionNoiseModel

    def narrowed(part: Any) -> Any:
        if not isinstance(part, InsertionNoiseModel):
            return part
        near = {key: op for key, op in part.ops_added.items() if qubits.issuperset(key.qubits)}
        return dataclasses.replace(part, ops_added=near)

    model = copy.copy(_shipped_noise(processor))
    model.noise_models = list(map(narrowed, model.noise_models))
    return model


def _engine(project_id: str, given: Any) -> Any:
    """An Engine that submits by plain requests: over a stream, a refusal would show only with the result."""
    from cirq_google.engine.engine import Engine, EngineContext
    from cirq_google.engine.engine_client import EngineClient

    client = given.context.client if given else EngineClient(verbose=False, max_retry_delay_seconds=2)
    return Engine(project_id, context=EngineContext(client=client, enable_streaming=False))


class EngineProcessor(_Processor, RemoteBackend):
    """We choose each job's id, so a request that the client repeats cannot make a second job."""

    def __init__(self, name: str, engine: Any, config: dict[str, str], limit: float, **options: Any) -> None:
        super().__init__(name, **options)
        self._engine = engine
        self._config = config
        self._limit = limit

    def options(self) -> dict[str, Any]:
        return {"project_id": self._engine.project_id}

    def _load_grid(self) -> Grid:
        """A job runs on a configuration, which has its own qubits, gates and calibration."""
        from cirq_google.engine.processor_config import Run, Snapshot

        processor = self._engine.get_processor(self._processor_id)
        name, run, snapshot = (self._config[key] for key in ("device_config_name", "run_name", "snapshot_id"))
        revision = Snapshot(snapshot) if snapshot else Run(run) if run else None
        config = self._call(lambda: processor.get_config(revision, name))
        if name and config is None:
            raise PhaselibError(
                f"{self.name} has no configuration {describe(name)} in {describe(snapshot or run)}",
                "the processor's `list_configs` in cirq_google lists them",
            )
        grid = config.effective_device if config else self._call(processor.get_device)
        found = Grid(grid, config and config.calibration)
        if found.is_blank and not name:  # a processor from before configurations had their own
            return Grid(grid, self._call(processor.get_current_calibration, harmless=404))
        return found

    def send(self, circuits: list[cirq.Circuit], record: Record) -> str:
        job_id = _job_id(record)
        submit = functools.partial(
            self._engine.get_processor(self._processor_id).run_sweep,
            circuits if len(circuits) > 1 else circuits[0],
            program_id=job_id,
            job_id=job_id,
            repetitions=record.shots,
            **self._config,
        )
        self._call(submit, harmless=409)  # the job exists, from an attempt whose reply was lost
        return job_id

    def find(self, record: Record) -> str | None:
        return _job_id(record) if self._call(self._job(record).status, harmless=404) else None

    def poll(self, record: Record) -> tuple[str, str]:
        job = self._job(record)
        state = _STATES.get(self._call(job.status), "queued")
        return state, quoted(": ".join(job.failure() or ())) if state == "failed" else ""

    def fetch(self, record: Record) -> list[Counts]:
        counts: list[Counts] = self._call(lambda: _counts(self._job(record)))
        return counts

    def stop(self, record: Record) -> None:
        self._call(self._job(record).cancel)

    def _job(self, record: Record) -> Any:
        return self._engine.get_program(_job_id(record)).get_job(_job_id(record))

    def _call(self, request: Callable[[], Any], harmless: int | None = None) -> Any:
        """The reply, or None if the service gives the `harmless` code."""
        from cirq_google.engine import EngineException
        from google.auth.exceptions import GoogleAuthError

        try:
            return within(self._limit, request, "Google")
        except PhaselibError:
            raise
        except GoogleAuthError as error:
            raise ServiceError(f"there are no usable Google credentials: {quoted(error)}", _SIGN_IN) from None
        except EngineException as error:
            if harmless and error.code == harmless:
                return None
            raise self._explained(error.code or 500, quoted(error)) from None
        except Exception as error:
            raise NoAnswerError(f"Google gave no usable answer: {quoted(error)}", "try again later") from None

    def _explained(self, code: int, message: str) -> ServiceError:
        if code in (401, 403):
            return ServiceError(
                f"Google rejected the credentials for {self._engine.project_id}: {message}", _SIGN_IN
            )
        if code == 429:
            return ServiceError(f"the project's quota is used up: {message}", "wait, or ask for more time")
        if code >= 499:
            return NoAnswerError(f"Google had a fault: {message}", "try again later")
        return ServiceError(f"Google refused the request: {message}", "check the project and the processor")


def _job_id(record: Record) -> str:
    return f"phaselib-{record.token}"


def _counts(job: Any) -> list[Counts]:
    return [counted(result.measurements[KEY]) for result in job.results()]

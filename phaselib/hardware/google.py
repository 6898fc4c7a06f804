"""Google's processors: the Quantum Virtual Machine, and with a project, the Quantum Engine."""

from __future__ import annotations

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
) -> Backend:
    google = require_extra("cirq_google", "google")
    compiling = {
        "level": level,
        "defer": defer,
        "epsilon": epsilon,
        "minimize": minimize,
        "ancillas": ancillas,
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
    if not all(isinstance(v, str) for v in config.values()) or bool(device_config_name) != bool(
        run_name or snapshot_id
    ):
        raise PhaselibError(
            "a configuration is `device_config_name` with `run_name` or `snapshot_id`, as text"
        )
    limit = seconds(request_timeout, "`request_timeout`")
    project = project_id or engine.project_id
    return EngineProcessor(name, _engine(project, engine), config, limit, **compiling)


class _Grid:
    """A processor's Cirq device, and the same as the compiler sees it."""

    def __init__(self, grid: Any, calibration: Any) -> None:
        import cirq

        self.grid = grid
        self.qubits = sorted(grid.metadata.qubit_set)
        index = {qubit: i for i, qubit in enumerate(self.qubits)}

        def metric(*names: str) -> dict[Any, float]:
            found: Any = next(
                (calibration[name] for name in names if calibration and name in calibration), {}
            )
            known = {key: value[0] for key, value in found.items() if set(key) <= index.keys()}
            return {tuple(map(index.get, k)) if len(k) == 2 else index[k[0]]: v for k, v in known.items()}

        def pair_errors(gate: str) -> dict[Any, float]:
            return metric(
                *(f"two_qubit_{how}{gate}_gate_xeb_pauli_error_per_cycle" for how in ("parallel_", ""))
            )

        # Weber and Rainbow accept CZ, but have no calibration for it, so their noise would spare it.
        gates = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}
        usable = [name for name, gate in gates.items() if gate in grid.metadata.gateset]
        if not usable:
            raise PhaselibError("this processor has neither CZ nor √iSWAP", "use another configuration")
        entangler = max(usable, key=lambda name: bool(pair_errors(name)))
        zeros, ones = metric("single_qubit_p00_error"), metric("single_qubit_p11_error")
        durations = {
            gate: max(
                (time.total_nanos() / 1e9 for family, time in known.items() if gate in family), default=0
            )
            for known in [grid.metadata.gate_durations or {}]
            for gate in (
                gates[entangler],
                cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.2, axis_phase_exponent=0),
            )
        }
        two_qubit_duration, one_qubit_duration = durations.values()
        t1 = {
            qubit: micros / 1e6
            for qubit, micros in metric("single_qubit_idle_t1_micros").items()
            if micros > 0
        }
        incoherent = metric("single_qubit_rb_incoherent_error_per_gate")
        thetas, phis = (
            metric(f"two_qubit_parallel_{entangler}_gate_xeb_entangler_{angle}_error_per_cycle")
            for angle in ("theta", "phi")
        )
        self.drifts = {
            tuple(sorted(pair)): cirq.unitary(cirq.FSimGate(theta, phis.get(pair, 0)))
            for pair, theta in thetas.items()
        }
        self.device = Device(
            n_qubits=len(self.qubits),
            entangler=entangler,
            pairs=tuple((index[a], index[b]) for a, b in grid.metadata.qubit_pairs),
            one_qubit_error=metric("single_qubit_rb_pauli_error_per_gate"),
            two_qubit_error=pair_errors(entangler),
            readout_error={qubit: (error + ones.get(qubit, error)) / 2 for qubit, error in zeros.items()},
            one_qubit_duration=one_qubit_duration,
            two_qubit_duration=two_qubit_duration,
            t1=t1,
            t2={q: _t2(time, incoherent.get(q, 0), one_qubit_duration) for q, time in t1.items()},
        )


def _t2(t1: float, incoherent_error: float, duration: float) -> float:
    """As in Cirq's noise model, dephasing is the part of a gate's incoherent error that T1 leaves open."""
    dephasing = max(0, 3 * incoherent_error / duration - 1 / t1) if duration else 0
    return 1 / (1 / (2 * t1) + dephasing)


class _Processor(Backend):
    max_shots = 5_000_000

    @property
    def _processor_id(self) -> str:
        return self.name.partition(":")[2]

    @functools.cached_property
    def _grid(self) -> _Grid:
        return self._load_grid()

    def _load_grid(self) -> _Grid:
        raise NotImplementedError

    @property
    def device(self) -> Device:
        return self._grid.device

    def _qubit(self, index: int) -> cirq.Qid:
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

    def _load_grid(self) -> _Grid:
        if self._given:
            return _Grid(self._given.get_device(), self._given.get_current_calibration())
        return _shipped_grid(self._processor_id)

    def sample(self, circuits: list[cirq.Circuit], shots: int, seed: int) -> list[Counts]:
        from cirq_google import engine

        processor = self._given or engine.SimulatedLocalProcessor(
            processor_id=self._processor_id,
            sampler=self._sampler(max(len(circuit.all_qubits()) for circuit in circuits), seed),
            device=self._grid.grid,
        )
        return _counts(processor.run_sweep(circuits, repetitions=shots, device_config_name=""))

    def _sampler(self, n: int, seed: int) -> Any:
        import cirq

        check_memory(n, 4, f"the state of {n} qubits", "run fewer wires; `compile` needs no simulation")
        noise = _shipped_noise(self._processor_id) if self._is_noisy else None
        if noise and n <= _WIDEST_DENSITY_MATRIX:
            return noisy_sampler(noise, seed)
        if noise and importlib.util.find_spec("qsimcirq"):
            return require_extra("qsimcirq", "qsim").QSimSimulator(noise=noise, seed=seed)
        return cirq.Simulator(noise=noise, seed=seed)


@functools.cache
def _shipped_grid(processor: str) -> _Grid:
    from cirq_google import engine

    return _Grid(
        engine.create_device_from_processor_id(processor), engine.load_median_device_calibration(processor)
    )


@functools.cache
def _shipped_noise(processor: str) -> Any:
    import cirq_google

    properties = cirq_google.engine.load_device_noise_properties(processor)
    return cirq_google.NoiseModelFromGoogleNoiseProperties(properties)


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

    def _load_grid(self) -> _Grid:
        processor = self._engine.get_processor(self._processor_id)
        return _Grid(self._call(processor.get_device), self._call(processor.get_current_calibration))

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

"""IonQ's cloud simulator and QPUs."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from phaselib.core.errors import PhaselibError, describe
from phaselib.hardware.calls import ServiceError, missing_extra, require_extra, seconds
from phaselib.hardware.ionq_connection import (
    QUOTA_FIX,
    Connection,
    NotTakenError,
    is_about_quota,
    key_from_environment,
    malformed,
)
from phaselib.hardware.records import Record, is_name
from phaselib.hardware.remote import RemoteBackend
from phaselib.hardware.results import Counts
from phaselib.ir.devices import Device
from phaselib.synthesis.native.ionq_gates import native_operations, standard_operations
from phaselib.synthesis.native.matrix_gates import MatrixGate

if TYPE_CHECKING:
    import cirq


class _Family(NamedTuple):
    native_gate: str
    device: Device


def _device(n_qubits: int, one: float, two: float, readout: float) -> Device:
    return Device(
        n_qubits=n_qubits,
        entangler="rotation",
        one_qubit_error=one,
        two_qubit_error=two,
        readout_error=readout,
    )


# The error rates are round, assumed figures: `compile` contacts nothing.
_FAMILIES = {
    "aria": _Family("ms", _device(25, 0.0005, 0.006, 0.005)),
    "forte": _Family("zz", _device(36, 0.0002, 0.004, 0.005)),
}
_IDEAL = _Family("ms", _device(29, 0, 0, 0))
_UNKNOWN = _Family("", replace(_FAMILIES["forte"].device, n_qubits=100))  # IonQ checks the true width
_SYSTEMS = ("aria-1", "aria-2", "forte-1", "forte-enterprise-1")
_STATES = {
    **dict.fromkeys(("started", "running"), "running"),
    **dict.fromkeys(("canceled", "deleted"), "cancelled"),
    "completed": "completed",
    "failed": "failed",
}
_RETRY_PAUSES = (0.5, 2.0)
_LISTED_JOBS = 1000


def offers() -> dict[str, list[str]]:
    needs = missing_extra("cirq_ionq", "ionq") + ([] if key_from_environment() else ["a key in IONQ_API_KEY"])
    return {f"ionq:{system}": needs for system in ("simulator", *_SYSTEMS)}


def create(
    name: str,
    *,
    api_key: str | None = None,
    noise: str | bool | None = None,
    gateset: str = "standard",
    debias: bool | None = None,
    remote_host: str | None = None,
    request_timeout: float = 60,
    level: int = 2,
    defer: bool = False,
    epsilon: float | None = None,
    minimize: str | None = None,
    ancillas: int | None = None,
) -> IonQ:
    require_extra("cirq_ionq", "ionq")
    system = name.partition(":")[2] or "simulator"
    family = _IDEAL if system == "simulator" else _family_of(system.removeprefix("qpu."))
    if not family and not (system.startswith("qpu.") and is_name(system)):
        raise PhaselibError(
            f"IonQ has no system {describe(system)}",
            f"use simulator, {', '.join(_SYSTEMS)}, or qpu.NAME for another",
        )
    model = "forte-1" if noise is True else "ideal" if noise is None or noise is False else noise
    if noise is not None and system != "simulator":
        raise PhaselibError("only the simulator's noise can be chosen", "leave `noise` out")
    if model != "ideal":
        if not (family := _family_of(model)):
            raise PhaselibError(f"IonQ has no noise model {describe(model)}", f"use {', '.join(_SYSTEMS)}")
        n_qubits = min(family.device.n_qubits, _IDEAL.device.n_qubits)
        family = family._replace(device=replace(family.device, n_qubits=n_qubits))
    native_gate, device = family or _UNKNOWN
    if gateset not in ("standard", "native") or (gateset == "native" and not native_gate):
        raise PhaselibError(
            f"ionq:{system} has no known gate set {describe(gateset)}",
            'use "standard", or "native" on an Aria or Forte system',
        )
    if debias is not None and (system == "simulator" or not isinstance(debias, bool)):
        raise PhaselibError("`debias` is true or false, and only for a QPU")
    connection = Connection(api_key, remote_host, seconds(request_timeout, "`request_timeout`"))
    gate = native_gate if gateset == "native" else None
    return IonQ(
        f"ionq:{system}",
        connection,
        model,
        gate,
        debias,
        device=device,
        level=level,
        defer=defer,
        epsilon=epsilon,
        minimize=minimize,
        ancillas=ancillas,
    )


def _family_of(system: object) -> _Family | None:
    match = re.fullmatch(r"([a-z]+)(-[a-z]+)?-[0-9]+", system) if isinstance(system, str) else None
    return _FAMILIES.get(match[1]) if match else None


class IonQ(RemoteBackend):
    max_shots = 1_000_000

    def __init__(
        self,
        name: str,
        connection: Connection,
        noise: str,
        native_gate: str | None,
        debias: bool | None,
        **options: Any,
    ) -> None:
        super().__init__(name, **options)
        system = name.partition(":")[2]
        self._target = system if system == "simulator" else f"qpu.{system.removeprefix('qpu.')}"
        self._connection = connection
        self._noise = noise
        self._native_gate = native_gate
        self._debias = debias

    def options(self) -> dict[str, Any]:
        return {"remote_host": self._connection.host} | (
            {} if self._noise == "ideal" else {"noise": self._noise}
        )

    def check_access(self) -> None:
        self._connection.checked_key()

    def _gateset(self) -> cirq.Gateset:
        from cirq_ionq import AriaNativeGateset, ForteNativeGateset, IonQTargetGateset

        kinds = {"ms": AriaNativeGateset, "zz": ForteNativeGateset, None: IonQTargetGateset}
        gateset: cirq.Gateset = kinds[self._native_gate]()
        return gateset

    def _moments(
        self, gates: list[MatrixGate], qubits: Sequence[cirq.Qid], entangler: str
    ) -> list[cirq.Moment]:
        import cirq
        from cirq_ionq import GPIGate

        # The service takes no empty circuit, and the serialiser no identity.
        if self._native_gate:
            operations = list(native_operations(gates, qubits, self._native_gate))
            return list(cirq.Circuit(operations or [GPIGate(phi=0).on(qubits[0])] * 2))
        return list(cirq.Circuit(list(standard_operations(gates, qubits)) or cirq.Z(qubits[0]) ** 0))

    def send(self, circuits: list[cirq.Circuit], record: Record) -> str:
        def submit(client: Any) -> Any:
            # Only the client's default target is limited to "qpu" and "simulator". It sends shots as text.
            extras = {"shots": record.shots}
            return client.create_job(
                program, record.shots, self._target, _name(record), extras, len(circuits) > 1
            )

        program = self._serialised(circuits, record)
        pauses = iter(_RETRY_PAUSES)
        while True:
            try:
                job_id = self._connection.call(submit).get("id")
            except NotTakenError as error:
                if (pause := next(pauses, None)) is None:
                    raise ServiceError(f"{error.cause}, so nothing was submitted", error.fix) from None
                time.sleep(pause)
                continue
            if not is_name(job_id):
                raise malformed()
            return str(job_id)

    def _serialised(self, circuits: list[cirq.Circuit], record: Record) -> Any:
        from cirq_ionq import Serializer

        settings: dict[str, Any] = {"metadata": {"phaselib": record.token}}
        if self._noise != "ideal":
            settings["noise"] = {"model": self._noise, "seed": record.seed}
        if self._debias is not None:
            settings["error_mitigation"] = {"debiasing": self._debias}
        if len(circuits) > 1:
            program = Serializer().serialize_many_circuits(list(circuits), **settings)
            # These grow with the batch, past what metadata may hold, and the record has the same facts.
            program.metadata = {"phaselib": record.token}
        else:
            program = Serializer().serialize_single_circuit(circuits[0], **settings)
        for part in program.input.get("circuits", [program.input]):
            for gate in part["circuit"]:
                if gate["gate"] == "zz" and "phase" in gate:  # IonQ's API calls it `angle`
                    gate["angle"] = gate.pop("phase")
        return program

    def find(self, record: Record) -> str | None:
        for job in self._connection.call(lambda client: client.list_jobs(limit=_LISTED_JOBS)):
            if not isinstance(job, dict) or not is_name(job.get("id")):
                raise malformed()
            if job.get("name") == _name(record) and not job.get("parent_job_id"):
                return str(job["id"])
        return None

    def poll(self, record: Record) -> tuple[str, str]:
        job = self._connection.call(lambda client: client.get_job(record.id))
        if not isinstance(job.get("status"), str):
            raise malformed()
        failure = job.get("failure")
        parts = (
            [failure.get(key) for key in ("code", "message", "error")] if isinstance(failure, dict) else []
        )
        reason = self._connection.scrubbed(": ".join(str(part) for part in parts if part))
        return _STATES.get(job["status"], "queued"), reason + f" ({QUOTA_FIX})" * is_about_quota(reason)

    def fetch(self, record: Record) -> list[Counts]:
        def read(client: Any) -> list[Any]:
            client.batch_mode = len(record.widths) > 1  # it knows this only of jobs that it sent itself
            results = client.get_results(record.id)
            if not client.batch_mode:
                return [results]
            children = client.get_job(record.id).get("child_job_ids") or ()
            return [results[child] for child in (children if set(children) == set(results) else results)]

        histograms = self._connection.call(read)
        if len(histograms) != len(record.widths):
            raise malformed()
        # The ideal simulator gives exact probabilities. All else gives the frequencies of its shots.
        is_exact = self._target == "simulator" and self._noise == "ideal"
        rng = np.random.default_rng(record.seed) if is_exact else None
        return [_counts(*pair, record.shots, rng) for pair in zip(histograms, record.widths, strict=True)]

    def stop(self, record: Record) -> None:
        self._connection.call(lambda client: client.cancel_job(record.id))


def _name(record: Record) -> str:
    return f"phaselib-{record.token}"


def _counts(histogram: Any, width: int, shots: int, rng: np.random.Generator | None) -> Counts:
    """IonQ's keys are decimal numbers in which qubit 0 is the least significant bit."""
    try:
        states = sorted((int(state), float(chance)) for state, chance in histogram.items())
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise malformed() from None
    chances = np.array([chance for _, chance in states])
    if (
        not all(0 <= state < 2**width and chance >= 0 for state, chance in states)
        or not 0.5 < chances.sum() < 1.5
    ):
        raise malformed()
    chances /= chances.sum()
    if rng:
        counts = rng.multinomial(shots, chances)
    else:  # the largest remainders are rounded up, so that no shot is lost
        counts = np.floor(shots * chances).astype(int)
        counts[np.argsort(counts - shots * chances, kind="stable")[: shots - counts.sum()]] += 1
    return {f"{state:0{width}b}"[::-1]: int(count) for (state, _), count in zip(states, counts, strict=True)}

"""IonQ's cloud simulator and QPUs."""

from __future__ import annotations

import contextlib
import datetime
import functools
import math
import numbers
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe
from phaselib.hardware.calls import ServiceError, missing_extra, quoted, require_extra, seconds
from phaselib.hardware.ionq_connection import (
    QUOTA_FIX,
    Connection,
    NotTakenError,
    is_about_quota,
    key_from_environment,
    malformed,
)
from phaselib.hardware.ionq_results import fetch_counts
from phaselib.hardware.ionq_systems import (
    IDEAL,
    OFFERED,
    UNKNOWN,
    System,
    backend_name,
    family_of,
    listed_systems,
)
from phaselib.hardware.records import Record, is_name
from phaselib.hardware.remote import RemoteBackend
from phaselib.hardware.results import Counts, Price
from phaselib.synthesis.native.ionq_gates import native_operations, standard_operations
from phaselib.synthesis.native.matrix_gates import MatrixGate

if TYPE_CHECKING:
    import cirq


_STATES = {
    **dict.fromkeys(("started", "running"), "running"),
    **dict.fromkeys(("canceled", "deleted"), "cancelled"),
    "completed": "completed",
    "failed": "failed",
}
_RETRY_PAUSES = (0.5, 2.0)
_JOBS_PER_PAGE = 100
_CLOCK_SKEW = datetime.timedelta(days=1)  # between this machine and IonQ, at the very most
_LEAST_TO_DEBIAS = 500  # shots, from which it is also on by default
_MOST_CIRCUITS, _MOST_GATES = 5000, 150_000  # in a job of several circuits


def offers() -> dict[str, list[str]]:
    needs = missing_extra("cirq_ionq", "ionq") + ([] if key_from_environment() else ["a key in IONQ_API_KEY"])
    return {f"ionq:{system}": needs for system in ("simulator", *OFFERED)}


def offers_online() -> dict[str, list[str]]:
    """As IonQ lists them now."""
    if any(offers().values()):
        return offers()
    return {
        name: [] if system.status == "available" else [f"IonQ to bring it back: it is {system.status}"]
        for name, system in create("ionq").systems().items()
        if system.status != "retired"
    }


def create(
    name: str,
    *,
    api_key: str | None = None,
    noise: str | bool | None = None,
    gateset: str = "standard",
    debias: bool | None = None,
    max_price: float | None = None,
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
    family = IDEAL if system == "simulator" else family_of(system.removeprefix("qpu."))
    if not family and not (system.startswith("qpu.") and is_name(system)):
        raise PhaselibError(
            f"IonQ has no system {describe(system)}",
            f"use simulator, {', '.join(OFFERED)}, or qpu.NAME for another",
        )
    model = "forte-1" if noise is True else "ideal" if noise is None or noise is False else noise
    if noise is not None and system != "simulator":
        raise PhaselibError("only the simulator's noise can be chosen", "leave `noise` out")
    if model != "ideal":
        if not (family := family_of(model)):
            raise PhaselibError(f"IonQ has no noise model {describe(model)}", f"use {', '.join(OFFERED)}")
        n_qubits = min(family.device.n_qubits, IDEAL.device.n_qubits)
        family = family._replace(device=replace(family.device, n_qubits=n_qubits))
    native_gate, device = family or UNKNOWN
    if gateset not in ("standard", "native") or (gateset == "native" and not native_gate):
        raise PhaselibError(
            f"ionq:{system} has no known gate set {describe(gateset)}",
            'use "standard", or "native" on an Aria or Forte system',
        )
    if debias is not None and (system == "simulator" or not isinstance(debias, bool)):
        raise PhaselibError("`debias` is true or false, and only for a QPU")
    if max_price is not None and (
        isinstance(max_price, bool) or not isinstance(max_price, numbers.Real) or not float(max_price) >= 0
    ):
        raise PhaselibError(f"`max_price` must be a number from 0 up, not {describe(max_price)}")
    connection = Connection(api_key, remote_host, seconds(request_timeout, "`request_timeout`"))
    gate = native_gate if gateset == "native" else None
    return IonQ(
        f"ionq:{system}",
        connection,
        model,
        gate,
        debias,
        max_price,
        device=device,
        level=level,
        defer=defer,
        epsilon=epsilon,
        minimize=minimize,
        ancillas=ancillas,
    )


class IonQ(RemoteBackend):
    max_shots = 1_000_000

    def __init__(
        self,
        name: str,
        connection: Connection,
        noise: str,
        native_gate: str | None,
        debias: bool | None,
        max_price: float | None,
        **options: Any,
    ) -> None:
        super().__init__(name, **options)
        system = name.partition(":")[2]
        self._target = system if system == "simulator" else f"qpu.{system.removeprefix('qpu.')}"
        self._connection = connection
        self._noise = noise
        self._native_gate = native_gate
        self._debias = debias
        self._max_price = max_price
        self._systems: dict[str, System] | None = None

    def systems(self) -> dict[str, System]:
        """Ask IonQ for its systems: each back end's name, with its `status` and its number of `qubits`."""
        self._systems = listed_systems(self._connection)
        return dict(self._systems)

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

    def check(self, circuits: list[cirq.Circuit]) -> None:
        import cirq

        count = sum(len(moment) for circuit in circuits for moment in circuit[:-1])
        if len(circuits) > 1 and count > _MOST_GATES:
            raise LimitError(
                f"the batch has {count:,} gates, and IonQ's limit is {_MOST_GATES:,}", "split it"
            )
        for circuit in circuits:
            if list((read := circuit[-1].operations[0]).qubits) != cirq.LineQubit.range(len(read.qubits)):
                raise PhaselibError(
                    "IonQ reads its qubits in order from 0", "leave the layout as it was compiled"
                )

    def _allowed(self, shots: list[int]) -> list[int]:
        counts = super()._allowed(shots)
        if len(counts) > _MOST_CIRCUITS:
            raise LimitError(
                f"the batch has {len(counts):,} circuits, and IonQ's limit is {_MOST_CIRCUITS:,}", "split it"
            )
        if self._debias and counts[0] < _LEAST_TO_DEBIAS:
            raise PhaselibError(
                f"debiasing needs {_LEAST_TO_DEBIAS} shots of each circuit, and this job has {counts[0]}",
                "use more shots, or leave `debias` out",
            )
        return counts

    def _is_debiased(self, shots: int) -> bool:
        is_default = self._target != "simulator" and shots >= _LEAST_TO_DEBIAS
        return is_default if self._debias is None else self._debias

    def _price(self, circuits: list[cirq.Circuit], shots: int) -> Price:
        """The sum of IonQ's estimates for the circuits, each as a job of its own."""

        @functools.cache
        def estimate(qubits: int, one: int, two: int) -> Price:
            query = {
                "backend": self._target,
                "qubits": qubits,
                "shots": shots,
                "1q_gates": one,
                "2q_gates": two,
            }
            query["error_mitigation"] = str(self._is_debiased(shots)).lower()
            match self._connection.request("GET", "jobs/estimate", query=query):
                case {"estimated_total_cost": int(cost) | float(cost), "estimated_unit": str(unit)} if (
                    0 <= cost < math.inf
                ):
                    return Price(cost, self._connection.scrubbed(unit))
            raise malformed()

        self._warn_of_debiasing(shots)
        prices = []
        for circuit in circuits:
            sizes = [len(op.qubits) for op in circuit[:-1].all_operations()]
            prices.append(estimate(len(circuit.all_qubits()), sizes.count(1), sizes.count(2)))
        return Price(math.fsum(price.amount for price in prices), prices[0].unit)

    def _approve(self, circuits: list[cirq.Circuit], shots: int) -> None:
        if self._target != "simulator":
            self._check_in_service(max(len(circuit.all_qubits()) for circuit in circuits))
        self._warn_of_debiasing(shots)
        if self._max_price is None:
            return
        try:
            price = self._price(circuits, shots)
        except ServiceError as error:
            raise ServiceError(
                f"the price is unknown, so nothing was submitted: {error.cause}", error.fix
            ) from None
        if price.amount > self._max_price:
            raise LimitError(
                f"IonQ puts this job at {price}, and `max_price` is {float(self._max_price):,g}, "
                "so nothing was submitted",
                "raise it, or use fewer shots" + " or `debias=False`" * self._is_debiased(shots),
            )

    def _warn_of_debiasing(self, shots: int) -> None:
        if self._debias is None and self._is_debiased(shots):
            self._connection.warn(
                f"from {_LEAST_TO_DEBIAS} shots IonQ turns debiasing on, which raises a job's least price; "
                "choose with the option debias=true or debias=false"
            )

    def _check_in_service(self, width: int) -> None:
        """A system that is not listed, or a list that cannot be had, leaves the verdict to the submission."""
        with contextlib.suppress(ServiceError):
            self._systems = self._systems or self.systems()
        systems = self._systems or {}
        if (system := systems.get(backend_name(self._target))) is None:
            return
        others = ", ".join(name for name, each in systems.items() if each.status == "available")
        if system.status == "retired":
            raise ServiceError(
                f"IonQ has retired {self.name}", f"use one that is available: {others or 'none is'}"
            )
        if width > system.qubits:
            raise WidthError(
                f"this needs {width} qubits, and IonQ lists {self.name} with {system.qubits}",
                "use fewer wires",
            )
        if system.status != "available":
            self._connection.warn(f"IonQ lists {self.name} as {system.status}, so the job may wait long")

    def send(self, circuits: list[cirq.Circuit], record: Record) -> str:
        body = self._body(circuits, record)
        pauses = iter(_RETRY_PAUSES)
        while True:
            try:
                reply = self._connection.request("POST", "jobs", body)
            except NotTakenError as error:
                if (pause := next(pauses, None)) is None:
                    raise ServiceError(f"{error.cause}, so nothing was submitted", error.fix) from None
                time.sleep(pause)
                continue
            if not isinstance(reply, dict) or not is_name(reply.get("id")):
                raise malformed()
            return str(reply["id"])

    def _body(self, circuits: list[cirq.Circuit], record: Record) -> dict[str, Any]:
        parts = [_serialised(circuit) for circuit in circuits]
        widest = max(part["qubits"] for part in parts)
        batch = {"gateset": parts[0]["gateset"], "qubits": widest, "circuits": parts}
        body = {
            "type": "ionq.multi-circuit.v1" if parts[1:] else "ionq.circuit.v1",
            "backend": self._target,
            "name": _name(record),
            "metadata": {"phaselib": record.token},
            "shots": record.shots,
            "input": batch if parts[1:] else parts[0],
        }
        if self._noise != "ideal":
            body["noise"] = {"model": self._noise, "seed": record.seed}
        if self._debias is not None:
            body["settings"] = {"error_mitigation": {"debiasing": self._debias}}
        return body

    def find(self, record: Record) -> str | None:
        query: dict[str, Any] = {"limit": _JOBS_PER_PAGE}
        cursors = set()
        while True:
            page = self._connection.request("GET", "jobs", query=query)
            jobs = page.get("jobs") if isinstance(page, dict) else None
            if not isinstance(jobs, list) or not all(
                isinstance(j, dict) and is_name(j.get("id")) for j in jobs
            ):
                raise malformed()
            for job in jobs:
                if job.get("name") == _name(record) and not job.get("parent_job_id"):
                    return str(job["id"])
            if not (cursor := page.get("next")) or _has_passed(jobs, record):
                return None
            if not isinstance(cursor, str) or cursor in cursors:
                raise malformed()
            cursors.add(cursor)
            query["next"] = cursor

    def poll(self, record: Record) -> tuple[str, str]:
        job = self._connection.job(record.id)
        failure = job.get("failure")
        parts = (
            [failure.get(key) for key in ("code", "message", "error")] if isinstance(failure, dict) else []
        )
        reason = self._connection.scrubbed(": ".join(str(part) for part in parts if part))
        return _STATES.get(job["status"], "queued"), reason + f" ({QUOTA_FIX})" * is_about_quota(reason)

    def fetch(self, record: Record) -> list[Counts]:
        return fetch_counts(self._connection, record, self._target == "simulator" and self._noise == "ideal")

    def stop(self, record: Record) -> None:
        self._connection.request("PUT", f"jobs/{record.id}/status/cancel")


def _name(record: Record) -> str:
    return f"phaselib-{record.token}"


def _serialised(circuit: cirq.Circuit) -> dict[str, Any]:
    from cirq_ionq import Serializer

    try:
        program = Serializer().serialize_single_circuit(circuit[:-1]).input
    except ValueError as error:
        raise PhaselibError(f"IonQ does not take the circuit: {quoted(error)}", "compile it again") from None
    for gate in program["circuit"]:
        if gate["gate"] == "zz" and "phase" in gate:  # IonQ's API calls it `angle`
            gate["angle"] = gate.pop("phase")
    return {"gateset": program["gateset"], "qubits": len(circuit.all_qubits()), "circuit": program["circuit"]}


def _has_passed(jobs: list[dict[str, Any]], record: Record) -> bool:
    """Whether a list that runs from new to old has reached jobs from before the record's."""
    with contextlib.suppress(KeyError, TypeError, ValueError, IndexError, OverflowError):
        times = [datetime.datetime.fromisoformat(job["submitted_at"]) for job in jobs]
        sent = datetime.datetime.strptime(f"{record.token[:15]}Z", "%Y%m%d-%H%M%S%z")
        return times == sorted(times, reverse=True) and times[-1] < min(times[0], sent - _CLOCK_SKEW)
    return False

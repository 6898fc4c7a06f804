"""IonQ's systems: what is assumed of each family without asking, and what IonQ lists when asked."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from phaselib.hardware.ionq_connection import Connection, malformed
from phaselib.hardware.records import is_name
from phaselib.ir.devices import Device

OFFERED = ("aria-1", "forte-1", "forte-enterprise-1", "tempo-1")


class Family(NamedTuple):
    native_gate: str
    device: Device


class System(NamedTuple):
    """`status` is "available", "unavailable" or "retired"."""

    status: str
    qubits: int


def _device(n_qubits: int, one: float, two: float, readout: float) -> Device:
    return Device(
        n_qubits=n_qubits,
        entangler="rotation",
        one_qubit_error=one,
        two_qubit_error=two,
        readout_error=readout,
    )


# The error rates are round, assumed figures: `compile` contacts nothing.
_FORTE = _device(36, 0.0002, 0.004, 0.005)
_WIDE = replace(_FORTE, n_qubits=100)  # the true width is checked against IonQ's list, before a job is sent
_FAMILIES = {
    "aria": Family("ms", _device(25, 0.0005, 0.006, 0.005)),
    "forte": Family("zz", _FORTE),
    "tempo": Family("zz", _WIDE),
}
IDEAL = Family("ms", _device(29, 0, 0, 0))
UNKNOWN = Family("", _WIDE)


def family_of(system: object) -> Family | None:
    match = re.fullmatch(r"([a-z]+)(-[a-z]+)?-[0-9]+", system) if isinstance(system, str) else None
    return _FAMILIES.get(match[1]) if match else None


def backend_name(target: str) -> str:
    """Our name for what IonQ calls `target`."""
    short = target.removeprefix("qpu.")
    return f"ionq:{short if family_of(short) else target}"


def listed_systems(connection: Connection) -> dict[str, System]:
    reply = connection.request("GET", "backends")
    if not isinstance(reply, list):
        raise malformed()
    systems = {}
    for entry in reply:
        match entry:
            case {"backend": name, "status": str(status), "qubits": int(qubits)} if is_name(name):
                systems[backend_name(name)] = System(connection.scrubbed(status), qubits)
    return systems

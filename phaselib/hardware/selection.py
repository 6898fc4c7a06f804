"""The qubits that a user chooses or excludes, and the device that is left."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from phaselib.core.errors import PhaselibError, describe
from phaselib.ir.devices import Device

if TYPE_CHECKING:
    import cirq

_NUMBER = "-?[0-9]{1,9}"
QUBIT_NAME = re.compile(rf"q\( *({_NUMBER}) *(?:, *({_NUMBER}) *)?\)|q?({_NUMBER})(?:_({_NUMBER}))?")
_FORMS = 'list them like [cirq.GridQubit(4, 5), (4, 6)] or "4_5,4_6"; on a line, by number'


def qubits_named(given: Any, option: str) -> list[cirq.Qid]:
    """From Cirq's qubits, (row, column), numbers on a line, or text such as "4_5,q(4, 6)"."""
    import cirq

    if isinstance(given, str):
        given = re.findall(r"q\([^)]*\)?|[^\s,;]+", given)
    elif isinstance(given, cirq.Qid | numbers.Integral):
        given = [given]
    if not isinstance(given, Iterable):
        raise PhaselibError(f"`{option}` must list qubits, and {describe(given)} does not", _FORMS)
    return [_qubit(each, option) for each in given]


def _qubit(name: Any, option: str) -> cirq.Qid:
    import cirq

    if isinstance(name, cirq.Qid):
        return name
    place = list(name) if isinstance(name, list | tuple) else [name]
    if isinstance(name, str) and (match := QUBIT_NAME.fullmatch(name)):
        place = [int(part) for part in match.groups() if part]
    if len(place) not in (1, 2) or any(
        isinstance(n, bool) or not isinstance(n, numbers.Integral) for n in place
    ):
        raise PhaselibError(f"{describe(name)} in `{option}` is no qubit", _FORMS)
    return cirq.GridQubit(int(place[0]), int(place[1])) if place[1:] else cirq.LineQubit(int(place[0]))


def kept_numbers(
    own: Sequence[cirq.Qid], chosen: list[cirq.Qid] | None, excluded: list[cirq.Qid], backend: str
) -> list[int]:
    """The places in `own` of the qubits that may be used."""
    if unknown := sorted({*(chosen or ()), *excluded}.difference(own)):
        raise PhaselibError(
            f"{backend} has no qubit {unknown[0]}", f"its qubits run from {own[0]} to {own[-1]}"
        )
    allowed = set(own if chosen is None else chosen).difference(excluded)
    if not allowed:
        raise PhaselibError("`qubits` and `exclude` leave no qubit", "choose more, or exclude fewer")
    return [number for number, qubit in enumerate(own) if qubit in allowed]


def restricted(device: Device, kept: Sequence[int]) -> Device:
    """The device whose qubit i is `kept[i]` of this one. A missing rate stays the worst of the whole."""
    new = {old: number for number, old in enumerate(kept)}
    old_pairs = device.pairs
    if old_pairs is None and isinstance(device.two_qubit_error, Mapping):
        old_pairs = tuple((a, b) for a in kept for b in kept if a < b)
    errors = {(new[a], new[b]): device.error(a, b) for a, b in old_pairs or () if a in new and b in new}
    readers: dict[str, Callable[[int], float]] = {
        "one_qubit_error": device.error,
        "readout_error": device.misread,
        "t1": lambda qubit: device.coherence_times(qubit)[0],
        "t2": lambda qubit: device.coherence_times(qubit)[1],
    }
    changes: dict[str, Any] = {
        name: {number: read(old) for old, number in new.items()}
        for name, read in readers.items()
        if isinstance(getattr(device, name), Mapping) and getattr(device, name)
    }
    if isinstance(device.two_qubit_error, Mapping):
        changes["two_qubit_error"] = errors
    return replace(
        device, n_qubits=len(kept), pairs=None if device.pairs is None else tuple(errors), **changes
    )

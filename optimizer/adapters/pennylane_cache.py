"""Compiled forms, kept by the structure of their tapes."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

import pennylane as qml

from optimizer.adapters.pennylane_forms import Form, compile_form
from optimizer.adapters.pennylane_outline import Kind, Outline
from optimizer.options import Options
from phaselib.core.angles import Angle

# Enough for the circuits of one model, in about 100 MB. The newest is kept whatever its size.
MOST_FORMS = 128
MOST_GATES = 200_000
_NUMBERS = (Kind.LITERAL, Kind.DATUM)
_TRAINED = (Kind.WEIGHT, Kind.TRAINED_TENSOR, Kind.TRAINED_BATCH)


class _Entry(NamedTuple):
    form: Form
    size: int
    numbers_matter: bool  # whether a form for any numbers was tried, and was dearer


_entries: OrderedDict[Hashable, _Entry] = OrderedDict()
_lock = threading.Lock()


def form_for(outline: Outline, options: Options, reads_all_wires: bool) -> Form:
    """Plain numbers are built into the first form, which finds more. If they change, it is made for any."""
    key = outline.key, options, reads_all_wires, qml.decomposition.enabled_graph(), qml.compiler.active()
    with _lock:
        if last := _entries.get(key):
            _entries.move_to_end(key)
    if last and last.form.fits(outline.angles):
        return last.form
    entry = _compiled(outline, options, reads_all_wires, last)
    with _lock:
        _entries[key] = entry
        size = sum(each.size for each in _entries.values())
        while len(_entries) > MOST_FORMS or (size > MOST_GATES and len(_entries) > 1):
            size -= _entries.popitem(last=False)[1].size
    return entry.form


def _compiled(outline: Outline, options: Options, reads_all_wires: bool, last: _Entry | None) -> _Entry:
    def entry(open_slots: set[int], numbers_matter: bool = False) -> _Entry:
        form = compile_form(outline, open_slots, options, reads_all_wires)
        return _Entry(form, len(form.steps) + len(outline.key[0]), numbers_matter)

    kinds, angles = outline.kinds, outline.angles
    if options.target == "clifford_t":
        return entry({slot for slot, kind in enumerate(kinds) if kind not in (*_NUMBERS, Kind.TENSOR)})
    # Beside a weight, a number that came out of an array is a datum, and the next step has another.
    is_trained = any(kind in _TRAINED for kind in kinds)
    numbers = {
        s for s, kind in enumerate(kinds) if kind is Kind.LITERAL or (kind is Kind.DATUM and not is_trained)
    }
    open_slots = set(range(len(kinds))) - numbers
    if last is None or last.numbers_matter:
        return entry(open_slots, last is not None)
    special = {slot for slot in numbers if _is_special(angles[slot])}
    steady = {slot for slot in special if last.form.built_in.get(slot) == angles[slot]}
    general = entry(open_slots | numbers - steady)
    if is_trained:
        return general
    particular = entry(open_slots, numbers_matter=special == steady)
    return general if general.form.two_qubit <= particular.form.two_qubit else particular


def _is_special(number: float) -> bool:
    return Angle(offset=float(number)).is_exact

"""Circuits in the JSON that `cirq.to_json` writes."""

from __future__ import annotations

import contextlib
import importlib
import json
import re
from collections.abc import Sequence
from typing import Any

from phaselib.core.errors import ParseError, PhaselibError, Place
from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.cirq_import import from_cirq

# Cirq wraps a frozen circuit in a `VAL`.
STARTS_LIKE_A_CIRCUIT = re.compile(
    r'\s*\{\s*"cirq_type"\s*:\s*"(?:Circuit|FrozenCircuit|VAL|_ContextualSerialization)"'
)
_VENDORS = ("cirq_google", "cirq_ionq")  # importing one teaches Cirq to read its gates
_FIX = "save one circuit with `cirq.to_json(circuit, path)`"


def from_json(text: str) -> tuple[Term | Program, list[Any]]:
    """The circuit, and the qubit of each wire."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg.lower()}"
        raise ParseError(cause, "check that the file is complete", Place.at(text, error.pos)) from None
    except (RecursionError, ValueError):
        raise ParseError("this JSON is nested too deeply, or has too long a number", _FIX) from None
    if not isinstance(data, dict) or "cirq_type" not in data:
        raise ParseError("this JSON holds no Cirq circuit", _FIX)
    import cirq

    try:
        circuit = _read(text)
        if not isinstance(circuit, cirq.AbstractCircuit | cirq.Moment | cirq.Operation):
            raise ParseError(f"this JSON holds a {type(circuit).__name__}, and no circuit", _FIX)
        qubits = circuit.all_qubits() if isinstance(circuit, cirq.AbstractCircuit) else circuit.qubits
        return from_cirq(circuit), sorted(qubits)
    except PhaselibError:
        raise
    except Exception as error:  # Cirq checks few fields, so a damaged one fails anywhere, and in any way
        raise ParseError(f"Cirq cannot read this JSON: {_reason(error)}", _FIX) from None


def to_json(x: Term | Program, qubits: Sequence[Any] = ()) -> str:
    """`qubits` name the first wires. Those of any further wires are sorted after them."""
    import cirq

    added = [cirq.NamedQubit(f"~work {wire}") for wire in range(len(qubits), x.n_qubits)] if qubits else []
    circuit = to_cirq(x, [*qubits, *added] or None)
    try:
        return f"{cirq.to_json(circuit)}\n"
    except (TypeError, ValueError, RecursionError) as error:
        fix = "give the parameters their values, or save it as `.ph`"
        raise PhaselibError(f"Cirq cannot write this circuit as JSON: {_reason(error)}", fix) from None


def _read(text: str) -> object:
    import cirq

    with contextlib.suppress(ValueError):
        return cirq.read_json(json_text=text)
    for vendor in _VENDORS:
        with contextlib.suppress(ImportError):
            importlib.import_module(vendor)
    return cirq.read_json(json_text=text)


def _reason(error: Exception) -> str:
    return str(error).partition("\n")[0][:200].encode(errors="replace").decode() or type(error).__name__

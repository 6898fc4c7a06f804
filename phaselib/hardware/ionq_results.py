"""The results of a completed IonQ job, from whichever artifacts it names."""

from __future__ import annotations

import urllib.parse
from collections import defaultdict
from typing import Any

import numpy as np

from phaselib.hardware.calls import ServiceError
from phaselib.hardware.ionq_connection import Connection, malformed
from phaselib.hardware.records import Record, is_name
from phaselib.hardware.results import Counts

_AGGREGATE = "ionq.result.probabilities-aggregate.json.v1"
_SINGLE = [(kind, version) for kind in ("probabilities", "histogram") for version in (1, 2)]
_LEGACY = "probabilities"

Distribution = dict[int, float]  # qubit 0 is the least significant bit


def fetch_counts(connection: Connection, record: Record, is_exact: bool) -> list[Counts]:
    """The ideal simulator gives exact probabilities. All else gives the frequencies of its shots."""
    try:
        job = connection.job(record.id)
        found = _of_batch(connection, job) if len(record.widths) > 1 else [_of_circuit(connection, job)]
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError, ZeroDivisionError) as error:
        if isinstance(error, ServiceError):
            raise
        raise malformed() from None
    if len(found) != len(record.widths) or any(
        state >> max(record.widths) for each in found for state in each
    ):
        raise malformed()
    rng = np.random.default_rng(record.seed) if is_exact else None
    return [_counts(*pair, record.shots, rng) for pair in zip(found, record.widths, strict=True)]


def _of_batch(connection: Connection, job: dict[str, Any]) -> list[Distribution]:
    results, children = job.get("results") or {}, job.get("child_job_ids") or []
    if _AGGREGATE in results:
        by_child = _artifact(connection, job, _AGGREGATE)
    elif _LEGACY in results or not children:
        by_child = connection.request("GET", f"jobs/{job['id']}/results/probabilities/aggregated")
    else:
        return [_of_circuit(connection, connection.job(child)) for child in children]
    return [
        _by_number(by_child[child]) for child in (children if set(children) == set(by_child) else by_child)
    ]


def _of_circuit(connection: Connection, job: dict[str, Any]) -> Distribution:
    results = job.get("results") or {}
    for kind, version in _SINGLE:
        if (name := f"ionq.result.{kind}.json.v{version}") in results:
            payload = _artifact(connection, job, name)
            found = (
                _by_number(payload) if version == 1 else _by_bits(payload[kind]["registers"]["output_all"])
            )
            total = sum(found.values()) if kind == "histogram" else 1.0
            return {state: amount / total for state, amount in found.items()}
    return _by_number(connection.request("GET", f"jobs/{job['id']}/results/probabilities"))


def _artifact(connection: Connection, job: dict[str, Any], name: str) -> Any:
    """The address is always made here, so that no reply can send the key elsewhere."""
    if not (artifact := job["results"][name]["id"]).strip(".") or not is_name(job["id"]):
        raise malformed()
    return connection.request("GET", f"jobs/{job['id']}/artifacts/{urllib.parse.quote(artifact, safe='')}")


def _by_number(payload: dict[str, Any]) -> Distribution:
    return {int(state): float(amount) for state, amount in payload.items()}


def _by_bits(payload: dict[str, Any]) -> Distribution:
    """Version 2 writes qubit 0 first, as IonQ's provider for Qiskit reads it."""
    return {int(bits[::-1], 2): float(amount) for bits, amount in payload.items()}


def _counts(distribution: Distribution, width: int, shots: int, rng: np.random.Generator | None) -> Counts:
    if not all(chance >= 0 for chance in distribution.values()) or not 0.5 < sum(distribution.values()) < 1.5:
        raise malformed()
    merged: Distribution = defaultdict(float)
    for state, chance in distribution.items():
        merged[state % 2**width] += chance  # a wider circuit of the batch may have more qubits read
    states = sorted(merged)
    chances = np.array([merged[state] for state in states])
    chances /= chances.sum()
    if rng:
        counts = rng.multinomial(shots, chances)
    else:  # the largest remainders are rounded up, so that no shot is lost
        counts = np.floor(shots * chances).astype(int)
        counts[np.argsort(counts - shots * chances, kind="stable")[: shots - counts.sum()]] += 1
    return {f"{state:0{width}b}"[::-1]: int(count) for state, count in zip(states, counts, strict=True)}

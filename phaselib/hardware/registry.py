"""Finding back ends by name.

A provider is a module or a class with `create(name, **options)`, which gives a `Backend`, and
`offers()`, which maps each name to a list of what it still needs. It may have `offers_online()`,
which asks its service. The part of a name before any colon
is the provider's entry point in the group `phaselib.backends`.
"""

from __future__ import annotations

import difflib
import functools
import importlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from phaselib.core.errors import PhaselibError, describe
from phaselib.hardware.backends import Backend
from phaselib.hardware.calls import ServiceError
from phaselib.hardware.jobs import Job
from phaselib.hardware.records import read_record
from phaselib.hardware.remote import RemoteBackend, RemoteJob
from phaselib.hardware.simulators import PennyLaneBackend, SamplerBackend
from phaselib.runtime.text_files import PathLike

GROUP = "phaselib.backends"
# Our own entry points again: they must also work from a source folder, and cannot be displaced.
BUILT_IN = {
    "cirq": "phaselib.hardware.simulators",
    "pennylane": "phaselib.hardware.simulators",
    "phaselib": "phaselib.hardware.simulators",
    "qsim": "phaselib.hardware.simulators",
    "google": "phaselib.hardware.google",
    "ionq": "phaselib.hardware.ionq",
}


def backend(name: Any, /, **options: Any) -> Backend:
    """The back end with a name that `phaselib backends` lists, or one for a sampler or a PennyLane device.

    >>> backend("cirq:density_matrix")
    <Backend cirq:density_matrix>
    """
    if not isinstance(name, str):
        if options:
            raise PhaselibError("options go with the name of a back end", "set them on the object itself")
        return _wrapped(name)
    family = name.partition(":")[0]
    load = _built_in().get(family) or _plugins().get(family)
    if load is None:
        names = list(offers())
        close = difflib.get_close_matches(name.lower(), names, 1) or [
            n for n in names if n.endswith(f":{name}")
        ]
        fix = f"did you mean {close[0]!r}? " if close else ""
        raise PhaselibError(f"there is no backend {describe(name)}", f"{fix}`phaselib backends` lists them")
    try:
        create = load().create
    except Exception as error:
        raise PhaselibError(
            f"the back end {family!r} cannot be loaded: {error}", "reinstall its package"
        ) from error
    parameters = list(inspect.signature(create).parameters.values())[1:]
    known = [parameter.name for parameter in parameters]
    if not any(p.kind == p.VAR_KEYWORD for p in parameters) and (unknown := options.keys() - known):
        raise PhaselibError(
            f"{family} has no option {describe(min(unknown))}", f"use {', '.join(known) or 'none'}"
        )
    made: Backend = create(name, **options)
    return made


def run(
    x: Any,
    backend: Any = "cirq",
    shots: int = 1000,
    seed: int | None = None,
    *,
    sweep: Any = None,
    timeout: float | None = None,
) -> Any:
    """Run a term or a program from |0…0⟩, and count the outcomes in a `Result`.

    An outcome of a term lists every wire, wire 0 first. That of a program lists its registers in
    order, each from bit 0 up. `backend` is anything that `phaselib.backend` takes or gives. A list of
    programs, or a `sweep` such as {"theta": [0.1, 0.2]}, goes as one batch and gives a list.

    >>> from phaselib import Id, gates
    >>> run(gates.X @ Id(), shots=10).counts
    {'10': 10}
    """
    return _find(backend).run(x, shots, seed, sweep=sweep, timeout=timeout)


_find = backend  # inside `run`, the argument hides that name


def offers(online: bool = False) -> dict[str, list[str]]:
    """Every back end's name, with what it still needs. Only `online` is any service asked."""
    found: dict[str, list[str]] = {}
    for family, load in (_built_in() | _plugins()).items():
        try:
            provider = load()
            found |= (getattr(provider, "offers_online", provider.offers) if online else provider.offers)()
        except ServiceError as error:
            found[family] = [f"an answer: {error.cause}"]
        except Exception as error:  # one broken package must not hide the rest
            found[family] = [f"a repair: it cannot be loaded ({error})"]
    return found


def load_job(record: PathLike, /, **options: Any) -> Job:
    """The job that a record describes. `options`, such as a key, go to its back end."""
    entry = read_record(record)
    # A record may come from anyone, so it never decides where a key is sent.
    stored = {name: value for name, value in entry.options.items() if name != "remote_host"}
    service = backend(entry.backend, **(stored | options))
    if not isinstance(service, RemoteBackend):
        raise PhaselibError(f"{entry.backend} keeps no jobs", "name an unedited record", path=str(record))
    if (host := entry.options.get("remote_host")) != service.options().get("remote_host"):
        raise PhaselibError(
            f"the job was sent to {describe(host)}, which is not the host that is set here",
            "if you trust it with your key, give it as the option `remote_host`",
            path=str(record),
        )
    service.check_access()
    return RemoteJob(service, entry, Path(os.path.abspath(record)))


def _built_in() -> dict[str, Callable[[], Any]]:
    return {family: functools.partial(importlib.import_module, module) for family, module in BUILT_IN.items()}


def _plugins() -> dict[str, Callable[[], Any]]:
    from importlib import metadata

    points = sorted(metadata.entry_points(group=GROUP), key=lambda point: point.name)
    return {point.name: point.load for point in points if point.name not in BUILT_IN}


def _wrapped(thing: Any) -> Backend:
    cirq, qml = sys.modules.get("cirq"), sys.modules.get("pennylane")
    if isinstance(thing, Backend):
        return thing
    if cirq and isinstance(thing, cirq.Sampler):
        return SamplerBackend(f"cirq:{type(thing).__name__}", lambda seed: thing)
    if qml and isinstance(thing, qml.devices.Device | qml.devices.LegacyDevice):
        return PennyLaneBackend(f"pennylane:{getattr(thing, 'short_name', thing.name)}", thing)
    raise PhaselibError(
        f"there is no backend {describe(thing)}", "give a name, a `cirq.Sampler` or a PennyLane device"
    )

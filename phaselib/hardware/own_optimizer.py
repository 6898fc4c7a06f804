"""The one place where the library calls up into `optimizer`: a circuit for a device is always optimised."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import sys
import threading
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from phaselib.core.terms import Term
from phaselib.hardware.blocks import Routed
from phaselib.hardware.devices import Device

_LOCK = threading.RLock()
_SET_ASIDE: dict[str, ModuleType] = {}  # our modules, while a user's `optimizer` holds the name


def route(term: Term, device: Device, level: int) -> Routed:
    with _LOCK, _under_its_name():
        routed: Routed = importlib.import_module("optimizer.devices.selection").route(term, device, level)
    return routed


@contextlib.contextmanager
def _under_its_name() -> Iterator[None]:
    """Let `optimizer` mean the package beside `phaselib`, and give the name back afterwards."""
    ours = PathFinder.find_spec("optimizer", [str(Path(__file__).parents[2])])
    loaded = sys.modules.get("optimizer")
    found = getattr(loaded, "__spec__", None) if loaded else importlib.util.find_spec("optimizer")
    if ours is None or ours.loader is None or (found and found.origin == ours.origin):
        yield
        return
    theirs = _take_modules()
    try:
        sys.modules.update(_SET_ASIDE)
        if not _SET_ASIDE:
            sys.modules["optimizer"] = importlib.util.module_from_spec(ours)
            ours.loader.exec_module(sys.modules["optimizer"])
        yield
    finally:
        _SET_ASIDE.update(_take_modules())
        sys.modules.update(theirs)


def _take_modules() -> dict[str, ModuleType]:
    return {
        name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == "optimizer"
    }

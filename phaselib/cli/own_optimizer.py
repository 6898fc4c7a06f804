"""Our `optimizer` package, even where the user has a module of that name."""

from __future__ import annotations

import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType


def own_optimizer() -> ModuleType:
    """The package that was installed beside `phaselib`. It is loaded on first use."""
    spec = PathFinder.find_spec("optimizer", [str(Path(__file__).parents[2])])
    loaded = sys.modules.get("optimizer")
    if spec is None or spec.loader is None or getattr(loaded, "__file__", None) == spec.origin:
        return importlib.import_module("optimizer")
    module = sys.modules["optimizer"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

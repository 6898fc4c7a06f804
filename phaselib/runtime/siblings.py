"""`phaselib.optimizer` and `phaselib.algorithms`: our other two packages, under names that nobody can take.

As a rule they are just `optimizer` and `algorithms`. Where a user's own module has such a name, ours
is loaded under the longer one, with its imports of itself redirected. The user's is never run or moved.
Pickles then hold the longer name, so worker processes find our code in the same way.
"""

from __future__ import annotations

import builtins
import importlib
import importlib.util
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_PREFIX = "phaselib."
_PACKAGES = ("optimizer", "algorithms")
_FOLDER = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))


class Sibling:
    """Our module of that name, such as "optimizer.batch". It is loaded on first use.

    Import the module itself under `TYPE_CHECKING`, so that mypy and import-linter see the dependency.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # tools that inspect a module must not load the optimiser
            raise AttributeError(attribute)
        return getattr(importlib.import_module(_PREFIX + self._name), attribute)


def offer_siblings() -> None:
    """Let `import` find the longer names."""
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, is_inner, _ = name.removeprefix(_PREFIX).partition(".")
        if not name.startswith(_PREFIX) or package not in _PACKAGES:
            return None
        spec: Any = PathFinder.find_spec(name, path if is_inner else [_FOLDER])
        if spec is None:
            return None
        is_free = sys.modules[_PREFIX + package].__name__ == package if is_inner else _is_ours(package, spec)
        spec.loader = _Alias() if is_free else _Renamed(spec.loader)
        found: ModuleSpec = spec
        return found


def _is_ours(package: str, ours: ModuleSpec) -> bool:
    """Whether `import package` gives our file."""
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(package), "origin", None)
    return origin is not None and os.path.realpath(origin) == os.path.realpath(str(ours.origin))


class _Alias:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(module.__name__.removeprefix(_PREFIX))


class _Renamed:
    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _redirected_import}
        self.loader.exec_module(module)


def _redirected_import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> ModuleType:
    package = name.partition(".")[0]
    if level or package not in _PACKAGES:
        return __import__(name, globals, locals, fromlist, level)
    module = __import__(_PREFIX + name, globals, locals, fromlist)
    return module if fromlist else importlib.import_module(_PREFIX + package)

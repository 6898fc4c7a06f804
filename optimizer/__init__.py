"""The optimising compiler: terms to cheaper terms, with the same unitary."""

import importlib
from typing import TYPE_CHECKING, Any

from optimizer.batch import BatchError, optimize_all
from optimizer.graphs import commutation_graph
from optimizer.manager import Pass, PassManager
from optimizer.optimization import explain, optimize
from optimizer.rules import rule

if TYPE_CHECKING:
    from optimizer.adapters.cirq_adapter import cirq_transformer
    from optimizer.adapters.pennylane_adapter import pennylane_transform

__all__ = [
    "BatchError",
    "Pass",
    "PassManager",
    "cirq_transformer",
    "commutation_graph",
    "explain",
    "optimize",
    "optimize_all",
    "pennylane_transform",
    "rule",
]

_ADAPTERS = {"cirq_transformer": "cirq_adapter", "pennylane_transform": "pennylane_adapter"}


def __getattr__(name: str) -> Any:
    """The adapters load their frameworks, so each is imported on first use."""
    if name in _ADAPTERS:
        return getattr(importlib.import_module(f"{__name__}.adapters.{_ADAPTERS[name]}"), name)
    raise AttributeError(f"module 'optimizer' has no attribute {name!r}")

"""The optimising compiler: terms to cheaper terms, with the same unitary."""

from optimizer.manager import Pass, PassManager
from optimizer.optimization import explain, optimize
from optimizer.rules import rule

__all__ = ["Pass", "PassManager", "explain", "optimize", "rule"]

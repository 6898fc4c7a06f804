"""The options of `optimize`, checked."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

from optimizer.manager import Pass, PassManager
from optimizer.objectives import Objective, objective_for
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.limits import flag, whole_number
from phaselib.interop.processors import Processor
from phaselib.ir.devices import Device


@dataclass(frozen=True)
class Options:
    """Once made, `target` is None, "cx", "clifford_t" or a `Device`, and `passes` is a tuple."""

    target: Any = None
    level: int = 2
    epsilon: float | None = None
    ancillas: int = 0
    keep_pairs: bool = False
    passes: Any = ()
    verify: bool = False
    minimize: str | None = None
    feed_forward: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.target, Processor):
            object.__setattr__(self, "target", self.target.device or "cx")
        if not isinstance(self.target, Device | None) and not (
            isinstance(self.target, str) and self.target in ("cx", "clifford_t")
        ):
            raise PhaselibError(
                f"{describe(self.target)} is no target",
                'use "cx", "clifford_t", `phaselib.backend(...)` or a `Device`, or leave it out',
            )
        if whole_number(self.level, "the level", least=None) not in (1, 2, 3):
            raise PhaselibError(f"the level must be 1, 2 or 3, not {describe(self.level)}")
        if whole_number(self.ancillas, "the number of ancillas") and self.target is None:
            raise PhaselibError(
                "ancillas are used only in lowering", 'add target="cx" or target="clifford_t"'
            )
        if flag(self.keep_pairs, "keep_pairs") and self.ancillas:
            raise PhaselibError(
                "an ancilla is in none of the input's pairs", "leave out one of the two options"
            )
        if flag(self.feed_forward, "feed_forward") and (self.target != "clifford_t" or self.keep_pairs):
            raise PhaselibError(
                "feed_forward saves T gates, with gates on any pair of wires",
                'use it with target="clifford_t", and without keep_pairs',
            )
        if self.minimize is not None:
            self._check_minimize()
        if self.epsilon is not None and not (isinstance(self.epsilon, numbers.Real) and 0 < self.epsilon < 2):
            raise PhaselibError(f"epsilon must be a number between 0 and 2, not {describe(self.epsilon)}")
        object.__setattr__(self, "epsilon", self.epsilon and float(self.epsilon))
        object.__setattr__(self, "passes", _as_passes(self.passes))
        object.__setattr__(self, "verify", bool(self.verify))

    def _check_minimize(self) -> None:
        if not isinstance(self.minimize, str) or self.minimize not in ("count", "depth", "error"):
            raise PhaselibError(
                f"{describe(self.minimize)} is nothing to minimize", 'use "count", "depth" or "error"'
            )
        if self.target is None and self.minimize != "count":
            raise PhaselibError(f"the {self.minimize} is minimized only in lowering", 'add target="cx"')
        if self.minimize == "error" and not isinstance(self.target, Device):
            raise PhaselibError("only a device has an error to minimize", "use a back end as the target")

    @property
    def objective(self) -> Objective:
        return objective_for(self.minimize, self.target if isinstance(self.target, Device) else None)


def _as_passes(given: Any) -> tuple[Pass, ...]:
    if isinstance(given, PassManager):
        return given.passes
    is_many = hasattr(given, "__iter__") and not isinstance(given, str)
    passes = tuple(given) if is_many else () if given is None else (given,)
    for each in passes:
        if not isinstance(each, Pass):
            raise PhaselibError(
                f"`passes` takes passes, not {describe(each)}", "wrap a function with `Pass` or `rule`"
            )
    return passes

"""`optimize` and `explain`."""

from __future__ import annotations

from typing import Any

from optimizer.explanation import Explanation, Step
from optimizer.manager import X
from optimizer.pipeline import Options
from optimizer.programs import steps_of
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program, all_gates
from phaselib.core.terms import Term
from phaselib.runtime.collection import no_collection
from phaselib.runtime.progress import interruptible
from phaselib.semantics.equivalence.comparison import TOLERANCE, compare_within
from phaselib.synthesis.resources import resources


@interruptible()
def optimize(
    x: X,
    target: Any = None,
    *,
    level: int = 2,
    verify: bool = False,
    epsilon: float | None = None,
    ancillas: int = 0,
    keep_pairs: bool = False,
) -> X:
    """A cheaper term or program with the same unitary, global phase included.

    Args:
        target: None keeps the structure. "cx" gives one-qubit gates with the fewest CX and CZ that
            can be found, and "clifford_t" Clifford gates with the fewest T gates.
        level: 1 runs only near-linear passes, 2 adds a short search, and 3 a longer one.
        verify: Check the result against the input; raise if it differs or if that cannot be told.
        epsilon: For "clifford_t", the total error in operator norm that other angles may cause.
        ancillas: How many wires may be added at the end. They must start in |0>, and end in it.
        keep_pairs: Put two-qubit gates only on pairs of wires that the input couples.

    >>> from phaselib import gates, resources
    >>> resources(optimize(gates.CX >> gates.SWAP, target="cx")).two_qubit
    2
    """
    all_gates(x, "the argument of `optimize`")
    result = x
    options = Options(target, level, epsilon, ancillas, keep_pairs)
    with no_collection():
        for _, changed in steps_of(x, options, _verify if verify else None):
            result = changed
    return result


@interruptible()
def explain(
    x: Term | Program,
    target: Any = None,
    *,
    level: int = 2,
    verify: bool = False,
    epsilon: float | None = None,
    ancillas: int = 0,
    keep_pairs: bool = False,
) -> Explanation:
    """Optimise as `optimize` does, and report the costs before and after each pass."""
    result = x
    options = Options(target, level, epsilon, ancillas, keep_pairs)
    first = cost = resources(all_gates(x, "the argument of `explain`"))
    steps = []
    for name, after in steps_of(x, options, _verify if verify else None):
        changed = after != result
        steps.append(Step(name, changed, cost, resources(after) if changed else cost))
        result, cost = after, steps[-1].after
    return Explanation(result, first, cost, tuple(steps))


def _verify(term: Term, result: Term, options: Options) -> None:
    if not compare_within(term, result, TOLERANCE + (options.epsilon or 0)):
        raise PhaselibError(
            "the optimised term differs from its input, which is a fault in phaselib",
            "use the input as it is, and please report it",
        )

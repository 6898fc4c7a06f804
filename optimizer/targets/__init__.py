"""The pipeline of each target: a list of passes and a cost. Users' passes join it here."""

from __future__ import annotations

import functools
from dataclasses import replace

from optimizer.combinators import followed_up, in_order
from optimizer.manager import Composite, Pass, Schedule, names_in
from optimizer.options import Options
from optimizer.passes.terms import structural_passes
from optimizer.targets.clifford_t import to_clifford_t
from optimizer.targets.cx import to_cx
from optimizer.targets.structure import approximations, simplify, within_pairs
from phaselib.core.errors import PhaselibError
from phaselib.ir.devices import Device


def pipeline(options: Options) -> Composite:
    """The pass from a term to what `optimize` gives for it."""
    return _with_users_passes(options) if options.passes else _built_in(replace(options, verify=False))


@functools.lru_cache(maxsize=64)
def _built_in(options: Options) -> Composite:
    if options.target is None:
        passes = [*approximations(options), simplify(options)]
    elif isinstance(options.target, Device):
        from optimizer.targets.device import to_device  # loads Numba

        passes = to_device(options)
    else:
        passes = to_cx(options) if options.target == "cx" else to_clifford_t(options)
    Schedule(passes).check_needs()
    return in_order("optimize", passes)


def _with_users_passes(options: Options) -> Composite:
    """They run first, on the whole term, in one graph with the passes on terms that they name.

    One that needs a pass of the lowering runs on the lowered term, which is lowered again if it changes.
    """
    plain = replace(options, passes=(), verify=False)
    own = names_in(options.passes)
    on_terms = [each for each in structural_passes(2) if each.name not in own]
    lowering = names_in([_built_in(plain)]) - names_in(on_terms) - own
    late: list[Pass] = []
    for each in (each for stage in Schedule(options.passes).stages for each in stage):
        if not (lowering | names_in(late)).isdisjoint(each.needs):
            late.append(each)
    early = [each for each in options.passes if each.name not in names_in(late)]
    named = {name for each in early for name in (*each.needs, *each.enables)}
    joined = on_terms if options.target is None or not named.isdisjoint(names_in(on_terms)) else []
    steps: list[Pass] = [in_order("users_passes", within_pairs([*early, *joined], options)), _built_in(plain)]
    if late and isinstance(options.target, Device):
        raise PhaselibError(
            f"the pass {late[0].name!r} cannot follow the lowering for a device: it would undo the routing",
            'leave that need out, or run it with target="cx" first',
        )
    if late:
        again = _built_in(replace(plain, epsilon=None, ancillas=0))
        steps.append(followed_up(in_order("users_late_passes", within_pairs(late, options)), again))
    known = own | lowering | names_in(on_terms)
    for each in options.passes:
        for need in set(each.needs) - known:
            raise PhaselibError(f"the pass {each.name!r} needs {need!r}, which is missing", "add that pass")
    return in_order("optimize_with_users_passes", steps)

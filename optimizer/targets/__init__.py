"""The pipeline of each target: a list of passes and a cost. Users' passes join it here."""

from __future__ import annotations

import functools
from dataclasses import replace

from optimizer.combinators import followed_up, in_order
from optimizer.feed_forward.writing import KEY
from optimizer.manager import Composite, Pass, Schedule, names_in
from optimizer.options import Options
from optimizer.passes.terms import structural_passes
from optimizer.targets.clifford_t import to_clifford_t
from optimizer.targets.cx import to_cx
from optimizer.targets.feed_forward import to_measured_clifford_t
from optimizer.targets.forms import after_choosing_forms, keeping_forms
from optimizer.targets.levels import at_level
from optimizer.targets.structure import approximations, simplify, within_pairs
from phaselib.core.errors import PhaselibError
from phaselib.ir.devices import Device


def pipeline(options: Options, zeros: frozenset[int] = frozenset(), key: str = KEY) -> Composite:
    """The pass from a term to what `optimize` gives for it.

    With feed-forward, it may rely on the wires `zeros` to start in |0>, and its outcomes go to `key`.
    """
    plain = replace(options, passes=(), verify=False)
    if options.feed_forward:
        built_in = at_level(options, lambda each: to_measured_clifford_t(each, zeros, key))
    else:
        built_in = at_level(plain, _built_in)
    return _with_users_passes(options, built_in) if options.passes else built_in


@functools.lru_cache(maxsize=64)
def _built_in(options: Options) -> Composite:
    return after_choosing_forms(options, _lowering) if isinstance(options.target, str) else _lowering(options)


@functools.lru_cache(maxsize=64)
def _lowering(options: Options) -> Composite:
    if options.target is None:
        passes = [*approximations(options), keeping_forms(simplify(options))]
    elif isinstance(options.target, Device):
        from optimizer.targets.device import to_device  # loads Numba

        passes = to_device(options)
    else:
        passes = to_cx(options) if options.target == "cx" else to_clifford_t(options)
    Schedule(passes).check_needs()
    return in_order("optimize", passes)


def _with_users_passes(options: Options, built_in: Pass) -> Composite:
    """They run first, on the whole term, in one graph with the passes on terms that they name.

    One that needs a pass of the lowering runs on the lowered term, which is lowered again if it changes.
    """
    own = names_in(options.passes)
    on_terms = [each for each in structural_passes(2) if each.name not in own]
    lowering = names_in([built_in]) - names_in(on_terms) - own
    late: list[Pass] = []
    for each in (each for stage in Schedule(options.passes).stages for each in stage):
        if not (lowering | names_in(late)).isdisjoint(each.needs):
            late.append(each)
    early = [each for each in options.passes if each.name not in names_in(late)]
    named = {name for each in early for name in (*each.needs, *each.enables)}
    joined = on_terms if options.target is None or not named.isdisjoint(names_in(on_terms)) else []
    first = in_order("users_passes", within_pairs([*early, *joined], options))
    steps: list[Pass] = [keeping_forms(first) if joined else first, built_in]
    if late and isinstance(options.target, Device):
        raise PhaselibError(
            f"the pass {late[0].name!r} cannot follow the lowering for a device: it would undo the routing",
            'leave that need out, or run it with target="cx" first',
        )
    if late and options.feed_forward:
        raise PhaselibError(
            f"the pass {late[0].name!r} cannot follow a lowering that measures: a pass takes a term",
            "leave that need out, or leave out feed_forward",
        )
    if late:
        again = _built_in(replace(options, passes=(), verify=False, epsilon=None, ancillas=0))
        steps.append(followed_up(in_order("users_late_passes", within_pairs(late, options)), again))
    known = own | lowering | names_in(on_terms)
    for each in options.passes:
        for need in set(each.needs) - known:
            raise PhaselibError(f"the pass {each.name!r} needs {need!r}, which is missing", "add that pass")
    return in_order("optimize_with_users_passes", steps)

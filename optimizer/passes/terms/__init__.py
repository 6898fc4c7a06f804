"""The passes from terms to terms. Each file holds one, under its equation."""

from __future__ import annotations

from optimizer.analysis import ListRewrite, on_lists
from optimizer.manager import Pass
from optimizer.passes.terms.cancel_conjugations import cancel_conjugations
from optimizer.passes.terms.distribute_if_lets import distribute_if_lets
from optimizer.passes.terms.find_conjugations import find_conjugations
from optimizer.passes.terms.find_controlled_phases import find_controlled_phases
from optimizer.passes.terms.find_repetitions import find_repetitions
from optimizer.passes.terms.find_rotations import find_rotations
from optimizer.passes.terms.fuse_if_lets import fuse_if_lets
from optimizer.passes.terms.hoist_repetitions import hoist_repetitions
from optimizer.passes.terms.merge_clauses import merge_clauses
from optimizer.passes.terms.merge_cubes import merge_cubes
from optimizer.passes.terms.merge_patterns import merge_patterns


def _pass(change: ListRewrite, needs: str = "", enables: str = "") -> Pass:
    return Pass(change.__name__, on_lists(change), needs=tuple(needs.split()), enables=tuple(enables.split()))


_NEAR_LINEAR = [
    _pass(
        fuse_if_lets,
        enables="fuse_if_lets merge_clauses merge_patterns hoist_repetitions find_rotations merge_cubes",
    ),
    _pass(merge_clauses, enables="fuse_if_lets hoist_repetitions merge_patterns merge_cubes"),
    _pass(hoist_repetitions, enables="hoist_repetitions merge_clauses cancel_conjugations fuse_if_lets"),
    _pass(merge_patterns, needs="fuse_if_lets", enables="merge_clauses fuse_if_lets find_conjugations"),
    _pass(distribute_if_lets, needs="merge_patterns", enables="merge_patterns fuse_if_lets"),
    _pass(
        cancel_conjugations, needs="merge_patterns", enables="find_conjugations fuse_if_lets merge_clauses"
    ),
    _pass(
        find_conjugations,
        needs="merge_clauses",
        enables="find_conjugations fuse_if_lets hoist_repetitions merge_patterns merge_clauses",
    ),
]
_DECOMPILING = [
    _pass(find_repetitions, enables="hoist_repetitions"),
    _pass(find_controlled_phases, needs="find_repetitions", enables="merge_clauses"),
]
_RESYNTHESIS = [
    _pass(merge_cubes, needs="merge_clauses", enables="find_conjugations merge_clauses"),
    _pass(find_rotations, needs="find_conjugations", enables="merge_clauses"),
]


def structural_passes(level: int) -> list[Pass]:
    if level == 1:
        return list(_NEAR_LINEAR)
    return [*_DECOMPILING, *_NEAR_LINEAR[:2], _RESYNTHESIS[0], *_NEAR_LINEAR[2:], _RESYNTHESIS[1]]

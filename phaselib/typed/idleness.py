"""Proving that a gate does nothing where some of its wires are known, so that it needs no control there."""

from __future__ import annotations

from collections.abc import Sequence

from phaselib.core import gates
from phaselib.core.patterns import OPPOSITE, side_by_side, split
from phaselib.core.terms import IfLet, Phase, Placed, Repeat, Seq, Tensor, Term, is_idle
from phaselib.core.traversal import Recursion, recurse

UNKNOWN = "."


class Idleness:
    """Constant propagation. What is known is a string with 0, 1 or `UNKNOWN` for each wire."""

    def __init__(self) -> None:
        self.found: dict[tuple[Term, str], str | None] = {}

    def holds(self, term: Term, known: str) -> bool:
        return recurse(self.after(term, known)) is None

    def after(self, term: Term, known: str) -> Recursion[str | None]:
        """What is still known after `term`; None if it does nothing at all, and has no phase."""
        if is_idle(term) or (isinstance(term, Phase) and term.angle.is_zero):
            return None
        if not known.strip(UNKNOWN):
            return known
        if (term, known) not in self.found:
            self.found[term, known] = yield self.propagate(term, known)
        return self.found[term, known]

    def propagate(self, term: Term, known: str) -> Recursion[str | None]:
        result: str | None = UNKNOWN * len(known)
        match term:
            case Placed(body, wires):
                result = yield self.through([(body, wires)], known)
            case Tensor(factors):
                result = yield self.through(side_by_side(factors, range(len(known))), known)
            case Seq(steps):
                result = yield self.through([(step, range(len(known))) for step in steps], known)
            case Repeat(body):
                result, later = None, (yield self.after(body, known))
                while later not in (None, result):
                    result, later = later, (yield self.after(body, later))
            case IfLet() if term == gates.SWAP and known[0] == known[1]:
                result = None
            case IfLet(pattern, body):
                conjugators, fixed, free = split(pattern, kets_only=True)
                inside = (
                    yield self.through([(u.inverse(), some) for u, some in conjugators], known)
                ) or known
                if any(inside[wire] == OPPOSITE[state] for wire, state in fixed.items()):
                    return None
                if (inside := (yield self.through([(body, free)], inside))) is None:
                    return None
                inside = "".join(
                    UNKNOWN if fixed.get(w) in ("+", "-") else bit for w, bit in enumerate(inside)
                )
                result = (yield self.through(conjugators[::-1], inside)) or inside
        return result

    def through(self, steps: Sequence[tuple[object, Sequence[int]]], known: str) -> Recursion[str | None]:
        bits, acts = list(known), False
        for term, wires in steps:
            if isinstance(term, Placed):
                wires, term = [wires[wire] for wire in term.wires], term.body
            assert isinstance(term, Term)
            if (later := (yield self.after(term, "".join([bits[wire] for wire in wires])))) is not None:
                acts = True
                for wire, bit in zip(wires, later, strict=True):
                    bits[wire] = bit
        return "".join(bits) if acts else None

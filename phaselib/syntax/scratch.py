"""The proof that a scratch qubit under quantum control is uncomputed."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

from phaselib.core.angles import PI
from phaselib.core.errors import LimitError
from phaselib.core.patterns import product_pattern, side_by_side, split
from phaselib.core.projections import overlap_by_simulation
from phaselib.core.terms import IfLet, Pattern, Phase, Placed, Repeat, Seq, Tensor, Term, compose
from phaselib.core.traversal import Recursion, recurse

_Bit = frozenset[int]  # an exclusive sum of symbols
_ZERO, _ONE = _Bit(), _Bit([0])
_MOST_STEPS = 200_000  # about a second
_MOST_UNROLLED = 16


def is_uncomputed(term: Term, zeros: Collection[int], scratch: Collection[int]) -> bool:
    """Whether `term` leaves 0 on the wires `scratch`, in every state that has 0 on the wires `zeros`."""
    n = term.n_qubits
    paths = _Paths(n, zeros)
    recurse(paths.run(term, range(n), frozenset()))
    start = compose(term, product_pattern(dict.fromkeys(zeros, "0"), n))
    try:
        return not any(
            overlap_by_simulation(start, product_pattern({wire: "1"}, n))
            for wire in scratch
            if paths.bits[wire] or paths.steps > _MOST_STEPS
        )
    except LimitError:
        raise LimitError(
            f"cannot tell whether the scratch qubits are uncomputed in a block on {n} wires",
            "compute them with NOT gates, and undo those while their controls are unchanged",
        ) from None


class _Paths:
    """Each wire's bit along any path of basis states, as a formula. Mixing a wire gives it a new symbol."""

    def __init__(self, n: int, zeros: Collection[int]) -> None:
        self.symbols = itertools.count(1)
        self.bits = [_ZERO if wire in zeros else self.new() for wire in range(n)]
        self.products: dict[frozenset[_Bit], _Bit] = {frozenset(): _ONE}
        self.steps = 0

    def new(self) -> _Bit:
        return _Bit([next(self.symbols)])

    def run(self, term: Pattern, wires: Sequence[int], controls: frozenset[_Bit]) -> Recursion[None]:
        self.steps += 1
        if self.steps > _MOST_STEPS or _ZERO in controls:
            return
        match term:
            case Placed(body, some):
                yield self.run(body, [wires[wire] for wire in some], controls)
            case Tensor(factors):
                for factor, share in side_by_side(factors, wires):
                    yield self.run(factor, share, controls)
            case Seq(steps):
                for step in steps:
                    yield self.run(step, wires, controls)
            case Repeat(body, count) if count <= _MOST_UNROLLED:
                for _ in range(count):
                    yield self.run(body, wires, controls)
            case Repeat(body):
                before = list(self.bits)
                yield self.run(body, wires, controls)
                for wire in wires if before != self.bits else ():
                    self.bits[wire] = self.new()
            case IfLet():
                yield self.if_let(term, wires, controls)

    def if_let(self, term: IfLet, wires: Sequence[int], controls: frozenset[_Bit]) -> Recursion[None]:
        conjugators, fixed, free = split(term.pattern, kets_only=True)
        for conjugator, some in conjugators:
            yield self.run(conjugator.inverse(), [wires[wire] for wire in some], frozenset())
        tests = {self.bits[wires[w]] ^ (_ONE if s == "0" else _ZERO) for w, s in fixed.items() if s in "01"}
        controls = controls.union(tests) - {_ONE}
        turned = {wires[wire]: state for wire, state in fixed.items() if state in "+-"}
        if _ZERO in controls:
            pass
        elif (
            list(turned.values()) == ["-"]
            and isinstance(term.body, Phase)
            and term.body.angle.reduced() == PI
        ):
            product = (
                next(iter(controls)) if len(controls) == 1 else self.products.setdefault(controls, self.new())
            )
            self.bits[next(iter(turned))] ^= product
        else:
            for wire in turned:
                self.bits[wire], controls = self.new(), controls | {self.new()}
            yield self.run(term.body, [wires[wire] for wire in free], controls)
        for conjugator, some in reversed(conjugators):
            yield self.run(conjugator, [wires[wire] for wire in some], frozenset())

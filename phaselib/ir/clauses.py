"""A term read as a list of clauses, with its repetitions and large shared parts kept as calls.

The simulator, the resource counts, the exporters and the compiler all read terms through this.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from phaselib.core import gates
from phaselib.core.angles import PI, Angle
from phaselib.core.limits import check_gates
from phaselib.core.patterns import Split, side_by_side, split
from phaselib.core.recognition import as_rotation, as_u3, lone_phase, regrouped, with_u3s
from phaselib.core.terms import (
    Identity,
    IfLet,
    Pattern,
    Phase,
    Placed,
    Repeat,
    Seq,
    Tensor,
    Term,
    plain_children,
)
from phaselib.core.traversal import Recursion, bottom_up, fold, recurse

# A part that is used twice and holds more clauses than this is read once and called.
LARGE_SHARED_PART = 2000
_LONG_TERM = 1_000_000  # clauses, which take some seconds to count one by one
_SMALLEST_CALLED = 50  # a call costs about as much to count


class Clause(NamedTuple):
    """The phase e^(i·angle) where each wire is in its state, a key of `core.patterns.STATE_PATTERNS`."""

    angle: Angle
    wires: tuple[int, ...]
    states: str

    def inverse(self) -> Clause:
        return self if self.angle == PI else Clause(-self.angle, self.wires, self.states)

    def moved(self, wires: Sequence[int] | Mapping[int, int]) -> Clause:
        return new_clause((self.angle, _picked(wires, self.wires), self.states))


# `Clause(*fields)` without a call into Python, for the loops that make one for each gate.
new_clause: Callable[[tuple[Angle, tuple[int, ...], str]], Clause] = functools.partial(tuple.__new__, Clause)


def _picked(wires: Sequence[int] | Mapping[int, int], some: tuple[int, ...]) -> tuple[int, ...]:
    if len(some) == 1:
        return (wires[some[0]],)
    return (wires[some[0]], wires[some[1]]) if len(some) == 2 else tuple([wires[w] for w in some])


class Named(NamedTuple):
    """A library gate on `wires`, under `controls` in their `states`. Only `keep_names` yields these.

    `name` is "swap", "u3", or the letters of a Pauli rotation.
    """

    name: str
    angles: tuple[Angle, ...]
    wires: tuple[int, ...]
    controls: tuple[int, ...]
    states: str

    def inverse(self) -> Named:
        angles = tuple(-angle for angle in self.angles)
        return self._replace(angles=(angles[0], angles[2], angles[1]) if self.name == "u3" else angles)

    def moved(self, wires: Sequence[int]) -> Named:
        targets, controls = (tuple([wires[w] for w in some]) for some in (self.wires, self.controls))
        return Named(self.name, self.angles, targets, controls, self.states)


class Barrier(NamedTuple):
    wires: tuple[int, ...]

    def inverse(self) -> Barrier:
        return self

    def moved(self, wires: Sequence[int]) -> Barrier:
        return Barrier(tuple([wires[w] for w in self.wires]))


class Call(NamedTuple):
    """`block` on `wires`, `times` times over."""

    block: Block
    times: int
    wires: tuple[int, ...]

    def inverse(self) -> Call:
        return Call(self.block.inverse(), self.times, self.wires)

    def moved(self, wires: Sequence[int]) -> Call:
        return Call(self.block, self.times, tuple([wires[w] for w in self.wires]))


Step: TypeAlias = Clause | Named | Barrier | Call


@dataclass(eq=False, repr=False)
class Block:
    """Steps on wires 0 to `n_qubits` − 1. Calls share blocks, so key a memo on the object."""

    n_qubits: int
    steps: list[Step]
    _inverse: Block | None = None

    @functools.cached_property
    def children(self) -> list[Block]:
        return [step.block for step in self.steps if type(step) is Call]

    def inverse(self) -> Block:
        for block in bottom_up(self, lambda b: [] if b._inverse else b.children) if not self._inverse else ():
            block._inverse = block._inverse or Block(block.n_qubits, inverted(block.steps), block)
        assert self._inverse
        return self._inverse

    def size(self) -> int:
        """The number of steps with every call written out."""

        def count(block: Block, sizes: list[int]) -> int:
            times = [step.times for step in block.steps if type(step) is Call]
            return len(block.steps) + sum(k * size - 1 for k, size in zip(times, sizes, strict=True))

        return fold(self, count)


def inverted(steps: Sequence[Step]) -> list[Step]:
    return [step.inverse() for step in reversed(steps)]


def unrolled(block: Block, what: str) -> Iterator[Clause | Named | Barrier]:
    """The steps of `block` with every call written out; refused past the limit on gates."""
    check_gates(block.size(), what)
    stack: list[Iterator[Step]] = [iter(block.steps)]
    while stack:
        for step in stack[-1]:
            if isinstance(step, Call):
                stack.append(_repeated([inner.moved(step.wires) for inner in step.block.steps], step.times))
                break
            yield step
        else:
            stack.pop()


def _repeated(steps: list[Step], times: int) -> Iterator[Step]:
    for _ in range(times):
        yield from steps


def read_clauses(
    term: Term, keep_names: bool = False, kets_only: bool = False, to_count: bool = False
) -> Block:
    """The clauses of `term`, in order. Conjugating gates get no controls, since they cancel without.

    No block is empty, and a block that is called touches each of its wires.
    With `kets_only`, states are 0, 1, + and - alone, as in the paper's normal form.
    With `to_count`, a very long term also calls the small parts that it uses very often.
    """
    steps: list[Step] = []
    reader = Reader(large_shared_parts(term, to_count=to_count), keep_names, kets_only)
    recurse(reader.read(term, range(term.n_qubits), (), "", steps))
    return Block(term.n_qubits, steps)


def clause_of(term: Term) -> Clause | None:
    """The single clause that `term` spells, if it is one."""
    wires: Sequence[int] = range(term.n_qubits)
    fixed: dict[int, str] = {}
    while (angle := lone_phase(term)) is None:
        if isinstance(term, Placed):
            wires, term = [wires[w] for w in term.wires], term.body
        elif isinstance(term, IfLet) and not (parts := split(term.pattern)).conjugators:
            fixed.update((wires[w], state) for w, state in parts.fixed.items())
            term, wires = term.body, [wires[w] for w in parts.free]
        else:
            return None
    return Clause(angle, tuple(fixed), "".join(fixed.values()))


def compacted(steps: Iterable[Step]) -> tuple[Block, tuple[int, ...]]:
    """A block on just the wires that `steps` touch, and those wires."""
    steps = list(steps)
    used = sorted({w for s in steps for w in (s.wires + s.controls if isinstance(s, Named) else s.wires)})
    if used and used[-1] >= len(used):
        positions = [0] * (used[-1] + 1)
        for position, wire in enumerate(used):
            positions[wire] = position
        steps = [step.moved(positions) for step in steps]
    return Block(len(used), steps), tuple(used)


class Reader:
    """The parts whose ids are in `shared` become calls."""

    def __init__(self, shared: set[int], keep_names: bool = False, kets_only: bool = False) -> None:
        self.keep_names = keep_names
        self.kets_only = kets_only
        self.shared = shared
        self.splits: dict[Pattern, Split] = {}
        self.blocks: dict[tuple[Term, str], tuple[Block, tuple[int, ...]]] = {}
        self.leaves: dict[Term, Clause | Named | None] = {}

    def read(
        self,
        term: Term,
        wires: Sequence[int],
        controls: tuple[int, ...],
        states: str,
        out: list[Step],
        may_call: bool = True,
    ) -> Recursion[None]:
        if self.emit_leaf(term, wires, controls, states, out):
            return
        if may_call and id(term) in self.shared:
            yield self.call(term, 1, wires, controls, states, out)
            return
        match term:
            case Identity(_, True):
                out.append(Barrier(tuple(wires)))
            case Seq(steps):
                known: dict[int, Step] = {}  # a long circuit places the same gates again and again
                for step in with_u3s(steps) if self.keep_names and term.n_qubits == 1 else steps:
                    if id(step) in known:
                        out.append(known[id(step)])
                    elif self.emit_leaf(step, wires, controls, states, out):
                        known[id(step)] = out[-1]
                    else:
                        yield self.read(step, wires, controls, states, out)
            case Tensor(factors):
                for factor, share in side_by_side(regrouped(factors) if self.keep_names else factors, wires):
                    assert isinstance(factor, Term)
                    yield self.read(factor, share, controls, states, out)
            case Placed(body, some):
                yield self.read(body, [wires[w] for w in some], controls, states, out)
            case Repeat(body, count):
                large = count > 1 or id(body) in self.shared
                if large:
                    yield self.call(body, count, wires, controls, states, out)
                else:
                    yield self.read(body, wires, controls, states, out)
            case IfLet(pattern, body):
                parts = self.split(pattern)
                after: list[Step] = []
                for outer, some in reversed(parts.conjugators):
                    yield self.read(outer, [wires[w] for w in some], (), "", after)
                out += inverted(after)
                controls += tuple(wires[w] for w in parts.fixed)
                states += "".join(parts.fixed.values())
                yield self.read(body, [wires[w] for w in parts.free], controls, states, out)
                out += after
        check_gates(len(out), "the circuit")

    def call(
        self,
        body: Term,
        times: int,
        wires: Sequence[int],
        controls: tuple[int, ...],
        states: str,
        out: list[Step],
    ) -> Recursion[None]:
        if (body, states) not in self.blocks:
            steps: list[Step] = []
            own = range(len(states), len(states) + body.n_qubits)
            yield self.read(body, own, tuple(range(len(states))), states, steps, may_call=False)
            self.blocks[body, states] = compacted(steps)
        block, used = self.blocks[body, states]
        if block.steps:
            outer = (*controls, *wires)
            out.append(Call(block, times, tuple(outer[w] for w in used)))

    def split(self, pattern: Pattern) -> Split:
        if pattern not in self.splits:
            self.splits[pattern] = split(pattern, self.kets_only)
        return self.splits[pattern]

    def emit_leaf(
        self, term: Term, wires: Sequence[int], controls: tuple[int, ...], states: str, out: list[Step]
    ) -> bool:
        """Append `term` if it is one plain gate, as most steps of a flat circuit are."""
        if type(term) is Placed:
            wires, term = _picked(wires, term.wires), term.body
        if type(term) is Seq and term.n_qubits > 1:
            return False
        try:
            leaf = self.leaves[term]
        except KeyError:
            leaf = self.leaves[term] = self.leaf(term)
        if leaf is None:
            return False
        own = _picked(wires, leaf.wires)
        if isinstance(leaf, Clause):
            out.append(new_clause((leaf.angle, controls + own, states + leaf.states)))
        else:
            out.append(Named(leaf.name, leaf.angles, own, controls, states))
        return True

    def leaf(self, term: Term) -> Clause | Named | None:
        if self.keep_names:
            if rotation := as_rotation(term):
                return Named(rotation[0], (rotation[1],), tuple(range(term.n_qubits)), (), "")
            if angles := as_u3(term):
                return Named("u3", angles, (0,), (), "")
            if term.n_qubits == 2 and term in _SWAPS:
                return Named("swap", (), (0, 1), (), "")
        match term:
            case Phase(angle):
                return Clause(angle, (), "")
            case IfLet(pattern, Phase(angle)) if not (parts := self.split(pattern)).conjugators:
                return Clause(angle, tuple(parts.fixed), "".join(parts.fixed.values()))
        return None


_XC = gates.CX.on(1, 0)
_SWAPS = {gates.SWAP, gates.SWAP.inverse(), IfLet(gates.CX, _XC)}


def large_shared_parts(root: Pattern, large: int = LARGE_SHARED_PART, to_count: bool = False) -> set[int]:
    """The ids of the parts that are worth reading once, instead of at each use."""
    sizes: dict[int, int] = {}
    uses: Counter[int] = Counter()
    for node in bottom_up(root, plain_children):
        children = list(map(id, plain_children(node)))
        size = sum(map(sizes.__getitem__, children)) if children else int(type(node) is Phase)
        if isinstance(node, IfLet):
            # A conjugator is written twice. The gate library's own ones become part of a state.
            size = 1 if node.n_qubits == 1 and node.depth <= gates.H.depth else size + sizes[children[0]]
        sizes[id(node)] = size
        if size > large or (to_count and size > _SMALLEST_CALLED):
            uses.update(children)
            if isinstance(node, IfLet):
                uses.update(id(part) for part, _ in split(node.pattern).conjugators)
    shared = {part for part, count in uses.items() if count > 1 and sizes[part] > large}
    if to_count and sizes[id(root)] > _LONG_TERM:
        shared.update(
            p for p, count in uses.items() if sizes[p] > _SMALLEST_CALLED and (count - 1) * sizes[p] > large
        )
    return shared

"""Lower a term stretch by stretch: each repetition once, with its seam, and nothing across a barrier."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Protocol, TypeAlias, TypeVar, cast

from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Block, Call, Clause, Step, compacted, unrolled
from phaselib.ir.elementary import Clauses, two_qubit_count
from phaselib.synthesis.multi_controlled import Machine
from phaselib.synthesis.plain import block_term

T = TypeVar("T")
Cost: TypeAlias = tuple[int, int]
Pairs: TypeAlias = frozenset[tuple[int, ...]]  # of wires, the lower one first


class Target(Protocol):
    """What a gate set contributes to the lowering."""

    t_only: bool
    longest_unrolled: int  # a term with at most this many two-qubit gates is also tried unrolled

    def lower(
        self, stretch: Clauses, machine: Machine, share: float, uses: int, hint: Clauses | None
    ) -> Clauses:
        """Elementary clauses for a stretch that runs `uses` times, with a `share` of the work budget.

        `hint` is an equal elementary circuit, if one is known.
        """

    def lower_on_pairs(self, clauses: Clauses, pairs: Pairs, share: float, uses: int) -> Clauses:
        """The same for clauses on up to three wires, with two-qubit gates only on `pairs`, as theirs are."""

    def cost(self, clauses: Iterable[Clause]) -> Cost: ...


def lower_block(root: Block, target: Target, n_ancillas: int) -> Block:
    """`root` in elementary clauses, on its wires and the ancillas after them."""
    lowering = _Lowering(root, target, n_ancillas)
    best = recurse(lowering.block(root, 0))
    if root.children:
        size = _total(best, lambda clauses: (two_qubit_count(clauses), 0))[0]
        if max(size, best.size() // 8, root.size() // 8) <= target.longest_unrolled:
            flat = Block(best.n_qubits, lowering.unrolled(root, best))
            best = min(best, flat, key=lambda block: _total(block, target.cost))
    return best


def finished_term(root: Block, finish: Callable[[Clauses, int], list[Step]], n_qubits: int) -> Term:
    """The term for `root`, after `finish` has seen each stretch and how often it runs. Idle ancillas go."""
    uses = count_uses(root)
    done: dict[Block, Block] = {}
    for block in bottom_up(root):
        steps: list[Step] = []
        for clauses, stops in stretches(block.steps):
            steps += finish(clauses, uses[block])
            steps += [
                stop._replace(block=done[stop.block]) if isinstance(stop, Call) else stop for stop in stops
            ]
        done[block] = Block(block.n_qubits, steps)
    if root.n_qubits > n_qubits:
        n_qubits = max([n_qubits, *(wire + 1 for step in done[root].steps for wire in step.wires)])
    return block_term(Block(n_qubits, done[root].steps))


def in_stretches(
    steps: Iterable[T], wires_of: Callable[[T], Sequence[Hashable]], is_stop: Callable[[T], bool]
) -> list[tuple[list[T], list[T]]]:
    """Ordinary steps, then the stops that follow them, and so on. Each goes as early as its wires allow."""
    found: list[tuple[list[T], list[T]]] = [([], [])]
    levels: dict[Hashable, int] = {}
    for step in steps:
        level = max([levels.get(wire, 0) for wire in wires_of(step)], default=0) if levels else 0
        if level == len(found):
            found.append(([], []))
        stops = is_stop(step)
        found[level][stops].append(step)
        if level + stops:
            levels.update(dict.fromkeys(wires_of(step), level + stops))
    return found


def stretches(steps: Iterable[Step]) -> list[tuple[Clauses, list[Step]]]:
    """Clauses, then the barriers and calls that follow them, and so on."""
    steps = list(steps)
    is_plain = set(map(type, steps)) <= {Clause}
    found = (
        [(steps, [])] if is_plain else in_stretches(steps, lambda s: s.wires, lambda s: type(s) is not Clause)
    )
    return cast("list[tuple[Clauses, list[Step]]]", found)


def count_uses(root: Block) -> dict[Block, int]:
    uses = {root: 1}
    for block in reversed(list(bottom_up(root))):
        for step in block.steps:
            if isinstance(step, Call):
                uses[step.block] = uses.get(step.block, 0) + uses[block] * step.times
    return uses


def _total(root: Block, cost: Callable[[Clauses], Cost]) -> Cost:
    parts = [(k, cost([s for s in b.steps if isinstance(s, Clause)])) for b, k in count_uses(root).items()]
    return sum(k * part[0] for k, part in parts), sum(k * part[1] for k, part in parts)


class _Lowering:
    def __init__(self, root: Block, target: Target, n_clean: int) -> None:
        self.target = target
        self.n_clean = n_clean
        self.uses = count_uses(root)
        self.widest: dict[Block, int] = {}
        for block in bottom_up(root):
            own = [len(step.wires) for step in block.steps if type(step) is Clause]
            self.widest[block] = max([*own, *(self.widest[child] for child in block.children)], default=0)
        # The work goes where the gates are, and some is kept back for the unrolled attempt.
        self.weights = {block: self._weight(block.steps) for block in self.uses}
        weight = sum(uses * self.weights[block] for block, uses in self.uses.items())
        self.weight = max(1, 3 * weight if root.children else weight)
        self._bodies: dict[tuple[Block, int], Block] = {}
        self._compacted: dict[Block, tuple[Block, tuple[int, ...]]] = {}
        self._seams: dict[Block, tuple[Clauses, Block, Clauses] | None] = {}

    @staticmethod
    def _weight(steps: Iterable[Step]) -> int:
        return sum([(n - 1) ** 2 for step in steps if type(step) is Clause and (n := len(step.wires)) > 1])

    def block(self, block: Block, n_borrowed: int) -> Recursion[Block]:
        """`block` lowered, on its own wires, then some borrowed ones, then the clean ones."""
        machine = Machine(block.n_qubits + n_borrowed + self.n_clean, self.n_clean, self.target.t_only)
        steps: list[Step] = []
        for step in block.steps:
            steps += (yield self._call(step, machine)) if isinstance(step, Call) else [step]
        uses = self.uses[block]
        out: list[Step] = []
        parts = stretches(steps)
        weights = [self._weight(clauses) for clauses, _ in parts]
        share = uses * self.weights[block] / self.weight / max(1, sum(weights))
        for (clauses, stops), weight in zip(parts, weights, strict=True):
            out += self.target.lower(clauses, machine, share * weight, uses, None)
            out += stops
        return Block(machine.n_qubits, out)

    def _call(self, call: Call, machine: Machine) -> Recursion[list[Step]]:
        widest = self.widest[call.block]
        borrowed = machine.beside(call.wires).dirty[: widest if widest > 3 else 0]
        wires = (*call.wires, *borrowed, *range(machine.n_qubits - self.n_clean, machine.n_qubits))
        if (key := (call.block, len(borrowed))) not in self._bodies:
            self._bodies[key] = yield self.block(*key)
        body = self._bodies[key]
        if call.times > 2 and body not in self._seams:
            self._seams[body] = self._with_seam(body, call.block)
        seam = self._seams[body] if call.times > 2 else None
        if seam is None:
            return self._compact_call(body, call.times, wires)
        head, rest = ([clause.moved(wires) for clause in part] for part in (seam[0], seam[2]))
        return [*head, *self._compact_call(seam[1], call.times - 1, wires), *rest]

    def _compact_call(self, body: Block, times: int, wires: tuple[int, ...]) -> list[Step]:
        if body not in self._compacted:
            self._compacted[body] = compacted(body.steps)
        block, used = self._compacted[body]
        return [Call(block, times, tuple(wires[w] for w in used))] if block.steps else []

    def _with_seam(self, body: Block, source: Block) -> tuple[Clauses, Block, Clauses] | None:
        """(a; b)ᵏ = a; (b; a)ᵏ⁻¹; b, so what cancels across the seam is in the middle of the new body."""
        clauses = [step for step in body.steps if isinstance(step, Clause)]
        if len(clauses) < len(body.steps) or self.n_clean:  # a cut would leave the clean wires in use
            return None
        gates = [index for index, clause in enumerate(clauses) if len(clause.wires) == 2]
        cut = gates[len(gates) // 2] if gates else len(clauses) // 2
        head, rest = clauses[:cut], clauses[cut:]
        share = self.uses[source] * self.weights[source] / self.weight
        machine = Machine(body.n_qubits, 0, self.target.t_only)
        loop = self.target.lower(rest + head, machine, share, self.uses[source], None)
        is_cheaper = self.target.cost(loop) < self.target.cost(clauses)
        return (head, Block(body.n_qubits, list(loop)), rest) if is_cheaper else None

    def unrolled(self, root: Block, lowered: Block) -> list[Step]:
        machine = Machine(lowered.n_qubits, self.n_clean, self.target.t_only)
        source, known = (stretches(unrolled(block, "the circuit")) for block in (root, lowered))
        steps: list[Step] = []
        for clauses, stops in source:
            hint = known[0][0] if len(known) == len(source) == 1 and not stops else None
            steps += self.target.lower(clauses, machine, 0.6 / len(source), 1, hint) + stops
        return steps

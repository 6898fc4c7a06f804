"""Let what cancels between two rounds of a loop meet: by unrolling it, in part or whole, and rotating it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from optimizer.combinators import Cost, Join, on_each
from optimizer.forms.basic_blocks import BasicBlock, Elementary
from optimizer.forms.circuits import Circuit, stretches
from optimizer.manager import Pass
from optimizer.passes.circuits.blocks import total_weight, weight
from optimizer.tuning import lowering as tuning
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Block, Call, Clause, Step, unrolled
from phaselib.ir.elementary import Clauses, two_qubit_count
from phaselib.synthesis.plain import plain_cx_count


def unroll_loops(passes: Sequence[Pass], cost: Cost) -> Pass:
    """repeat (m·q + r) s  =  repeat q (s; ...; s); repeat r s, with m rounds in the new body"""

    def split(circuit: Circuit) -> tuple[list[BasicBlock], Join]:
        size = tuning.UNROLLED_BODY[circuit.site.level]
        rounds: dict[Block, int] = {}
        parts: list[BasicBlock] = []
        for body, (clauses, counts) in _loops(circuit, even_if_short=False).items():
            if (m := _rounds(counts, size // _size(clauses))) > 1 and two_qubit_count(clauses):
                rounds[body] = m
                share = tuning.UNROLLED_SHARE * circuit.uses[body] * weight(clauses) / total_weight(circuit)
                source = circuit.sources[body]
                source = source if source and _fits(circuit, source.size() * m) else None
                site = circuit.site_in(body, share)._replace(source=_clauses(source) * m if source else None)
                parts.append(Elementary(site, clauses * m))

        def join(results: list[BasicBlock | None]) -> Circuit:
            longer = _as_blocks(rounds, results)

            def calls_for(call: Call) -> list[Step] | None:
                if call.block not in longer or call.times < rounds[call.block]:
                    return None
                whole, rest = divmod(call.times, rounds[call.block])
                return [
                    Call(longer[call.block], whole, call.wires),
                    *[call._replace(times=rest)] * (rest > 0),
                ]

            written = _as_blocks(rounds, [BasicBlock(part.site, part.site.source or []) for part in parts])
            sources = {new: written[old] if written[old].steps else None for old, new in longer.items()}
            return circuit.rebuilt(calls_for=calls_for, lowered=sources)

        return parts, join

    # A body that shrinks to a few gates, as any on two wires does, can be unrolled again.
    return on_each("unroll_loops", split, passes, if_lowers=cost, enables="unroll_loops")


def rotate_loops(passes: Sequence[Pass], cost: Cost) -> Pass:
    """repeat k (a; b)  =  a; repeat k − 1 (b; a); b, which has the seam in the middle of its body"""

    def split(circuit: Circuit) -> tuple[list[BasicBlock], Join]:
        halves: dict[Block, tuple[Clauses, Clauses]] = {}
        parts: list[BasicBlock] = []
        # A cut would leave the clean wires in use.
        loops = {} if circuit.site.machine.n_clean else _loops(circuit, even_if_short=True)
        for body, (clauses, counts) in loops.items():
            if max(counts) > 2:
                gates = [index for index, clause in enumerate(clauses) if len(clause.wires) == 2]
                cut = gates[len(gates) // 2] if gates else len(clauses) // 2
                halves[body] = clauses[:cut], clauses[cut:]
                share = tuning.LOOP_SHARE * circuit.uses[body] * weight(clauses) / total_weight(circuit)
                parts.append(Elementary(circuit.site_in(body, share), clauses[cut:] + clauses[:cut]))

        def join(results: list[BasicBlock | None]) -> Circuit:
            rotated = _as_blocks(halves, results)

            def calls_for(call: Call) -> list[Step] | None:
                if call.block not in rotated or call.times <= 2:
                    return None
                head, rest = ([clause.moved(call.wires) for clause in half] for half in halves[call.block])
                return [*head, Call(rotated[call.block], call.times - 1, call.wires), *rest]

            return circuit.rebuilt(calls_for=calls_for, lowered=dict.fromkeys(rotated.values()))

        return parts, join

    return on_each("rotate_loops", split, passes, if_lowers=cost)


def write_out_loops(passes: Sequence[Pass]) -> Pass:
    """repeat k s  =  s; ...; s, where the whole circuit is then short"""

    def split(circuit: Circuit) -> tuple[list[BasicBlock], Join]:
        layout = stretches(unrolled(circuit.root, "the circuit")) if _is_short(circuit) else []
        site = circuit.site_in(circuit.root, tuning.UNROLLED_SHARE / max(1, len(layout)))
        if len(layout) == 1 and not layout[0][1] and _fits(circuit, circuit.written.size()):
            site = site._replace(source=_clauses(circuit.written))
        parts: list[BasicBlock] = [Elementary(site, clauses) for clauses, _ in layout]

        def join(results: list[BasicBlock | None]) -> Circuit:
            steps: list[Step] = []
            for (clauses, stops), result in zip(layout, results, strict=True):
                steps += [*(clauses if result is None else result.clauses), *stops]
            root = Block(circuit.root.n_qubits, steps)
            return replace(circuit, root=root, sources={root: None})

        return parts, join

    return on_each("write_out_loops", split, passes)


def _is_short(circuit: Circuit) -> bool:
    root = circuit.root
    longest = tuning.LONGEST_UNROLLED[circuit.site.level]
    return bool(root.children) and _fits(circuit, root.size()) and plain_cx_count(root) <= longest


def _fits(circuit: Circuit, n_clauses: int) -> bool:
    return n_clauses // tuning.CLAUSES_PER_GATE <= tuning.LONGEST_UNROLLED[circuit.site.level]


def _loops(circuit: Circuit, even_if_short: bool) -> dict[Block, tuple[Clauses, Counter[int]]]:
    """Each lowered body that is one basic block: its clauses, and how often it runs for each count."""
    counts: defaultdict[Block, Counter[int]] = defaultdict(Counter)
    for block in bottom_up(circuit.root) if even_if_short or not _is_short(circuit) else ():
        for step in block.steps if block.children else ():
            if isinstance(step, Call) and step.block in circuit.sources:
                counts[step.block][step.times] += circuit.uses[block]
    plain = (body for body in counts if all(type(step) is Clause for step in body.steps))
    return {body: (_clauses(body), counts[body]) for body in plain}


def _rounds(counts: Counter[int], most: int) -> int:
    """Up to `most` rounds in one body, and at least half as many, so that the fewest are left over.

    The number is even, since what is its own inverse cancels only in pairs.
    """
    most = min(most, max(counts)) // 2 * 2
    return min(range(most, most // 2, -2), key=lambda m: sum(k % m * n for k, n in counts.items()), default=0)


def _size(clauses: Clauses) -> int:
    return max(1, two_qubit_count(clauses), len(clauses) // tuning.CLAUSES_PER_GATE)


def _clauses(block: Block) -> Clauses:
    return [step for step in unrolled(block, "the circuit") if isinstance(step, Clause)]


def _as_blocks(bodies: Iterable[Block], results: list[BasicBlock | None]) -> dict[Block, Block]:
    pairs = zip(bodies, results, strict=True)
    return {body: Block(body.n_qubits, list(new.clauses)) for body, new in pairs if new is not None}

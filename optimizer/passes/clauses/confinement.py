"""Lower a block with two-qubit gates only on the pairs that it couples."""

from __future__ import annotations

from collections.abc import Sequence

from optimizer.combinators import Join, form_pass, in_order, on_each
from optimizer.forms.basic_blocks import BasicBlock, Elementary, Site
from optimizer.forms.pairs import pairs_among
from optimizer.manager import Pass
from optimizer.passes.clauses.merge_clauses import merge_clauses
from optimizer.tuning.lowering import NARROWEST_WIDE
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.multi_controlled import Machine


def confined(anywhere: Sequence[Pass], on_pairs: Sequence[Pass]) -> Pass:
    """`anywhere` runs where all wires are coupled: on the whole block, or else on each wide clause."""
    sparse = [merge_clauses, on_each("lower_wide_clauses", _wide_clauses, anywhere), *on_pairs]
    return in_order(
        "keep_pairs",
        [
            note_pairs,
            in_order("few_pairs", sparse, when=lambda block: not _is_clique(block)),
            in_order("all_pairs", [on_each("lower_clique", _clique, anywhere)], when=_is_clique),
        ],
    )


@form_pass()
def note_pairs(block: BasicBlock) -> BasicBlock:
    """The same block, whose site names its pairs. Its source may have others, so that is dropped."""
    return block.at(pairs=pairs_among(clause.wires for clause in block.clauses), source=None)


def _coupled(block: BasicBlock) -> list[int]:
    return sorted({wire for pair in block.site.pairs or () for wire in pair})


def _is_clique(block: BasicBlock) -> bool:
    n = len(_coupled(block))
    return 2 * len(block.site.pairs or ()) == n * (n - 1)


def _alone(site: Site, n_qubits: int, share: float) -> Site:
    return site._replace(machine=Machine(n_qubits, 0, site.machine.t_only), share=share, pairs=None)


def _clique(block: BasicBlock) -> tuple[list[BasicBlock], Join]:
    """The coupled wires by themselves, and the others."""
    wires, site = _coupled(block), block.site
    position = {wire: index for index, wire in enumerate(wires)}
    inside = [clause.moved(position) for clause in block.body if clause.wires[0] in position]
    outside = [clause for clause in block.body if clause.wires[0] not in position]
    parts = [
        BasicBlock(_alone(site, len(wires), site.share), inside),
        BasicBlock(_alone(site, site.machine.n_qubits, 0), outside),
    ]

    def join(results: list[BasicBlock | None]) -> BasicBlock:
        first, second = (old if new is None else new for old, new in zip(parts, results, strict=True))
        kind = Elementary if isinstance(first, Elementary) else BasicBlock
        return kind(site, [clause.moved(wires) for clause in first.clauses] + second.clauses + block.tail)

    return parts, join


def _wide_clauses(block: BasicBlock) -> tuple[list[BasicBlock], Join]:
    """Folding lowers the narrower ones on their own wires anyway."""

    def local(clause: Clause) -> Clause:
        return clause._replace(wires=tuple(range(len(clause.wires))))

    wide = list(dict.fromkeys(local(c) for c in block.body if len(c.wires) >= NARROWEST_WIDE))

    def join(results: list[BasicBlock | None]) -> BasicBlock:
        found = {clause: new.clauses for clause, new in zip(wide, results, strict=True) if new is not None}
        out: Clauses = []
        for clause in block.body:
            parts = found.get(local(clause)) if len(clause.wires) >= NARROWEST_WIDE else None
            out += [clause] if parts is None else [part.moved(clause.wires) for part in parts]
        return block.with_body(out)

    return [BasicBlock(_alone(block.site, len(clause.wires), 0), [clause]) for clause in wide], join

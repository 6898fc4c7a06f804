"""if let p then ph(a); ...; if let p then ph(b)  =  ...; if let p then ph(a + b)

This holds across everything that commutes with the clause. A conjugation is two mirror images here,
so where two of them meet, this is also what cancels them.
"""

from __future__ import annotations

from optimizer.forms.basic_blocks import BasicBlock
from optimizer.passes.clauses import settling_pass
from phaselib.ir.clauses import Clause
from phaselib.ir.commutation import Footprint, Merger
from phaselib.ir.elementary import Clauses
from phaselib.ir.paulis import is_clifford
from phaselib.runtime.progress import gate_by_gate


@settling_pass()
def merge_clauses(block: BasicBlock) -> BasicBlock:
    while len(merged := merged_clauses(block.body)) < len(block.body):
        # A sum can be a one-qubit Clifford gate, and more may merge once that has left the body.
        is_body = not any(len(clause.wires) == 1 and is_clifford(clause) for clause in merged)
        block = block.with_body(merged, is_body=is_body)
        if is_body:
            break
    return block


def merged_clauses(clauses: Clauses) -> Clauses:
    merger = Merger(_sum)
    known: dict[tuple[tuple[int, ...], str], tuple[Footprint, frozenset[tuple[int, str]]]] = {}
    for clause in gate_by_gate(clauses, "merging"):
        if (literals := clause[1:]) not in known:
            footprint = dict(zip(*literals, strict=True))
            known[literals] = footprint, frozenset(footprint.items())
        merger.offer(clause, *known[literals])
    return list(merger.steps.values())


def _sum(first: Clause, second: Clause) -> Clause | None:
    angle = (first.angle + second.angle).reduced()
    return None if angle.is_zero else first._replace(angle=angle)

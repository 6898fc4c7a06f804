"""A small compiled iso, made anew from its table. Only the bits that encode a value need come out right."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from phaselib.core.angles import PI
from phaselib.core.traversal import recurse
from phaselib.ir.clauses import Block, Clause, read_clauses, unrolled
from phaselib.semantics.matrix import unitary
from phaselib.synthesis.matrices import from_matrix
from phaselib.synthesis.permutations.flips import selected, transposed, wires_in
from phaselib.synthesis.permutations.tables import table_term
from phaselib.typed.encodings import encodings
from phaselib.typed.shapes import Shape
from phaselib.typed.wired import Compilation, WiredGate

# Each of these keeps one attempt within about a second.
_MOST_VALUES = 1024
_WIDEST = 400
_DEAREST = 200_000  # CX gates
_WIDEST_MATRIX = 5
_ALLOWANCE = 1_000_000  # for all attempts of a compilation, in bits of tables and clauses that are read
_PRICE_OF_A_SEARCH = 20_000


class Resynthesis:
    def __init__(self, compilation: Compilation) -> None:
        self.flags, self.may_add_wires = compilation.flags, compilation.may_add_wires
        self.allowance = _ALLOWANCE

    def cheaper(self, gate: WiredGate, source: Shape, result: Sequence[int], is_dense: bool) -> WiredGate:
        """A gate like `gate`, which takes `source` on the first wires, and leaves zeros beside `result`.

        With `is_dense`, it may also be made from its matrix.
        """
        if (
            len(gate.wires) > _WIDEST
            or gate.term.is_symbolic
            or not 1 < (cost := self.cost(gate)) <= _DEAREST
        ):
            return gate
        wires = sorted({*range(source.size), *result})
        if source.count > _MOST_VALUES or len(wires) > _WIDEST:  # what the gate leaves alone may be large
            wires = sorted(set(wires).intersection(gate.wires))
        self.allowance -= len(wires)
        rows = self.allowance > 0 and recurse(encodings(source, sum(1 << w for w in wires), _MOST_VALUES))
        if not rows or not wires or (size := len(rows) * len(wires)) > self.allowance:
            return gate
        block = read_clauses(gate.term)
        if (length := block.size()) > min(self.allowance, _DEAREST):
            return gate
        self.allowance -= length
        columns = dict(enumerate(transposed(rows, min(source.size, max(wires, default=0) + 1))))
        inputs = transposed([columns.get(wire, 0) for wire in wires], len(rows))
        inside = [columns.get(wire, 0) for wire in gate.wires]
        limit: float = cost
        if not set(gate.wires) <= set(wires):  # as cheap on fewer wires is better too
            limit = cost + 1 if self.may_add_wires else math.inf
        if (phases := _run(block, inside, len(inputs))) is not None:
            self.allowance -= size + _PRICE_OF_A_SEARCH * (cost > len(wires))
            columns.update(zip(gate.wires, inside, strict=True))
            outputs = transposed([columns.get(wire, 0) for wire in wires], len(inputs))
            term = table_term(inputs, outputs, len(wires), phases, limit)
            return gate if term is None else WiredGate(term, tuple(wires))
        if is_dense and len(gate.wires) <= _WIDEST_MATRIX:
            self.allowance -= _PRICE_OF_A_SEARCH
            return min(gate, gate._replace(term=from_matrix(unitary(gate.term))), key=self.cost)
        return gate

    def cost(self, gate: WiredGate) -> int:
        return self.flags.cost(gate.term)


def _run(block: Block, columns: list[int], n_rows: int) -> list[float] | None:
    """Apply `block` to rows of bits, and give their phases. None if a step leaves the basis."""
    phases, everything = np.zeros(n_rows), (1 << n_rows) - 1
    for step in unrolled(block, "the table"):
        if not isinstance(step, Clause):
            return None
        masks = dict.fromkeys("01-", 0)
        for wire, state in zip(step.wires, step.states, strict=True):
            masks[state] = masks.get(state, 0) | 1 << wire
        rows, angle = selected(columns, masks["1"], masks["0"], everything), step.angle.reduced()
        if len(masks) > 3 or masks["-"].bit_count() > (angle == PI):
            return None
        if masks["-"]:
            columns[masks["-"].bit_length() - 1] ^= rows
        else:
            phases[list(wires_in(rows))] += angle.constant
    return [float(phase) for phase in np.angle(np.exp(1j * phases))]

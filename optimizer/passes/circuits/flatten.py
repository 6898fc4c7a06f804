"""if let p then (s; t)  =  if let p then s; if let p then t, down to single phases

Nested patterns fuse on the way, and a conjugation is written out with no controls on its two ends.
"""

from __future__ import annotations

from optimizer.forms.basic_blocks import Site
from optimizer.forms.circuits import Circuit, tolerance_for
from optimizer.manager import FormPass
from optimizer.objectives import COUNT, Objective
from optimizer.options import Options
from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Block, Call, Clause, Step, read_clauses
from phaselib.synthesis.multi_controlled import Machine


def flatten_if_lets(options: Options, objective: Objective = COUNT) -> FormPass:
    def run(term: Term) -> Circuit:
        root = read_clauses(term)
        # No construction has a use for more clean wires than there are others.
        n_clean = min(options.ancillas, term.n_qubits)
        machine = Machine(term.n_qubits + n_clean, n_clean, options.target == "clifford_t")
        site = Site(machine, options.level, objective, tolerance_for(root.size()))
        return Circuit(_with_spare_wires(root, n_clean), term.n_qubits, root, site)

    return FormPass("flatten_if_lets", run)


def _with_spare_wires(root: Block, n_clean: int) -> Block:
    """Each call also passes on the clean wires, and as many idle ones as a wide clause can borrow."""
    if not root.children:
        return Block(root.n_qubits + n_clean, root.steps)
    widest: dict[Block, int] = {}
    for block in bottom_up(root):
        own = [len(step.wires) for step in block.steps if type(step) is Clause]
        widest[block] = max([*own, *(widest[child] for child in block.children)], default=0)
    done: dict[tuple[Block, int], Block] = {}

    def widened(block: Block, n_borrowed: int) -> Recursion[Block]:
        machine = Machine(block.n_qubits + n_borrowed + n_clean, n_clean)
        steps: list[Step] = []
        for step in block.steps:
            if isinstance(step, Call):
                width = widest[step.block]
                borrowed = machine.beside(step.wires).dirty[: width if width > 3 else 0]
                if (key := (step.block, len(borrowed))) not in done:
                    done[key] = yield widened(*key)
                clean = range(machine.n_qubits - n_clean, machine.n_qubits)
                step = Call(done[key], step.times, (*step.wires, *borrowed, *clean))
            steps.append(step)
        return Block(machine.n_qubits, steps)

    return recurse(widened(root, 0))

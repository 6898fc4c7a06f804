"""if let p then (s; t)  =  if let p then s; if let p then t, down to single phases

Nested patterns fuse on the way, and a conjugation is written out with no controls on its two ends.
"""

from __future__ import annotations

from optimizer.forms.basic_blocks import Site
from optimizer.forms.circuits import Circuit, tolerance_for
from optimizer.manager import FormPass
from optimizer.options import Options
from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Block, Call, Clause, Step, read_clauses
from phaselib.synthesis.multi_controlled import Machine


def flatten_if_lets(options: Options) -> FormPass:
    def run(term: Term) -> Circuit:
        root = read_clauses(term)
        machine = Machine(term.n_qubits, 0, options.target == "clifford_t")
        site = Site(machine, options.level, options.objective, tolerance_for(root.size()))
        return _with_ancillas(Circuit(root, term.n_qubits, root, site), options.ancillas)

    return FormPass("flatten_if_lets", run)


def add_ancillas(count: int, most_wires: int) -> FormPass:
    """For a circuit that was flattened with none."""
    return FormPass("add_ancillas", lambda c: _with_ancillas(c, min(count, most_wires - c.n_qubits)))


def _with_ancillas(circuit: Circuit, count: int) -> Circuit:
    n_clean = min(count, circuit.n_qubits)  # no construction has a use for more than there are others
    machine = circuit.site.machine._replace(n_qubits=circuit.n_qubits + n_clean, n_clean=n_clean)
    root = _with_spare_wires(circuit.written, n_clean)
    return Circuit(root, circuit.n_qubits, circuit.written, circuit.site._replace(machine=machine))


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

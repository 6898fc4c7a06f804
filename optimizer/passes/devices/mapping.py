"""From a lowered circuit to the form in which it is fitted to a device."""

from __future__ import annotations

from dataclasses import replace

from optimizer.combinators import Join, form_pass, on_each
from optimizer.forms.basic_blocks import BasicBlock, Elementary
from optimizer.forms.circuits import Circuit
from optimizer.forms.mapped import Mapped
from optimizer.forms.pairs import pairs_among, pairs_in
from optimizer.manager import FormPass, Pass
from optimizer.objectives import Objective
from optimizer.options import Options
from optimizer.routing.placement import best_embedding
from optimizer.routing.regions import region_of
from optimizer.tuning.routing import LONGEST_ROUTED_WHOLE
from phaselib.core.errors import PhaselibError, WidthError, plural
from phaselib.core.terms import Term
from phaselib.ir.clauses import Block, Clause, Step, unrolled
from phaselib.synthesis.multi_controlled import Machine, lower_clause
from phaselib.synthesis.native.matrix_gates import check_size
from phaselib.synthesis.plain import plain_cx_count


def check_width(options: Options) -> Pass:
    def run(term: Term) -> Term:
        if term.n_qubits > options.target.n_qubits:
            raise WidthError(
                f"this needs {plural(term.n_qubits, 'qubit')}, and the device has {options.target.n_qubits}",
                "use fewer wires, or a larger device",
            )
        return term

    return FormPass("check_width", run)


def keeps_loops(circuit: Circuit) -> bool:
    """Whether it is routed a loop at a time. A shorter one does better written out."""
    written = circuit.written
    return bool(written.children) and max(plain_cx_count(written), written.size() // 8) > LONGEST_ROUTED_WHOLE


@form_pass()
def lower_wide_clauses_plainly(circuit: Circuit) -> Circuit:
    """Those on two wires stay, since a device may have a gate for them."""

    def steps_of(block: Block) -> list[Step]:
        machine = Machine(block.n_qubits)
        return [
            part
            for step in block.steps
            for part in (
                lower_clause(step, machine.beside(step.wires))
                if type(step) is Clause and len(step.wires) > 2
                else [step]
            )
        ]

    return circuit.rebuilt(steps_of)


def map_to_device(options: Options) -> Pass:
    """Barriers go, and so do the ancillas that the lowering has left idle."""

    def run(circuit: Circuit) -> Mapped:
        root = circuit.trimmed()
        n, loops = root.n_qubits, root if keeps_loops(circuit) else None
        if not loops:
            check_size(root.size())
        steps = () if loops else unrolled(root, "the circuit")
        kind = Elementary if circuit.root in circuit.sources else BasicBlock
        site = circuit.site._replace(objective=options.objective, machine=Machine(n))
        block = kind(site, [step for step in steps if type(step) is Clause])
        most = circuit.n_qubits + options.ancillas
        return Mapped(lambda: block, tuple(range(n)), options.target, options.objective, most, loops=loops)

    return FormPass("map_to_device", run)


@form_pass()
def stay_in_place(mapped: Mapped) -> Mapped:
    """For a circuit that is routed already: wire w is qubit w, or failing that, any that needs no swap."""
    device, n, used = mapped.device, len(mapped.ends), pairs_in(mapped.root)
    fits = device.pairs is None or used <= set(device.pairs)
    qubits = range(n) if fits else best_embedding(device, n, dict.fromkeys(used, 1.0))
    if qubits is None:
        return mapped
    placed = mapped.on(qubits)
    return replace(placed, known_cost=plain_cx_count(mapped.loops)) if mapped.loops else placed


@form_pass(needs="stay_in_place")
def check_placed(mapped: Mapped) -> Mapped:
    if mapped.qubits is None:
        a, b = min(pairs_in(mapped.root) - set(mapped.device.pairs or ()))
        raise PhaselibError(
            f"the device does not couple the qubits {a} and {b}, and no layout was found that needs no swap",
            "route the circuit first, or leave `keep_pairs` out",
        )
    return mapped


def aim_at(objective: Objective) -> Pass:
    """The same circuit, with its cost by another objective."""
    return FormPass(
        "aim_at", lambda m: replace(m.with_block(m.block.at(objective=objective)), objective=objective)
    )


def in_block(name: str, *passes: Pass) -> Pass:
    """Passes on basic blocks, for a circuit that has its qubits. They keep to the pairs among those."""

    def split(mapped: Mapped) -> tuple[list[BasicBlock], Join]:
        pairs = None
        if mapped.device.pairs is not None:
            pairs = pairs_among(map(tuple, region_of(mapped.device, mapped.qubits or ()).edges.tolist()))
        return [mapped.block.at(pairs=pairs)], lambda results: mapped.with_block(results[0])

    return on_each(name, split, passes)

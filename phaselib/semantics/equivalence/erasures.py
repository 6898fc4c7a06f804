"""A program that measures only to erase, as a unitary.

Each outcome gets a new wire, and conditions become controls. If those wires all end in |+>, whatever the
input, then every history of outcomes has applied the same unitary.
"""

from __future__ import annotations

from phaselib.core import gates
from phaselib.core.programs import Program
from phaselib.core.steps import Branch, Measurement, narrowed, touched_wires, walk
from phaselib.core.terms import Id, Seq, Term, place, seq


def as_unitary(program: Program) -> Term | None:
    """A term that returns the wires after the inputs to |0> only if `program` is that term on its inputs."""
    if program.registers or program.outputs != tuple(range(program.n_inputs)):
        return None
    n = program.n_qubits
    width = n + sum(isinstance(step, Measurement) for step in walk(program.steps))
    records: dict[tuple[str, int], int] = {}
    steps, record = [Id(width)], n
    for step in program.steps:
        if isinstance(step, Term):
            steps.append(place(step, tuple(range(n)), width))
        elif isinstance(step, Measurement):
            records[step.key, step.bit] = record
            steps.append(place(gates.CX, (step.wire, record), width))
            record += 1
        elif isinstance(step, Branch) and not step.otherwise and all(t[:2] in records for t in step.tests):
            controls = [records[key, bit] for key, bit, _ in step.tests]
            states = "".join(str(value) for _, _, value in step.tests)
            for inner in step.then:
                if not isinstance(inner, Term):
                    return None
                for gate in inner.steps if isinstance(inner, Seq) else [inner]:
                    wires = sorted(touched_wires(gate))
                    steps.append(place(narrowed(gate, wires).controlled(states), (*controls, *wires), width))
        else:
            return None
    return seq(*steps, *(place(gates.H, (wire,), width) for wire in range(n, width)))

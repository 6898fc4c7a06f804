"""Gates pass the measurements and conditions that they commute with, and those that nothing shows go."""

from __future__ import annotations

from optimizer.analysis import Analysis
from optimizer.manager import FormPass
from optimizer.operations import operations_of
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program, all_gates, with_steps
from phaselib.core.steps import Branch, Local, Measurement, ProgramStep, Reset
from phaselib.core.terms import Term
from phaselib.ir.commutation import ANY, BASIS_OF, joint_footprint
from phaselib.semantics.simulation.channels import same_channel

# For each wire that a step touches, the basis in which it is diagonal there, or else ANY.
Bases = dict[int, str]


def move_gates(is_forward: bool, verify: bool) -> FormPass:
    def run(program: Program) -> Program:
        moved = with_steps(program, _gathered(program, is_forward))
        if verify and not same_channel(program, moved):
            raise PhaselibError(
                "the optimised program differs from its input, which is a fault in phaselib",
                "use the input as it is, and please report it",
            )
        return moved

    return FormPass("move_gates_later" if is_forward else "move_gates_earlier", run)


def _gathered(program: Program, is_forward: bool) -> list[ProgramStep]:
    """The steps with each gate as late, or as early, as it commutes; and none that no outcome shows."""
    analysis = Analysis(all_gates(program))
    steps: list[ProgramStep] = []
    for step in program.steps:
        parts = operations_of(step, analysis.kept_whole) if isinstance(step, Term) else None
        steps += [step] if parts is None else [Local(*op) for op in parts if op.wires]
    order = steps[::-1] if is_forward else steps
    # Slot 2k holds the gates that stand next to fence k, and slot 2k + 1 the fence itself.
    slots: list[list[ProgramStep]] = [[]]
    reached: dict[int, dict[str, int]] = {}  # by wire and basis, the last slot that uses it
    nearest: dict[int, tuple[int, ProgramStep]] = {}
    for step in order:
        bases = _bases(step, analysis)
        if isinstance(step, Local):
            blocked = (
                slot
                for wire, basis in bases.items()
                for other, slot in reached.get(wire, {}).items()
                if other != basis or basis == ANY
            )
            slot = (max(blocked, default=0) + 1) // 2 * 2
            if _is_unseen(bases, nearest, program, is_forward):
                continue
            slots[slot].append(step)
        else:
            slot = len(slots)
            slots += [[step], []]
        for wire, basis in bases.items():
            uses = reached.setdefault(wire, {})
            uses[basis] = max(slot, uses.get(basis, 0))
            if isinstance(step, Measurement | Reset) or basis != "Z" or not _is_read(nearest, wire):
                nearest[wire] = slot, step
    gathered = [step for slot in slots for step in slot]
    return gathered[::-1] if is_forward else gathered


def _is_read(nearest: dict[int, tuple[int, ProgramStep]], wire: int) -> bool:
    return wire in nearest and isinstance(nearest[wire][1], Measurement | Reset)


def _is_unseen(
    bases: Bases, nearest: dict[int, tuple[int, ProgramStep]], program: Program, is_forward: bool
) -> bool:
    """Whether a gate only gives each history a phase, or acts only on wires that are then thrown away."""
    if all(basis == "Z" and _is_read(nearest, wire) for wire, basis in bases.items()):
        return True
    return is_forward and all(wire in program.discarded and wire not in nearest for wire in bases)


def _bases(step: ProgramStep, analysis: Analysis) -> Bases:
    if isinstance(step, Measurement | Reset):
        return {step.wire: "Z" if isinstance(step, Measurement) else ANY}
    if isinstance(step, Branch):
        return joint_footprint(_bases(inner, analysis) for inner in step.then + step.otherwise)
    assert isinstance(step, Local | Term)
    term, wires = step if isinstance(step, Local) else (step, range(step.n_qubits))
    return {wires[wire]: BASIS_OF[use] for wire, use in analysis.facts(term).footprint.items()}

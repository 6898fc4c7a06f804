"""A lowered circuit as H, S, T, their inverses, the Paulis, CX and CZ. Other angles are approximated."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable

from optimizer.forms.circuits import Circuit
from optimizer.manager import FormPass
from optimizer.passes.circuits.fuse_gates import as_gates
from phaselib.core.angles import PI, Angle
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Block, Clause, Step
from phaselib.ir.elementary import QUARTER_PI, Clauses, undo
from phaselib.ir.local_cliffords import local_cliffords, push_local_cliffords
from phaselib.ir.paulis import is_clifford, quarter_turns
from phaselib.synthesis.approximation import approximate


def write_clifford_t_gates(epsilon: float | None) -> FormPass:
    return FormPass(
        "write_clifford_t_gates", lambda circuit: _written(circuit, epsilon), needs=("fold_phases",)
    )


def _written(circuit: Circuit, epsilon: float | None) -> Term:
    uses = circuit.uses
    others = [
        (clause, uses[block]) for block in bottom_up(circuit.root) for clause in _other_angles(block.steps)
    ]
    error = error_per_rotation(others, epsilon, lambda: circuit.written)

    def gates(clauses: Clauses, _: float) -> list[Step]:
        exact = (approximate(c, error) if is_other_angle(c) else [c] for c in clauses)
        return [*as_named_gates([clause for part in exact for clause in part])]

    return as_gates(circuit, gates)


def error_per_rotation(
    others: list[tuple[Clause, int]], epsilon: float | None, written: Callable[[], Block]
) -> float:
    """The share of `epsilon` for each of some rotations, which come with how often they run."""
    if unbound := next((clause for clause, _ in others if clause.angle.unknowns), None):
        raise PhaselibError(
            f"the angle {unbound.angle} has no value, so it cannot become Clifford and T gates",
            'bind its parameters first, or use target="cx"',
        )
    if others and epsilon is None:
        raise _needs_epsilon(written(), [clause for clause, _ in others])
    return (epsilon or 0) / max(1, min(sum(times for _, times in others), 10**30))


def is_other_angle(clause: Clause) -> bool:
    return bool(clause.wires) and not clause.angle.is_multiple_of_pi_over(4)


def _other_angles(steps: Iterable[Step]) -> list[Clause]:
    return [step for step in steps if isinstance(step, Clause) and is_other_angle(step)]


def _needs_epsilon(root: Block, left: list[Clause]) -> PhaselibError:
    fix = "pass an epsilon, the total error that you allow, such as epsilon=1e-6"
    written = [clause.angle for block in bottom_up(root) for clause in _other_angles(block.steps)]
    if not written:
        return PhaselibError(
            f"a controlled phase needs a rotation by {left[0].angle}, which Clifford and T gates cannot make",
            f"{fix}; or allow a clean wire with ancillas=1",
        )
    survivors = {sign for clause in left for sign in (clause.angle, -clause.angle)}
    first = next((angle for angle in written if angle.reduced() in survivors), written[0])
    return PhaselibError(f"the angle {first} is no multiple of pi/4, so T gates can only approximate it", fix)


def as_named_gates(clauses: Clauses) -> Clauses:
    """Elementary clauses as H, S, T, their inverses, the Paulis, CX and CZ."""
    group = local_cliffords()
    body, tail = push_local_cliffords(clauses)
    owed: dict[int, int] = {}  # the gate that turns each wire, as written so far, into the wire of `body`
    out: Clauses = []
    eighths = 0

    def written(wire: int, state: str, allowed: str) -> str:
        nonlocal eighths
        turn, owed[wire], gained = _turn_to(owed.get(wire, 0), state, allowed)
        out.extend(group[turn].clauses(wire))
        eighths += gained
        return group[owed[wire]].pulled[state]

    for angle, wires, states in body:
        if len(wires) == 2:
            first = written(wires[0], states[0], "1-")
            second = written(wires[1], states[1], "1-" if first == "1" else "1")
            out.append(Clause(PI, wires[::-1], "1-") if first == "-" else Clause(PI, wires, first + second))
            continue
        if written(wires[0], states, "01") == "0":
            eighths += angle.numerator
            angle = (-angle).reduced()
        t = QUARTER_PI if angle.numerator % 4 == 1 else -QUARTER_PI
        out += [Clause(t, wires, "1"), *([Clause(PI, wires, "1")] if angle != t else [])]
    rest = [clause for wire in owed for clause in group[owed[wire]].clauses(wire)]
    return [*out, *push_local_cliffords(rest + tail)[1], Clause(Angle(eighths, 4), (), "")]


def as_named_gates_in_place(clauses: Clauses) -> Clauses:
    """As `as_named_gates`, but each wire is back in its own basis after each gate, so states stay sparse."""
    out: Clauses = []
    waiting: defaultdict[int, Clauses] = defaultdict(list)  # one-qubit Clifford gates, on wire 0

    def flush(wire: int) -> None:
        out.extend(gate.moved([wire]) for gate in _shortest(tuple(waiting.pop(wire, ()))))

    for clause in clauses:
        for gate in _alone(clause.angle, clause.states):
            wires = gate.moved(clause.wires).wires
            if len(wires) == 1 and is_clifford(gate):
                waiting[wires[0]].append(gate._replace(wires=(0,)))
                continue
            for wire in filter(waiting.__contains__, wires):
                flush(wire)
            out.append(gate._replace(wires=wires))
    for wire in sorted(waiting):
        flush(wire)
    return out


@functools.cache
def _alone(angle: Angle, states: str) -> Clauses:
    named = as_named_gates([Clause(angle, tuple(range(len(states))), states)])
    return [gate for gate in named if gate.wires or not gate.angle.reduced().is_zero]


@functools.lru_cache(maxsize=4096)
def _shortest(gates: tuple[Clause, ...]) -> Clauses:
    return push_local_cliffords(gates)[1]


@functools.cache
def _turn_to(owed: int, state: str, allowed: str) -> tuple[int, int, int]:
    """The shortest gate after which `state` looks like an allowed one; what is then owed, and a phase."""
    group = local_cliffords()
    for turn, gate in enumerate(group):
        index = eighths = 0
        for clause in undo(gate.clauses(0)) + group[owed].clauses(0):
            index, gained = group[index].then[quarter_turns(clause), clause.states]
            eighths += gained
        if group[index].pulled[state] in allowed:
            return turn, index, eighths
    raise AssertionError("some Clifford gate maps any state to any other")

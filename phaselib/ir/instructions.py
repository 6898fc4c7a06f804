"""A term as the gates that circuit libraries have, for the exporters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS, MINUS_STATE, OPPOSITE
from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Barrier, Block, Call, Clause, Named, read_clauses
from phaselib.ir.elementary import to_ones, undo


class Instruction(NamedTuple):
    """One gate on `wires`, applied where each wire of `controls` holds its bit of `values`.

    | name               | angles           | meaning                                               |
    | "gphase"           | (a,)             | e^(ia), on no wires and with no controls              |
    | "x", "y", "z", "h" | (a,)             | e^(ia) on that gate's −1 eigenstate: its power a/π    |
    | "rotation"         | (a,)             | exp(−ia·P/2), where P is `letters`, one for each wire |
    | "u3"               | (theta, phi, lam)| `gates.u3`                                            |
    | "swap", "barrier"  | ()               |                                                       |

    Constants are reduced to one period, so X and its inverse both have the angle π.
    """

    name: str
    angles: tuple[Angle, ...]
    wires: tuple[int, ...]
    controls: tuple[int, ...] = ()
    values: tuple[int, ...] = ()
    letters: str = ""

    def euler_rotations(self) -> list[Instruction]:
        """A "u3" as up to three gates of one angle each."""
        theta, phi, lam = self.angles
        parts = (("z", lam, ""), ("rotation", theta, "Y"), ("z", phi, ""))
        return [
            self._replace(name=name, angles=(a,), letters=word) for name, a, word in parts if not a.is_zero
        ]


class Loop(NamedTuple):
    """`circuit` on `wires`, `times` times over. Once means a large part that is used in several places."""

    circuit: Circuit
    times: int
    wires: tuple[int, ...]


@dataclass(eq=False, repr=False)
class Circuit:
    """Instructions on wires 0 to `n_qubits` − 1. Loops share circuits, so key a memo on the object."""

    n_qubits: int
    steps: list[Instruction | Loop]
    size: int  # the number of instructions with every loop written out

    @property
    def children(self) -> list[Circuit]:
        return [step.circuit for step in self.steps if isinstance(step, Loop)]


def read_instructions(term: Term) -> Circuit:
    """The gates of `term`, global phase included. Walk the result with `core.traversal.fold`."""
    root = read_clauses(term, keep_names=True)
    circuits: dict[Block, Circuit] = {}
    for block in bottom_up(root):
        steps: list[Instruction | Loop] = []
        for step in block.steps:
            if isinstance(step, Clause):
                steps += _from_clause(step)
            elif isinstance(step, Named):
                steps += _from_named(step)
            elif isinstance(step, Barrier):
                steps.append(Instruction("barrier", (), step.wires))
            elif isinstance(step, Call) and circuits[step.block].steps:
                steps.append(Loop(circuits[step.block], step.times, step.wires))
        size = sum(s.times * s.circuit.size if isinstance(s, Loop) else 1 for s in steps)
        circuits[block] = Circuit(block.n_qubits, steps, size)
    return circuits[root]


_NAMES = {state: basis.lower() for basis, state in MINUS_STATE.items()}


def _from_clause(clause: Clause) -> list[Instruction]:
    angle, wires, states = clause
    angle = angle.reduced()
    if angle.is_zero:
        return []
    if not wires:
        return [Instruction("gphase", (angle,), ())]
    if len(wires) == 1 and states in _NAMES:
        return [Instruction(_NAMES[states], (angle,), wires)]
    # The target is a wire that would need a change of basis as a control, if there is one.
    last = max(range(len(wires)), key=lambda i: (states[i] not in "01", states[i] in _NAMES, i))
    target, state = wires[last : last + 1], states[last]
    flips = []
    if state not in _NAMES:
        flips = [Instruction("x" if state == "0" else "z", (PI,), target)]
        state = OPPOSITE[state]
    gate = Instruction(_NAMES[state], (angle,), target)
    controls = wires[:last] + wires[last + 1 :]
    return [*flips, *_controlled(gate, controls, states[:last] + states[last + 1 :]), *flips]


def _from_named(named: Named) -> list[Instruction]:
    angles = tuple(angle.reduced(period=4) for angle in named.angles)
    if named.name.isupper():
        gate = Instruction("rotation", angles, named.wires, letters=named.name)
    else:
        gate = Instruction(named.name, angles, named.wires)
    return _controlled(gate, named.controls, named.states)


def _controlled(gate: Instruction, controls: tuple[int, ...], states: str) -> list[Instruction]:
    if not controls:
        return [gate]
    tilted = [(wire, state) for wire, state in zip(controls, states, strict=True) if state not in "01"]
    changes = to_ones([wire for wire, _ in tilted], "".join(MINUS_STATE[BASIS[state]] for _, state in tilted))
    before, after = ([part for c in some for part in _from_clause(c)] for some in (changes, undo(changes)))
    values = tuple([int(state in _NAMES) for state in states])
    return [*before, gate._replace(controls=controls, values=values), *after]

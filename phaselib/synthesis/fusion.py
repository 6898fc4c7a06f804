"""Each run of one-qubit gates as one gate, and each two-wire clause as a CX or CZ."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from phaselib.core.angles import PI, Angle, summed
from phaselib.core.patterns import BASIS
from phaselib.core.recognition import as_rotation, as_u3
from phaselib.core.terms import Term, is_idle
from phaselib.ir.clauses import Clause, Named, Step, clause_of, new_clause
from phaselib.ir.elementary import Clauses, to_ones, undo
from phaselib.ir.states import STATE_VECTORS, Array, clause_matrix
from phaselib.runtime.progress import gate_by_gate
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped

cached_matrix = functools.lru_cache(maxsize=4096)(clause_matrix)


def as_step(gate: Term, wire: int) -> Clause | Named | None:
    if is_idle(gate):
        return None
    if rotation := as_rotation(gate):
        return Named(rotation[0], (rotation[1],), (wire,), (), "")
    if angles := as_u3(gate):
        return Named("u3", angles, (wire,), (), "")
    clause = clause_of(gate)
    assert clause
    return clause.moved((wire,))


class Product:
    """Of the one-qubit gates that wait on a wire. Products of exact gates recur, and are shared."""

    __slots__ = ("exits", "longer", "matrix")

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.longer: dict[tuple[int, int, str], Product] = {}
        self.exits: dict[tuple[str, str], tuple[str, Product | None, Product | None]] = {}

    def then(self, angle: Angle, state: str) -> Product:
        if angle.offset:
            return Product(cached_matrix(angle, state) @ self.matrix)
        key = angle.numerator, angle.denominator, state
        return self.longer.get(key) or self.longer.setdefault(
            key, Product(cached_matrix(angle, state) @ self.matrix)
        )


class Fuser:
    """Keeps one-qubit gates waiting for as long as they can, and then hands their product to `release`."""

    def __init__(self, release: Callable[[Array, int], None]) -> None:
        self.release = release
        empty = self.empty = Product(np.eye(2, dtype=np.complex128))
        self.waiting: defaultdict[int, Product] = defaultdict(lambda: empty)

    def add(self, matrix: Array, wire: int) -> None:
        earlier = self.waiting[wire]
        self.waiting[wire] = Product(matrix if earlier is self.empty else matrix @ earlier.matrix)

    def flush(self, wires: Iterable[int]) -> None:
        for wire in wires:
            if (product := self.waiting.pop(wire, self.empty)) is not self.empty:
                self.release(product.matrix, wire)

    def pass_through(self, wire: int, state: str, allowed: str) -> str:
        """One of the `allowed` states for a clause to act on. Gates that can wait until after it do."""
        run = self.waiting[wire]
        key = state, allowed
        option, first, rest = run.exits.get(key) or run.exits.setdefault(key, self._exit(run, state, allowed))
        if first:
            self.release(first.matrix, wire)
            self.waiting[wire] = rest or self.empty
        return option

    def _exit(self, run: Product, state: str, allowed: str) -> tuple[str, Product | None, Product | None]:
        """The state to act on, what must go first, if anything, and what then waits."""
        (a, b), (c, d) = run.matrix.tolist()
        top, bottom = STATE_VECTORS[state]
        for option in allowed:
            x, y = STATE_VECTORS[option]
            if abs((a * x + b * y) * bottom - (c * x + d * y) * top) <= 1e-15:
                return option, None, None
        if state in allowed:
            return state, Product(run.matrix), None  # a copy, or it would refer to itself
        changes, rest = to_ones((0,), state) + undo(to_ones((0,), allowed[0])), self.empty
        for change, back in zip(changes, undo(changes), strict=True):
            run, rest = run.then(change.angle, change.states), rest.then(back.angle, back.states)
        return allowed[0], run, rest


class _LibraryGates:
    """Writes matrices as the library's gates, and adds up their global phases."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.steps: list[Step] = []
        self.phase = 0.0
        # For each matrix: its gate on each wire where it has been needed, or none for the identity.
        self._known: dict[bytes, tuple[dict[int, Clause | Named], float]] = {}

    def write(self, matrix: Array, wire: int) -> None:
        if (known := self._known.get(key := matrix.tobytes())) is None:
            gate, phase = one_qubit_gate(matrix, self.tolerance)
            step = as_step(gate, 0)
            known = self._known[key] = {0: step} if step else {}, phase.constant
        on_wire, radians = known
        if radians:
            self.phase = math.remainder(self.phase + radians, math.tau)
        if on_wire:
            self.steps.append(on_wire.get(wire) or on_wire.setdefault(wire, on_wire[0].moved((wire,))))


def fused(clauses: Clauses, tolerance: float, entanglers: Sequence[str] = ("cx", "cz")) -> list[Step]:
    """Elementary clauses as `entanglers`, and at most one numeric gate between them on a wire."""
    targets = "1" * ("cz" in entanglers) + "-" * ("cx" in entanglers)
    firsts = "1-" if "cx" in entanglers else "1"
    written = _LibraryGates(tolerance)
    fuser = Fuser(written.write)
    steps, waiting, pass_through = written.steps, fuser.waiting, fuser.pass_through
    # A parameter in the global phase came from a rotation, and leaves it again if it goes out as one.
    from_rotations = dict(summed([clause.angle for clause in clauses if not clause.wires]).unknowns)
    for clause in gate_by_gate(clauses, "joining one-qubit gates"):
        angle, wires, states = clause
        if len(wires) == 2:
            first = pass_through(wires[0], states[0], firsts)
            second = pass_through(wires[1], states[1], targets if first == "1" else "1")
            steps.append(new_clause((PI, wires[::-1], "1-") if first == "-" else (PI, wires, first + second)))
        elif not wires:
            steps.append(clause)
        elif not angle.unknowns:
            waiting[wires[0]] = waiting[wires[0]].then(angle, states)
        elif (state := pass_through(wires[0], states, "1-l")) == "1" and (
            angle.unknowns[0][0] not in from_rotations
        ):
            steps.append(Clause(angle, wires, state))
        else:
            steps += [Clause(angle.scaled(1, 2), (), ""), Named(BASIS[state], (angle,), wires, (), "")]
    fuser.flush(sorted(waiting))
    return [*steps, Clause(snapped(written.phase, 1e-15), (), "")]

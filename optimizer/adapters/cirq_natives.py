"""Stretches of gates in a Cirq gateset, with the fewest two-qubit gates among several circuits for each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import cirq
import sympy

from optimizer.adapters.cirq_entanglers import Entanglers
from optimizer.adapters.cirq_prices import Prices
from optimizer.adapters.cirq_rotations import Rotations
from optimizer.adapters.cirq_spelling import Written
from optimizer.adapters.cirq_targets import takes
from optimizer.adapters.stretches import Stretch
from optimizer.forms.circuits import in_stretches
from optimizer.forms.pairs import pairs_among
from optimizer.options import Options
from optimizer.targets import pipeline
from phaselib.core.angles import Angle, summed
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.patterns import OPPOSITE
from phaselib.core.terms import Term
from phaselib.interop.cirq_reader import CirqReader, Decomposition, decomposed_once
from phaselib.ir.clauses import Clause, read_clauses
from phaselib.ir.elementary import gray_phase, to_ones, undo
from phaselib.ir.states import Array, clause_matrix
from phaselib.synthesis.native.matrix_gates import MatrixGate, gates_of, merged, runs_of
from phaselib.synthesis.one_qubit import snapped


class Symbolic(NamedTuple):
    """A native gate that has a symbol."""

    wires: tuple[int, ...]
    gate: cirq.Gate


Piece = MatrixGate | Symbolic | Angle  # an angle is a global phase


class NativeWriter:
    """Writes in the gates of `gateset`. New two-qubit gates are of the kind `entangler`, if that is given."""

    def __init__(self, gateset: cirq.Gateset, entangler: str | None, prices: Prices) -> None:
        self.gateset = gateset
        self._prices = prices
        self._reader: CirqReader = prices.reader
        self._verdicts: dict[object, bool] = {}
        self.entanglers = Entanglers(gateset, self.accepts, entangler)
        self.rotations = Rotations(gateset, self.accepts, self._reader.symbols)

    def accepts(self, gate: cirq.Gate) -> bool:
        # A gateset compares matrices to refuse a gate, which is slow, so it is asked once for each.
        key = type(gate), gate
        try:
            if key not in self._verdicts:
                self._verdicts[key] = self._asked(gate)
        except TypeError:  # it has no hash
            return self._asked(gate)
        return self._verdicts[key]

    def _asked(self, gate: cirq.Gate) -> bool:
        return takes(self.gateset, gate.on(*cirq.LineQid.for_gate(gate)))

    def cheapest(self, stretch: Stretch, options: Options) -> Written:
        """The first circuit tried is the one that Cirq's compiler starts from, so none is worse."""
        wire_of = {qubit: wire for wire, qubit in enumerate(stretch.labels)}
        forms = [
            self._without_clauses([*gates, phase]) for gates, phase in _candidates(stretch.term, options)
        ]
        forms.insert(0, [piece for op in stretch.originals for piece in self._as_given(op, wire_of)])
        if options.keep_pairs:
            pairs = pairs_among(tuple(wire_of[qubit] for qubit in op.qubits) for op in stretch.originals)
            forms = [form for form in forms if pairs_among(_wires(form)) <= pairs]
        found, refusals = [], []
        for form in forms:
            try:
                found.append(self._entangled(form))
            except PhaselibError as error:  # a required count of gates may suit another form
                refusals.append(error)
        if not found:
            raise refusals[0]
        fewest = min(map(_count, found))
        written = (self._operations(form, stretch.labels) for form in found if _count(form) == fewest)
        return min(written, key=lambda each: len(each[0]))

    def written(self, gates: Iterable[MatrixGate], phase: Angle, qubits: Sequence[cirq.Qid]) -> Written:
        return self._operations(self._entangled(self._without_clauses([*gates, phase])), qubits)

    def _as_given(self, operation: cirq.Operation, wire_of: dict[cirq.Qid, int]) -> list[Piece]:
        """`operation` in gates on up to two qubits, by Cirq's decomposition where there is a right one."""
        wires, gate = tuple(wire_of[qubit] for qubit in operation.qubits), operation.gate
        term = self._reader.operation(operation)
        if gate is not None and 1 <= len(wires) <= 2 and self.accepts(gate):
            if cirq.is_parameterized(gate):
                return [Symbolic(wires, gate)]
            if len(wires) == 2:
                return [self.entanglers.native(gate, wires)]
        gates, phase = gates_of(read_clauses(term))
        ours = self._without_clauses([*(each.moved(wires) for each in gates), phase])
        if len(wires) < 2 or (len(wires) == 2 and not term.parameters):
            return ours
        theirs = [
            [found.phase, *(piece for part in found.parts for piece in self._as_given(part, wire_of))]
            for found in self._decompositions(operation)
        ]
        if len(wires) > 2:
            return theirs[0] if theirs else ours
        return min([ours, *theirs], key=lambda form: _count(self._entangled(form)))

    def _decompositions(self, operation: cirq.Operation) -> Iterator[Decomposition]:
        if len(operation.qubits) > 2:
            yield from filter(None, [self._prices.decomposition(operation)])
            return
        ways = [decomposed_once(operation)]
        if isinstance(self.gateset, cirq.SqrtIswapTargetGateset):
            own = self.gateset.decompose_to_target_gateset(operation.untagged, 0)
            ways += [] if own is None or own is NotImplemented else [list(cirq.flatten_to_ops(own))]
        for parts in ways:
            try:
                found = self._reader.checked(operation, parts)
            except PhaselibError:  # it has a function that is no angle here
                continue
            # Devices and JSON take no functions of symbols, so none is brought in.
            if found and not any(_has_functions(part) for part in found.parts):
                yield found

    def _without_clauses(self, pieces: Iterable[Piece]) -> list[Piece]:
        out: list[Piece] = []
        for piece in pieces:
            if isinstance(piece, MatrixGate) and piece.clause:
                out += self._for_clause(piece.clause._replace(wires=piece.wires))
            else:
                out.append(piece)
        return out

    def _for_clause(self, clause: Clause) -> list[Piece]:
        angle, wires, states = clause
        if not wires:
            return [angle]
        if not angle.parameters:
            return [MatrixGate(wires, clause_matrix(angle, states) if len(wires) == 1 else _CX)]
        if states in ("0", "+", "r"):
            return [angle, *self._for_clause(Clause(-angle, wires, OPPOSITE[states]))]
        if states in ("1", "-", "l") and (gate := self.rotations.symbolic(angle, states)):
            return [Symbolic(wires, gate)]
        if states == "1":
            raise PhaselibError(
                f"the target has no gate whose angle can be a symbol, such as {min(angle.parameters)}",
                "resolve the circuit's parameters first",
            )
        turns = self._reader.symbols.half_turns(angle)
        if changes := to_ones(wires, states):
            parts = [*changes, Clause(angle, wires, "1" * len(wires)), *undo(changes)]
        elif self.accepts(cirq.CZ**turns):
            return [Symbolic(wires, cirq.CZ**turns)]
        elif self.accepts(turn := cirq.ZZ ** (-turns / 2)):
            halves = (Clause(angle.scaled(1, 2), (wire,), "1") for wire in wires)
            return [Symbolic(wires, turn), *(piece for half in halves for piece in self._for_clause(half))]
        else:
            parts = gray_phase(wires, angle)
        return [piece for part in parts for piece in self._for_clause(part)]

    def _entangled(self, pieces: list[Piece]) -> list[Piece]:
        """The same with only native two-qubit gates."""
        out: list[Piece] = [summed(piece for piece in pieces if isinstance(piece, Angle))]
        placed = [piece for piece in pieces if not isinstance(piece, Angle)]
        for gates, symbolic in in_stretches(placed, lambda p: p.wires, lambda p: isinstance(p, Symbolic)):
            for run in runs_of(gate for gate in gates if isinstance(gate, MatrixGate)):
                out += run.gates if len(run.wires) == 1 else self.entanglers.synthesised(run)
            out += symbolic
        return out

    def _operations(self, pieces: list[Piece], qubits: Sequence[cirq.Qid]) -> Written:
        operations: list[cirq.Operation] = []
        phases: list[float] = []
        total = summed([piece for piece in pieces if isinstance(piece, Angle)])
        for piece in merged([piece for piece in pieces if not isinstance(piece, Angle)]):
            if isinstance(piece, Symbolic):
                gates = [piece.gate]
            elif len(piece.wires) == 2:
                gates = [self.entanglers.gate_for(piece.matrix)]
            else:
                gates, phase = self.rotations.numeric(piece.matrix)
                phases.append(phase)
            operations += [gate.on(*[qubits[wire] for wire in piece.wires]) for gate in gates]
        return operations, summed([total, snapped(math.fsum(phases))])


_CX: Array = cirq.unitary(cirq.CX).astype(complex)


def _candidates(term: Term, to_cx: Options) -> Iterator[tuple[list[MatrixGate], Angle]]:
    """The gates and global phase of `term` as it is, simplified, and lowered with `to_cx`."""
    recipes = [replace(to_cx, target=None, minimize=None)]
    recipes += [replace(to_cx, level=level) for level in sorted({1, to_cx.level})]
    forms = dict.fromkeys([term, *(pipeline(recipe)(term) for recipe in recipes)])
    too_large = []
    for form in forms:
        try:
            yield gates_of(read_clauses(form))
        except LimitError as error:
            too_large.append(error)
    if len(too_large) == len(forms):
        raise too_large[0]


def _wires(pieces: list[Piece]) -> list[tuple[int, ...]]:
    return [piece.wires for piece in pieces if not isinstance(piece, Angle)]


def _count(pieces: list[Piece]) -> int:
    return sum(len(wires) == 2 for wires in _wires(pieces))


def _has_functions(operation: cirq.Operation) -> bool:
    exponent = getattr(operation.gate, "exponent", None)
    return isinstance(exponent, sympy.Basic) and bool(exponent.atoms(sympy.Function))

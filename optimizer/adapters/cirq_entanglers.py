"""Blocks on two wires from the fewest two-qubit gates of a Cirq gateset, global phase included."""

from __future__ import annotations

import cmath
import functools
import math
import sys
from collections.abc import Callable, Iterator

import cirq
import numpy as np

from phaselib.core.errors import PhaselibError
from phaselib.ir.states import Array
from phaselib.synthesis.fitting import fitted_layers
from phaselib.synthesis.native.matrix_gates import (
    HADAMARD,
    IDENTITY,
    TOLERANCE,
    MatrixGate,
    Run,
    core_cost,
    core_matrix,
    decomposed,
    entangling,
    zz_angle,
)
from phaselib.synthesis.native.root_iswaps import with_root_iswaps

_PAIR = (0, 1)
_X: Array = IDENTITY[::-1]
_Z: Array = IDENTITY * [1, -1]
_MOST_FITTED = 6  # as many as Cirq's own synthesis for the Sycamore gate may take
# Two gates reach few blocks but those with a coordinate of zero, and a failed fit costs all its starts.
_STARTS, _STARTS_WITH_LITTLE_HOPE = 20, 2


class Entanglers:
    """The two-qubit gates that `gateset` takes. New ones are only of the kind `only`, if that is given."""

    def __init__(self, gateset: cirq.Gateset, accepts: Callable[[cirq.Gate], bool], only: str | None) -> None:
        self._natives: dict[bytes, cirq.Gate] = {}
        self._blocks: dict[bytes, list[MatrixGate] | None] = {}
        self._required: int | None = getattr(gateset, "required_sqrt_iswap_count", None)

        def taken(kind: str, *gates: cirq.Gate) -> list[cirq.Gate]:
            return [gate for gate in gates if only in (None, kind) and accepts(gate)]

        self._nots = taken("cz", cirq.CZ, cirq.CX)
        self._roots = taken("sqrt_iswap", cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV)
        self._rotation = next((make for make in _rotations() if taken("rotation", make(0.123))), None)
        named = [*self._nots, *self._roots, cirq.SWAP]
        self._others = [] if only else [gate for gate in _fixed_gates(gateset) if gate not in named]
        if not (self._nots or self._roots or self._rotation or self._others):
            self._others = [gate for gate in _gates_for_cz(gateset) if accepts(gate)][:1]
        for gate in self._nots:
            self.native(gate, _PAIR)

    @property
    def kind(self) -> str:
        """The nearest of the entanglers that a `Device` knows."""
        return "rotation" if self._rotation else "sqrt_iswap" if self._roots and not self._nots else "cz"

    def native(self, gate: cirq.Gate, wires: tuple[int, ...]) -> MatrixGate:
        """A gate that the gateset takes, which `gate_for` then knows by its matrix."""
        matrix = cirq.unitary(gate).astype(np.complex128)
        self._natives.setdefault(_rounded(matrix), gate)
        return MatrixGate(wires, matrix)

    def gate_for(self, matrix: Array) -> cirq.Gate:
        return self._natives[_rounded(matrix)]

    def synthesised(self, run: Run) -> list[MatrixGate]:
        """`run`, as a whole or gate by gate, in native gates and one-qubit matrices."""
        pairs = [gate for gate in run.gates if len(gate.wires) == 2]
        foreign = [gate for gate in pairs if _rounded(gate.matrix) not in self._natives]
        options = [] if foreign else [run.gates]
        if foreign or len(pairs) > 1:
            whole = self._block(run.product())
            options += [] if whole is None else [[gate.moved(run.wires) for gate in whole]]
        if foreign and self._required is None and all(len(pairs) <= count(each) for each in options):
            apart = [part for gate in run.gates for part in self._alone(gate)] if len(pairs) > 1 else None
            options += [apart] if apart else []
        if not options:
            raise PhaselibError(
                "a two-qubit block cannot be made from the target's gates",
                "use a target with an entangling gate, and no `required_sqrt_iswap_count` below 3",
            )
        return min(options, key=count)

    def _alone(self, gate: MatrixGate) -> list[MatrixGate]:
        return [gate] if len(gate.wires) == 1 else self.synthesised(Run(gate.wires, [gate]))

    def _block(self, matrix: Array) -> list[MatrixGate] | None:
        if (key := matrix.tobytes()) not in self._blocks:
            best = min(self._by_formula(matrix), key=count, default=None)
            for gate in self._others if self._required is None else ():
                most = _MOST_FITTED if best is None else count(best) - 1
                best = self._by_fitting(matrix, gate, range(1, most + 1)) or best
            if self._required is not None and best is not None and count(best) not in (0, self._required):
                forced = with_root_iswaps([MatrixGate(_PAIR, matrix)], self._required)
                best = _replaced(forced, self._for_root) if count(best) < self._required else None
            self._blocks[key] = best and _with_phase_of(matrix, best)
        return self._blocks[key]

    def _by_formula(self, matrix: Array) -> Iterator[list[MatrixGate]]:
        block = [MatrixGate(_PAIR, matrix)]
        if self._nots or not core_cost(decomposed(matrix)[1], "cz"):
            yield _replaced(entangling(block, "cz"), self._for_cz)
        if self._roots:
            yield _replaced(with_root_iswaps(block), self._for_root)
        if self._rotation:
            yield _replaced(entangling(block, "rotation"), self._for_rotation)

    def _for_cz(self, _: Array) -> list[MatrixGate]:
        change = [MatrixGate((1,), HADAMARD)] * (self._nots[0] == cirq.CX)
        return [*change, self.native(self._nots[0], _PAIR), *change]

    def _for_root(self, _: Array) -> list[MatrixGate]:
        change = [MatrixGate((0,), _Z)] * (self._roots[0] == cirq.SQRT_ISWAP_INV)
        return [*change, self.native(self._roots[0], _PAIR), *change]

    def _for_rotation(self, matrix: Array) -> list[MatrixGate]:
        assert self._rotation
        angle = zz_angle(matrix)
        native = self.native(self._rotation(min(abs(angle) / math.pi, 0.5)), _PAIR)
        change = [MatrixGate((0,), _X)] * (angle < 0)
        if abs(native.matrix[0, 3]) > 0:  # a rotation about XX
            change += [MatrixGate((0,), HADAMARD), MatrixGate((1,), HADAMARD)]
            return [*change, native, *change[::-1]]
        # Each of the others is the rotation up to a phase gate on each wire.
        rest = core_matrix(0, 0, -abs(angle) / 2).diagonal() / native.matrix.diagonal()
        phases = [MatrixGate((wire,), IDENTITY * [1, rest[2 - wire] / rest[0]]) for wire in _PAIR]
        return [*change, native, *phases, *change]

    def _by_fitting(self, matrix: Array, gate: cirq.Gate, counts: range) -> list[MatrixGate] | None:
        first, coordinates, last = decomposed(matrix)
        native = self.native(gate, _PAIR)
        sizes, own = (np.abs(point) for point in (coordinates, decomposed(native.matrix)[1]))
        for times in counts:
            if times == 1 and not np.allclose(sizes, own, rtol=0, atol=TOLERANCE):
                continue
            starts = _STARTS_WITH_LITTLE_HOPE if times == 2 and sizes[1] > TOLERANCE else _STARTS
            layers = _fitted(tuple(np.round(coordinates, 14)), native.matrix.tobytes(), times, starts)
            if layers is not None:
                middle = [part for layer in layers for part in (native, *_layer(*layer))]
                return [*_layer(*first), *middle[1:], *_layer(*last)]
        return None


def count(gates: list[MatrixGate]) -> int:
    return sum(len(gate.wires) == 2 for gate in gates)


@functools.lru_cache(maxsize=4096)
def _fitted(coordinates: tuple[float, ...], entangler: bytes, times: int, starts: int) -> Array | None:
    matrix = np.frombuffer(entangler, dtype=np.complex128).reshape(4, 4)
    return fitted_layers(core_matrix(*coordinates), matrix, times, starts)


def _layer(first: Array, second: Array) -> list[MatrixGate]:
    return [MatrixGate((0,), first), MatrixGate((1,), second)]


def _replaced(gates: Iterator[MatrixGate], spelling: Callable[[Array], list[MatrixGate]]) -> list[MatrixGate]:
    return [part for gate in gates for part in (spelling(gate.matrix) if len(gate.wires) == 2 else [gate])]


def _with_phase_of(matrix: Array, gates: list[MatrixGate]) -> list[MatrixGate]:
    product = Run(_PAIR, gates).product()
    turn = cmath.exp(1j * cmath.phase(np.vdot(product, matrix)))
    if abs(turn * product - matrix).max() > 1e-10:
        raise AssertionError("the native gates differ from their block")
    return [*gates, MatrixGate((0,), turn * IDENTITY)]


def _rounded(matrix: Array) -> bytes:
    return (matrix.round(13) + 0).tobytes()  # the sum turns −0 into 0


def _rotations() -> Iterator[Callable[[float], cirq.Gate]]:
    """For a number of half turns, the gates that are a rotation about ZZ or XX up to phase gates."""
    yield lambda turns: cirq.ZZ**turns
    yield lambda turns: cirq.CZ ** (1 if abs(turns - 0.5) < TOLERANCE else -2 * turns)
    if ionq := sys.modules.get("cirq_ionq"):  # no gateset has its gates unless it is loaded
        yield lambda turns: ionq.ZZGate(theta=turns / 2)
        yield lambda turns: ionq.MSGate(phi0=0, phi1=0, theta=turns / 2)


def _fixed_gates(gateset: cirq.Gateset) -> list[cirq.Gate]:
    gates = {family.gate for family in gateset.gates if isinstance(family.gate, cirq.Gate)}
    usable = (gate for gate in gates if cirq.qid_shape(gate) == (2, 2) and cirq.has_unitary(gate))
    return sorted((gate for gate in usable if gate in gateset), key=repr)


def _gates_for_cz(gateset: cirq.Gateset) -> list[cirq.Gate]:
    """The two-qubit gates from which the gateset's own compiler makes a CZ."""
    if not isinstance(gateset, cirq.CompilationTargetGateset):
        return []
    made = cirq.optimize_for_target_gateset(cirq.Circuit(cirq.CZ(*cirq.LineQubit.range(2))), gateset=gateset)
    return [op.gate for op in made.all_operations() if op.gate and len(op.qubits) == 2]

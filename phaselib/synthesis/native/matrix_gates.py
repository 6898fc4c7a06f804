"""Flat circuits of one- and two-qubit matrices, and what each block on two wires costs a device."""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from phaselib.core.angles import PI, Angle, summed
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.ir import runs
from phaselib.ir.clauses import Block, Clause, unrolled
from phaselib.ir.runs import G
from phaselib.ir.states import STATE_VECTORS, Array
from phaselib.synthesis.fusion import Fuser
from phaselib.synthesis.multi_controlled import Machine, lower_clause
from phaselib.synthesis.two_qubit import Layers, cartan, two_qubit_layers

MAX_DEVICE_GATES = 500_000
TOLERANCE = 1e-12
IDENTITY: Array = np.eye(2, dtype=np.complex128)
HADAMARD: Array = np.array([[1, 1], [1, -1]], dtype=np.complex128) / math.sqrt(2)
SWAP: Array = np.eye(4, dtype=np.complex128)[[0, 2, 1, 3]]
CZ: Array = np.diag([1, 1, 1, -1]).astype(np.complex128)
_Y_TO_Z: Array = HADAMARD @ np.diag([1, -1j])


class MatrixGate(NamedTuple):
    """`matrix` on one or two wires.

    A gate whose angle has no value yet keeps its `clause`, and its matrix is that of an arbitrary
    angle. Such a matrix tells what a block will cost and what it commutes with, and nothing else.
    """

    wires: tuple[int, ...]
    matrix: Array
    clause: Clause | None = None

    def moved(self, wires: Sequence[int] | Mapping[int, int]) -> MatrixGate:
        return MatrixGate(tuple([wires[w] for w in self.wires]), self.matrix, self.clause)


class Run(NamedTuple):
    """Consecutive gates on the same one or two wires."""

    wires: tuple[int, ...]
    gates: list[MatrixGate]

    @property
    def is_numeric(self) -> bool:
        return all(gate.clause is None for gate in self.gates)

    def product(self) -> Array:
        total = None
        for wires, matrix, _ in self.gates:
            if len(wires) < len(self.wires):
                matrix = kron(matrix, IDENTITY) if wires[0] == self.wires[0] else kron(IDENTITY, matrix)
            elif wires != self.wires:
                matrix = SWAP @ matrix @ SWAP
            total = matrix if total is None else matrix @ total
        assert total is not None
        return total


class Routed(NamedTuple):
    """A circuit whose wire w is the device's qubit `qubits[w]`. What starts on w ends on `ends[w]`."""

    gates: list[MatrixGate]
    phase: Angle
    qubits: tuple[int, ...]
    ends: tuple[int, ...]


def kron(left: Array, right: Array) -> Array:
    return (left[:, None, :, None] * right[None, :, None, :]).reshape(4, 4)


def is_diagonal(matrix: Array) -> bool:
    if len(matrix) == 2:
        return bool(abs(matrix[0, 1]) <= TOLERANCE)
    return bool(abs(matrix - np.diag(matrix.diagonal())).max() <= TOLERANCE)


def check_size(count: int) -> None:
    if count > MAX_DEVICE_GATES:
        raise LimitError(
            f"a circuit for a device may have {MAX_DEVICE_GATES:,} gates with its loops written out, "
            "and this one has more",
            "use fewer repetitions, or a simulator",
        )


def gates_of(root: Block) -> tuple[list[MatrixGate], Angle]:
    """The gates of `root`, with clauses on more than two wires lowered, and its global phase."""
    check_size(root.size())
    clauses: list[Clause] = []
    lowered = functools.cache(lambda wide: lower_clause(wide, Machine(root.n_qubits).beside(wide.wires)))
    for step in unrolled(root, "the circuit"):
        if isinstance(step, Clause):  # and no barrier
            clauses += lowered(step) if len(step.wires) > 2 else (step,)
            check_size(len(clauses))
    return matrix_gates(clauses)


def matrix_gates(clauses: Sequence[Clause]) -> tuple[list[MatrixGate], Angle]:
    """Clauses on up to two wires as gates, and their global phase."""
    gates: list[MatrixGate] = []
    for clause in clauses:
        angle, wires, states = clause
        if wires and angle.unknowns:  # the roots of different numbers have no rational relation
            gates.append(MatrixGate(wires, _matrix(1 + math.sqrt(len(gates) + math.e) % 1, states), clause))
        elif wires:
            gates.append(
                MatrixGate(wires, _matrix(math.pi if angle is PI else angle.reduced().constant, states))
            )
    return gates, summed([clause.angle for clause in clauses if not clause.wires]).reduced()


def bound(gates: Iterable[MatrixGate], values: Mapping[str, Any]) -> list[MatrixGate]:
    """The gates with a number for each angle."""
    return [
        MatrixGate(gate.wires, _matrix(_number(gate.clause.angle, values), gate.clause.states))
        if gate.clause
        else gate
        for gate in gates
    ]


def _number(angle: Angle, values: Mapping[str, Any]) -> float:
    if np.ndim(value := angle.evaluate(values)):
        raise PhaselibError("an angle holds a batch of values, and a run needs a single one", "use a sweep")
    return float(value)


@functools.lru_cache(maxsize=4096)
def _matrix(radians: float, states: str) -> Array:
    vector = np.array(
        [np.prod(entries) for entries in itertools.product(*map(STATE_VECTORS.__getitem__, states))]
    )
    matrix: Array = np.eye(len(vector)) + (cmath.exp(1j * radians) - 1) * np.outer(vector, vector.conj())
    return matrix


def runs_of(gates: Iterable[MatrixGate]) -> list[Run]:
    return [Run(*run) for run in runs.runs_of(gates)]


def decomposed(matrix: Array) -> tuple[tuple[Array, Array], list[float], tuple[Array, Array]]:
    """`cartan`, remembered: most blocks of a circuit are alike."""
    return _decomposed(matrix.tobytes())


@functools.lru_cache(maxsize=8192)
def _decomposed(data: bytes) -> tuple[tuple[Array, Array], list[float], tuple[Array, Array]]:
    return cartan(np.frombuffer(data, dtype=np.complex128).reshape(4, 4))


@functools.lru_cache(maxsize=8192)
def _cz_layers(data: bytes) -> Layers:
    return two_qubit_layers(np.frombuffer(data, dtype=np.complex128).reshape(4, 4), TOLERANCE)


def core_matrix(a: float, b: float, c: float) -> Array:
    """exp(i(a·XX + b·YY + c·ZZ))"""
    even, odd = cmath.exp(1j * c), cmath.exp(-1j * c)
    p, q = even * math.cos(a - b), 1j * even * math.sin(a - b)
    r, s = odd * math.cos(a + b), 1j * odd * math.sin(a + b)
    return np.array([[p, 0, 0, q], [0, r, s, 0], [0, s, r, 0], [q, 0, 0, p]])


def core_cost(coordinates: Iterable[float], entangler: str, swapped: bool = False) -> int:
    """The native gates that a block with these Cartan coordinates takes, perhaps with a swap after it."""
    z, y, x = sorted(abs(math.remainder(c + swapped * math.pi / 4, math.pi / 2)) for c in coordinates)
    if entangler == "rotation" or x <= TOLERANCE:
        return (x > TOLERANCE) + (y > TOLERANCE) + (z > TOLERANCE)
    if entangler == "cz":
        return 3 if z > TOLERANCE else 1 if max(y, math.pi / 4 - x) <= TOLERANCE else 2
    # Huang et al., "Quantum instruction set design for performance" (2021)
    if max(z, abs(x - math.pi / 8), abs(y - math.pi / 8)) <= TOLERANCE:
        return 1
    return 2 if x + TOLERANCE >= y + z else 3


def entangling(gates: Iterable[MatrixGate], entangler: str) -> Iterator[MatrixGate]:
    """The same unitary from one-qubit gates and CZ, or else ZZ rotations by at most π/2 either way."""
    for run in runs_of(gates):
        if run.is_numeric:
            yield from _synthesised(run, entangler)
            continue
        stretch: list[MatrixGate] = []
        for gate in run.gates:
            if gate.clause:
                yield from (part for piece in runs_of(stretch) for part in _synthesised(piece, entangler))
                yield gate
            stretch = [] if gate.clause else [*stretch, gate]
        yield from (part for piece in runs_of(stretch) for part in _synthesised(piece, entangler))


def _synthesised(run: Run, entangler: str) -> Iterator[MatrixGate]:
    matrix = run.product()
    if len(run.wires) == 1:
        yield MatrixGate(run.wires, matrix)
        return

    def layer(first: Array, second: Array) -> list[MatrixGate]:
        return [MatrixGate(run.wires[:1], first), MatrixGate(run.wires[1:], second)]

    if entangler == "cz":
        for index, pair in enumerate(_cz_layers(matrix.tobytes())):
            yield from [MatrixGate(run.wires, CZ)] * (index > 0) + layer(*pair)
        return
    first, coordinates, last = decomposed(matrix)
    yield from layer(*first)
    for angle, change in zip(coordinates, (HADAMARD, _Y_TO_Z, IDENTITY), strict=True):
        if abs(angle) > TOLERANCE:
            undo = change.conj().T
            yield from [
                *layer(change, change),
                MatrixGate(run.wires, core_matrix(0, 0, angle)),
                *layer(undo, undo),
            ]
    yield from layer(*last)


def merged(gates: Iterable[MatrixGate | G]) -> list[MatrixGate | G]:
    """At most one numeric gate between others on a wire. A diagonal one waits past diagonal gates."""
    out: list[MatrixGate | G] = []
    fuser = Fuser(lambda matrix, wire: out.append(MatrixGate((wire,), matrix)))
    for gate in gates:
        if not isinstance(gate, MatrixGate):
            fuser.flush(gate.wires)
        elif len(gate.wires) == 1 and not gate.clause:
            fuser.add(gate.matrix, gate.wires[0])
            continue
        elif gate.matrix is CZ or is_diagonal(gate.matrix):
            for wire in gate.wires:
                fuser.pass_through(wire, "1", "1")
        else:
            fuser.flush(gate.wires)
        out.append(gate)
    fuser.flush(sorted(fuser.waiting))
    return out


def zz_angle(matrix: Array) -> float:
    """The θ of a matrix exp(−iθ·ZZ/2)."""
    return -2 * cmath.phase(matrix[0, 0])


def euler_angles(matrix: Array) -> tuple[float, float, float]:
    """The angles of rz, ry and rz, first to last, that make `matrix` up to a phase."""
    (a, b), (c, d) = matrix.tolist()
    root = cmath.sqrt(a * d - b * c)
    total = -2 * cmath.phase(a / root) if abs(a) > TOLERANCE else 0.0
    if abs(c) <= TOLERANCE:
        return 0.0, 0.0, total
    difference = 2 * cmath.phase(c / root)
    return (total - difference) / 2, 2 * math.atan2(abs(c), abs(a)), (total + difference) / 2

"""Single PennyLane operators as terms. Importing this module imports PennyLane."""

from __future__ import annotations

import functools
import itertools
import numbers
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import pennylane as qml

from phaselib.core import gates
from phaselib.core.angle_arrays import introduce_to_pennylane
from phaselib.core.angle_maps import substitute
from phaselib.core.angles import PI, Angle, Parameter, Symbol, as_angle
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Id, Pattern, Ph, Phase, Term, as_term, if_let, ket, place, seq
from phaselib.core.traversal import fold
from phaselib.interop import importing
from phaselib.interop import pennylane_contents as contents
from phaselib.interop.checks import check_depth, excerpt
from phaselib.interop.importing import hop, shifted
from phaselib.interop.pennylane_operator import PhaselibTerm

FIXED_GATES: dict[type, Term] = {
    qml.X: gates.X,
    qml.Y: gates.Y,
    qml.Z: gates.Z,
    qml.H: gates.H,
    qml.SX: gates.V,
    qml.CNOT: gates.CX,
    qml.Toffoli: gates.CCX,
    **{
        getattr(qml, name): getattr(gates, name)
        for name in ("S", "T", "CY", "CZ", "CH", "CCZ", "SWAP", "CSWAP", "ISWAP")
    },
}
PARAMETRISED_GATES: dict[type, Callable[..., Term]] = {
    qml.RX: gates.rx,
    qml.RY: gates.ry,
    qml.RZ: gates.rz,
    qml.IsingXX: gates.rxx,
    qml.IsingYY: gates.ryy,
    qml.IsingZZ: gates.rzz,
    qml.IsingXY: lambda angle: hop(-angle / 2),
    qml.FermionicSWAP: lambda angle: hop(angle / 2) >> gates.phase(angle / 2) @ gates.phase(angle / 2),
    qml.DoubleExcitationPlus: lambda angle: _double_excitation(angle, angle / 2),
    qml.DoubleExcitationMinus: lambda angle: _double_excitation(angle, -angle / 2),
    qml.PhaseShift: gates.phase,
    qml.ControlledPhaseShift: gates.cphase,
    qml.U1: gates.phase,
    qml.U2: functools.partial(gates.u3, PI / 2),
    qml.U3: gates.u3,
    qml.Rot: lambda phi, theta, omega: seq(gates.rz(phi), gates.ry(theta), gates.rz(omega)),
}
_GIVEN_AS_MATRICES = (qml.QubitUnitary, qml.DiagonalQubitUnitary, qml.SpecialUnitary, qml.BlockEncode)
_PROBES = (0.737, 7.61)  # unrelated angles, one of them past a full turn

introduce_to_pennylane(Angle, Parameter)


class Reading(NamedTuple):
    """An operator's unitary. `wires` are its own, and then the work wires that it acts on."""

    term: Term
    wires: tuple[Hashable, ...]

    def on(self, wires: tuple[Hashable, ...]) -> Term:
        return place(self.term, tuple(map(wires.index, self.wires)), len(wires))


def in_turn(readings: list[Reading], wires: Iterable[Hashable] = ()) -> Reading:
    """One after another, on `wires` and any others that they use."""
    joined = tuple(dict.fromkeys([*wires, *(wire for reading in readings for wire in reading.wires)]))
    steps = [reading.on(joined) for reading in readings if reading.term != Id(len(reading.wires))]
    return Reading(seq(*steps) if steps else Id(len(joined)), joined)


def is_wrapper(op: Any) -> bool:
    """Whether it is a control, an adjoint or a whole power of its base."""
    is_power = isinstance(op, qml.ops.Pow) and isinstance(op.z, numbers.Real) and float(op.z).is_integer()
    return (is_power or isinstance(op, qml.ops.Controlled | qml.ops.Adjoint)) and contents.is_known(op)


def wrapped(wrapper: Any, base: Reading) -> Reading:
    if not isinstance(wrapper, qml.ops.Controlled):
        power = int(wrapper.z) if isinstance(wrapper, qml.ops.Pow) else -1
        return Reading((base.term if power >= 0 else base.term.inverse()).repeat(abs(power)), base.wires)
    wires = (*wrapper.control_wires, *base.wires)
    if len(set(wires)) < len(wires):
        raise PhaselibError("a control is also a work wire of what it controls", "use another wire")
    return Reading(base.term.controlled("".join(str(int(bit)) for bit in wrapper.control_values)), wires)


class OperatorReader:
    """Reads unitary operators, and raises for any other. A matrix may span `widest_matrix` wires."""

    def __init__(self, widest_matrix: float = float("inf")) -> None:
        self.widest_matrix = widest_matrix
        self._known: dict[int, tuple[Any, Reading]] = {}  # holding the operator keeps its id

    def read(self, op: Any, depth: int = 0) -> Reading:
        if id(op) not in self._known:
            check_depth(depth, "PennyLane")
            with qml.QueuingManager.stop_recording():
                term = self._gate(op)
                found = self._compound(op, depth + 1) if term is None else Reading(term, tuple(op.wires))
            self._known[id(op)] = op, found
        return self._known[id(op)][1]

    def _gate(self, op: Any) -> Term | None:
        # By class, since a name proves nothing: a user's subroutine may be called "S".
        kind, n = type(op), len(op.wires)
        if kind in FIXED_GATES:
            return FIXED_GATES[kind]
        if kind in PARAMETRISED_GATES:
            return PARAMETRISED_GATES[kind](*map(as_angle, op.data))
        if kind in (qml.Identity, qml.Snapshot, qml.WireCut):
            return Id(n)
        if kind is qml.Barrier:
            return Id(n) if op.hyperparameters["only_visual"] else gates.barrier(n)
        if kind is qml.GlobalPhase:
            return Ph(-as_angle(op.data[0])) @ Id(n)
        if isinstance(op, qml.PauliRot | qml.MultiRZ) and contents.is_known(op):
            return gates.pauli_rotation(op.hyperparameters.get("pauli_word", "Z" * n), as_angle(op.data[0]))
        if kind in _GIVEN_AS_MATRICES:
            return self._from_its_matrix(op).term
        if kind is PhaselibTerm:
            plan = op.hyperparameters["plan"]
            values = zip(plan.names, op.data, strict=True)
            return substitute(plan.term, {Symbol(name): as_angle(value) for name, value in values})
        if isinstance(op, (qml.operation.Channel, qml.ops.Conditional, *contents.MEASURING)):
            raise _not_unitary(op)
        return None

    def _compound(self, op: Any, depth: int) -> Reading:
        if not contents.is_known(op):
            return self._decomposed(op, depth)
        if is_wrapper(op):
            return wrapped(op, self.read(op.base, depth))
        if type(op).__name__ in ("LabelledOp", "MarkedOp"):
            return self.read(op.base, depth)
        if isinstance(op, qml.ops.ChangeOpBasis):
            parts = [self.read(part, depth) for part in reversed(op.operands)]
            wires = in_turn(parts, op.wires).wires
            compute, target, uncompute = (part.on(wires) for part in parts)
            undoes = uncompute == compute.inverse() or compute == uncompute.inverse()
            return Reading(if_let(uncompute, target) if undoes else seq(compute, target, uncompute), wires)
        if isinstance(op, qml.ops.Exp) and (term := _exponential(op)) is not None:
            return Reading(term, tuple(op.wires))
        if isinstance(op, qml.ops.SProd) and _is_one_phase(op.scalar):
            term, wires = self.read(op.base, depth)
            return Reading(shifted(term, importing.phase_of(complex(op.scalar), op)), wires)
        # PennyLane decomposes these two by the values of their angles.
        if isinstance(op, qml.SelectPauliRot) and not contents.is_fixed(op):
            return Reading(_multiplexed_rotation(op), tuple(op.wires))
        if isinstance(op, qml.HilbertSchmidt) and not contents.is_fixed(op):
            return self._hilbert_schmidt_test(op, depth)
        return self._decomposed(op, depth)

    def _hilbert_schmidt_test(self, op: Any, depth: int) -> Reading:
        trained = list(op.hyperparameters["V"])
        blanks = [qml.Identity(each.wires) for each in trained]
        parts = op.compute_decomposition(wires=op.wires, U=op.hyperparameters["U"], V=blanks)
        readings = [self.read(part, depth) for part in parts]
        places = [index for index, part in enumerate(parts) if type(part) is qml.QubitUnitary]
        for index, each in zip(places[-len(trained) :], trained, strict=True):
            term, wires = self.read(each, depth)
            readings[index] = Reading(_complex_conjugate(term), wires)
        return in_turn(readings, op.wires)

    def _decomposed(self, op: Any, depth: int) -> Reading:
        """Its decomposition if that is right, or can be put right with a global phase; else its matrix."""
        is_fixed = contents.is_fixed(op)
        if (parts := contents.parts_of(op)) is None:
            return self._from_its_matrix(op)
        try:
            found = in_turn([self.read(part, depth) for part in parts], op.wires)
        except PhaselibError:
            if is_fixed and op.has_matrix:  # the factors of a unitary need not be unitary
                return self._from_its_matrix(op)
            raise
        if not op.has_matrix:
            return found
        if len(found.wires) > len(op.wires):  # simulators apply the matrix, and leave the others alone
            return self._from_its_matrix(op)
        # PennyLane takes a real power's matrix and its decomposition on different branches.
        if len(op.wires) > importing.WIDEST_CHECKED and not isinstance(op, qml.ops.Pow):
            return found
        if is_fixed:
            phase = importing.missing_phase(found.term, contents.as_numpy(op.matrix()))
        elif isinstance(op, qml.ops.Pow) and contents.is_batched(op):
            phase = None
        elif contents.is_known(op):
            return found
        else:
            phase = self._phase_at_any_angles(op, depth)
        return (
            self._from_its_matrix(op) if phase is None else Reading(shifted(found.term, phase), found.wires)
        )

    def _phase_at_any_angles(self, op: Any, depth: int) -> Angle | None:
        """The one phase that a user's decomposition lacks at unrelated angles, if there is one."""
        phases = []
        for start in _PROBES:
            if contents.takes_angles(op):
                probe = contents.with_angles(op, [start / (1 + k / 7) for k in range(len(op.data))])
                parts = [self.read(part, depth) for part in contents.parts_of(probe) or ()]
                term, matrix = in_turn(parts, op.wires).term, contents.as_numpy(probe.matrix())
                phases.append(None if term.is_symbolic else importing.missing_phase(term, matrix))
        if not phases or phases[0] is None or phases[1] is None:
            return None
        return phases[0] if abs((phases[0] - phases[1]).reduced().constant) < 1e-10 else None

    def _from_its_matrix(self, op: Any) -> Reading:
        if not op.has_matrix and not op.has_sparse_matrix:
            raise PhaselibError(
                f"{excerpt(op)} has neither a matrix nor a decomposition", "write it with other operators"
            )
        if not contents.is_fixed(op):
            raise PhaselibError(
                f"{op.name} is read through its matrix, which would lose its batch, or its parameters "
                "and their gradients",
                "give it plain NumPy numbers, or write it with rotations",
            )
        if len(op.wires) > self.widest_matrix:
            raise PhaselibError(f"{op.name} is a matrix on more than {self.widest_matrix} wires")

        def matrix() -> Any:
            try:
                return contents.as_numpy(op.matrix()) if op.has_matrix else op.sparse_matrix()
            except (qml.exceptions.OperatorPropertyUndefined, ValueError) as error:
                raise PhaselibError(f"PennyLane gives no matrix for it ({error!r})") from None

        return Reading(importing.synthesised(matrix, len(op.wires), op), tuple(op.wires))


def _double_excitation(angle: Angle, outside: Angle) -> Term:
    """A rotation from |0011⟩ to |1100⟩, and a phase on all other states."""
    pair = importing.pauli_product("XXX").controlled() * (Id() @ ket("011"))
    return Ph(outside) @ if_let(pair, Ph(-outside) @ gates.ry(angle))


def _multiplexed_rotation(op: Any) -> Term:
    axis, n = op.hyperparameters["rot_axis"], len(op.wires) - 1
    rotations = [gates.pauli_rotation(axis, as_angle(op.data[0][..., row][()])) for row in range(1 << n)]
    return seq(*(each.controlled(format(row, f"0{n}b")) if n else each for row, each in enumerate(rotations)))


def _complex_conjugate(term: Term) -> Term:
    """Kets are real, so only the phases change."""

    def conjugate(node: Pattern, children: list[Pattern]) -> Pattern:
        if isinstance(node, Phase):
            return Phase(-node.angle)
        return node.with_children(children) if children else node

    root: Pattern = term
    return as_term(fold(root, conjugate), "the conjugate")


def _exponential(op: Any) -> Term | None:
    """exp(i·t·H) for a sum H of commuting Pauli words."""
    sentence = op.base.pauli_rep
    if not sentence or not all(a.commutes_with(b) for a, b in itertools.combinations(sentence, 2)):
        return None
    # A real coefficient may be 0 just now, and still has a gradient that is no rotation.
    is_real = contents.varies(op.coeff) and "float" in str(getattr(op.coeff, "dtype", ""))
    rotations = []
    for word, weight in sentence.items():
        if is_real and (contents.varies(weight) or complex(weight).real):
            raise _not_unitary(op)
        radians = 1j * op.coeff * weight
        if not isinstance(radians, Angle):
            radians = _real_part(radians, op)
        letters = "".join(word.get(wire, "I") for wire in op.wires)
        rotations.append(gates.pauli_rotation(letters, 2 * radians))
    return seq(*rotations)


def _real_part(radians: Any, op: Any) -> Angle:
    if not qml.math.is_abstract(radians):
        lost = qml.math.imag(radians)
        if isinstance(lost, Angle) or not qml.math.allclose(lost, 0, atol=1e-12):
            raise _not_unitary(op)
    return as_angle(qml.math.real(radians))


def _is_one_phase(value: Any) -> bool:
    return not contents.varies(value) and not qml.math.ndim(value) and abs(abs(value) - 1) < 1e-12


def _not_unitary(op: Any) -> PhaselibError:
    return PhaselibError(f"{excerpt(op)} is not unitary", "use only gates, followed by measurements")

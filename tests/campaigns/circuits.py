"""Random inputs of every kind, rich in awkward angles."""

import math

import cirq
import pennylane as qml
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from scipy.stats import unitary_group

from phaselib import Id, Ph, Program, Term, gates, if_let, nodes, seq
from phaselib.core.angles import PI, Angle, as_angle
from phaselib.core.traversal import fold
from tests.interop.test_cirq_import import parametrised_gates
from tests.interop.test_pennylane_import import ONE_SIZE_GATES, OPERATORS
from tests.optimizer.test_properties import flat_circuit, wide_clauses
from tests.random_programs import seeded_program
from tests.random_terms import FIXED_GATES, random_term


class Angles:
    """Draws angles in one of a few styles, and keeps the sum of their sizes."""

    def __init__(self, rng, styles=("plain", "near", "near", "huge")):
        self.rng, self.style, self.total = rng, rng.choice(styles), 0.0

    def __call__(self):
        rng, sign = self.rng, self.rng.choice([1, -1])
        angle = rng.choice([0, 0, 1, 1, -1, 2, -2, 4, 0.5, -0.5, 0.25, 1.5]) * math.pi
        if self.style == "near" and rng.random() < 0.6:
            angle += sign * 10 ** -rng.uniform(7, 15)
        elif self.style == "huge" and rng.random() < 0.4:
            angle = sign * 10 ** rng.uniform(6, rng.choice([9, 20, 300]))
        elif self.style != "exact" and rng.random() < 0.5:
            angle = rng.uniform(-7, 7)
        self.total += abs(angle)
        return angle


def term(rng, angles):
    kind = rng.randrange(10)
    if kind < 6:
        n, symbolic = rng.choice([0, 1, 1, 2, 2, 3, 3, 4, 5]), angles.style != "huge" and rng.random() < 0.3
        made = seq(*(random_term(rng, n, rng.randint(1, 3), symbolic) for _ in range(rng.randint(1, 3))))
    else:
        made = (flat_circuit if kind < 8 else wide_clauses)(rng.getrandbits(32))
    made = with_angles(made, angles)
    n = made.n_qubits
    match rng.randrange(9) if n < 6 else None:
        case 0:
            return made.controlled(rng.choice(["1", "0", "+", "10"]))
        case 1:
            return made.repeat(rng.choice([2, 3, 7]))
        case 2:
            barrier = gates.barrier(min(n, 1)).on(*rng.sample(range(n), min(n, 1)), n_qubits=n)
            return seq(made, barrier, made.inverse(), made)
        case 3:
            return made.on(*rng.sample(range(n + 2), n), n_qubits=n + 2)
    return made


def long_circuit(rng, angles):
    """Hundreds of gates of a few kinds, as a file would hold them."""
    n = rng.randint(2, 8)
    kinds = [*rng.sample(FIXED_GATES, 4), gates.rz, gates.rx, gates.ry, gates.phase, gates.rzz, gates.cphase]
    kinds = [gates.CX, rng.choice([gates.CX, gates.CZ]), gates.H, *rng.sample(kinds, rng.randint(1, 4))]
    made = (
        kind if isinstance(kind, Term) else kind(angles())
        for kind in rng.choices(kinds, k=rng.randint(20, 300))
    )
    steps = [gate.on(*rng.sample(range(n), gate.n_qubits), n_qubits=n) for gate in made if gate.n_qubits <= n]
    start = rng.randrange(len(steps))
    return seq(*steps, *rng.choice([[], steps[start:], [step.inverse() for step in steps[:start:-1]]]))


def with_angles(made, angles):
    """`made` with other angles. Library gates stay, and so do rotations and mirrored parts."""
    chosen = {}

    def redrawn(node, children):
        if node in (gates.H, gates.Y, gates.CX):
            return node
        if not isinstance(node, nodes.Phase):
            return node.with_children(children) if children else node
        old = node.angle
        if old.is_multiple_of_pi_over(4) or (old.unknowns and angles.style not in ("huge", "exact")):
            return node
        mantissa, exponent = math.frexp(old.constant or 1)
        size = chosen.setdefault(abs(mantissa), (as_angle(angles()), exponent))
        if angles.style == "exact":
            return Ph(size[0] * (1 if mantissa > 0 else -1))
        return Ph(size[0] * math.copysign(2.0 ** max(-2, min(2, exponent - size[1])), mantissa))

    return fold(made, redrawn)


def long_loop(rng):
    """Exact angles, which no count may wear down."""
    n = rng.choice([0, 1, 1, 2, 2, 3])

    def part():
        made = with_angles(random_term(rng, n, rng.randint(0, 2)), Angles(rng, ["exact"]))
        turn = gates.pauli_rotation("".join(rng.choices("IXZ", k=n)), PI * 2 / rng.choice([3, 7, 11, 64]))
        return made >> turn if rng.random() < 0.3 else made

    def count():
        return rng.choice([10**6, 10**9, 2**31, 2**53, 2**63, 2**64, 10**30, 2**120]) + rng.randint(-1, 3)

    loop = part().repeat(count())
    match rng.randrange(7):
        case 0:
            return (loop >> part()).repeat(count())
        case 1:
            return loop.controlled(rng.choice("01+")) if n < 3 else loop.inverse()
        case 2:
            return if_let(part(), part()).repeat(count())
        case 3:
            return (Ph(Angle(offset=rng.uniform(-3, 3))) @ Id(n)).repeat(count()) >> loop
        case 4:
            return if_let(loop, part())
    return seq(part(), loop, part())


def looped_circuit(rng, angles):
    """Loops and shared parts, side by side and nested, most of them too long to be routed written out."""
    n = rng.randint(2, 6)

    def part(width):
        kinds = [*FIXED_GATES, gates.CX, gates.CZ, gates.rx(angles()), gates.rzz(angles()), gates.cphase(0.3)]
        made = rng.choices([gate for gate in kinds if gate.n_qubits <= width], k=rng.randint(1, 10))
        return seq(*(gate.on(*rng.sample(range(width), gate.n_qubits), n_qubits=width) for gate in made))

    def loop(width, depth):
        inner = rng.randint(max(1, width - 2), width)
        body = part(inner)
        if depth and rng.random() < 0.4:
            body = seq(body, loop(inner, depth - 1), part(inner))
        elif rng.random() < 0.2:
            for _ in range(9):
                body = seq(body, part(inner), body.on(*rng.sample(range(inner), inner), n_qubits=inner))
        made = body.repeat(rng.choice([1, 2, 5, 300, 1001]))
        if inner < width and rng.random() < 0.3:
            made = made.controlled(rng.choice("01+"))
        return made.on(*rng.sample(range(width), made.n_qubits), n_qubits=width)

    return seq(*(rng.choice([part(n), loop(n, 1), loop(n, 0)]) for _ in range(rng.randint(1, 3))))


def program(rng, angles):
    if rng.random() < 0.3:
        return seeded_program(rng.getrandbits(32), rng.randint(2, 3), rng.randint(1, 10))

    def part(n):
        return with_angles(random_term(rng, n, rng.randint(0, 2)), angles)

    made = Program(part(rng.randint(0, 3)))
    for number in range(rng.randint(1, 6)):
        n, key = len(made.outputs), f"k{number}"
        some = rng.sample(range(n), min(n, rng.randint(1, 2)))
        match rng.randrange(9) if n else 0:
            case 0 if made.n_qubits < 4:
                made = made.allocate(rng.choice("01+-"))
            case 1 | 2:
                made = made.measure(*some, key=key, basis=rng.choice([None, None, part(len(some))]))
            case 3:
                made = made.reset(some[0])
            case 4 if n > 1:
                made = made.discard(some[0])
            case 5 | 6 | 7 if made.registers:
                tested, size = rng.choice(list(made.registers))
                test = rng.choice([{tested: "".join(rng.choices("01", k=size))}, {(tested, size - 1): 1}])
                arms = [part(n), Program(part(n)).reset(some[0]) if rng.random() < 0.2 else part(n)]
                made = made.when(test, *rng.sample(arms, rng.randint(1, 2)))
        made = made >> part(len(made.outputs)) if rng.random() < 0.7 else made
    return made


def cirq_circuit(rng, angles, is_dynamic=False):
    qubits = cirq.LineQubit.range(rng.randint(1, 3 if is_dynamic else 4))
    is_symbolic = not is_dynamic and angles.style != "huge" and rng.random() < 0.2
    fixed = [cirq.H, cirq.T, cirq.S, cirq.X, cirq.CX, cirq.CZ, cirq.SWAP, cirq.ISWAP, cirq.CSWAP, cirq.CCX]

    def number():
        if is_symbolic and rng.random() < 0.3:
            return sympy.Symbol(rng.choice("ab"))
        return angles() / rng.choice([1, math.pi])

    def operation(depth):
        kind = rng.randrange(12)
        if kind == 0 and depth:
            body = cirq.FrozenCircuit(operation(depth - 1) for _ in range(rng.randint(1, 3)))
            return cirq.CircuitOperation(body, rng.choice([0, 1, 2, 5]), use_repetition_ids=False)
        if kind == 1:
            return placed(cirq.MatrixGate(matrix(rng, angles, rng.randint(1, min(3, len(qubits))))))
        choices = (
            fixed
            if kind < 6
            else parametrised_gates(number(), number() if angles.style != "huge" else rng.uniform(-2, 2))
        )
        gate = rng.choice([gate for gate in choices if gate.num_qubits() <= len(qubits)])
        if gate.num_qubits() < len(qubits) and rng.random() < 0.2:
            gate = cirq.ControlledGate(gate, control_values=[rng.randrange(2)])
        return placed(gate)

    def placed(gate):
        return gate.on(*rng.sample(qubits, gate.num_qubits()))

    operations, keys = [], []
    for _ in range(rng.randint(1, 9)):
        kind = rng.randrange(7) if is_dynamic else None
        if kind in (0, 1) and len(keys) < 3:
            size = rng.randint(1, min(2, len(qubits)))
            keys.append(f"k{len(keys)}")
            operations.append(placed(cirq.MeasurementGate(size, keys[-1], (rng.random() < 0.3,))))
        elif kind == 2:
            operations.append(placed(cirq.ResetChannel()))
        elif kind in (3, 4) and keys:
            key = rng.choice(keys)
            mask = cirq.BitMaskKeyCondition(key, -1, rng.randrange(4), rng.random() < 0.5, rng.randint(1, 3))
            operations.append(
                operation(0).with_classical_controls(rng.choice([key, mask, sympy.Symbol(key) > 1]))
            )
        else:
            operations.append(operation(2))
    return cirq.Circuit(operations), qubits


def matrix(rng, angles, n):
    """Dense, or close to a special form: there a decomposition is ill-conditioned."""
    if rng.random() < 0.3:
        return unitary_group.rvs(2**n, random_state=rng.getrandbits(32))
    qubits = cirq.LineQubit.range(n)
    steps = [cirq.I.on_each(qubits)]
    for _ in range(rng.randint(1, 4)):
        word = cirq.DensePauliString(rng.choices("XYZ", k=rng.randint(1, n)))
        gate = cirq.PauliStringPhasorGate(word, exponent_neg=angles() / math.pi % 2)
        steps.append(gate.on(*rng.sample(qubits, len(word))))
    return cirq.Circuit(steps).unitary()


def pennylane_operators(rng, angles, n):
    def operator(wires):
        kind = rng.randrange(14)
        if kind == 0 and len(wires) > 1:
            return qml.ctrl(operator(wires[1:]), wires[0], rng.randrange(2))
        if kind == 1:
            return qml.adjoint(operator(wires))
        if kind == 2:
            return qml.pow(operator(wires), rng.choice([2, 3, -1, 0]))
        if kind == 3:
            return qml.PauliRot(angles(), "".join(rng.choices("IXYZ", k=len(wires))), wires)
        if kind == 4:
            return qml.QubitUnitary(matrix(rng, angles, len(wires[:3])), wires[:3])
        if kind == 5:
            return rng.choice([qml.GlobalPhase, qml.MultiRZ])(angles(), wires)
        if kind == 6 and len((template := rng.choice(OPERATORS)).wires) <= len(wires):
            labels = [*template.wires, *getattr(template, "work_wires", ())]
            return qml.map_wires(
                template, dict(zip(labels, [*wires[: len(template.wires)], "work"], strict=False))
            )
        gate = rng.choice([g for name in ONE_SIZE_GATES if (g := getattr(qml, name)).num_wires <= len(wires)])
        return gate(*(angles() for _ in range(gate.num_params)), wires=wires[: gate.num_wires])

    with qml.QueuingManager.stop_recording():
        operators = [operator(rng.sample(range(n), n)) for _ in range(rng.randint(1, 7))]
        return list(filter(_has_a_reference, operators))


def _has_a_reference(operator):
    """PennyLane has no matrix for the inverse of some templates."""
    try:
        qml.matrix(operator)
    except qml.exceptions.MatrixUndefinedError:
        return False
    return True


def qiskit_circuit(rng, angles, is_dynamic=False):
    n = rng.randint(1, 3 if is_dynamic else 4)
    circuit = QuantumCircuit(n, 2) if is_dynamic else QuantumCircuit(n)
    library = [
        gate
        for name, gate in get_standard_gate_name_mapping().items()
        if 0 < gate.num_qubits <= n and name not in ("measure", "reset", "delay")
    ]

    def add_gate():
        model = rng.choice(library)
        gate = model.base_class(*(angles() for _ in model.params))
        circuit.append(gate, rng.sample(range(n), gate.num_qubits))

    for _ in range(rng.randint(1, 10)):
        match rng.randrange(7) if is_dynamic else None:
            case 0 | 1:
                circuit.measure(rng.randrange(n), rng.randrange(2))
            case 2:
                circuit.reset(rng.randrange(n))
            case 3:
                tests = [
                    (circuit.cregs[0], rng.randrange(4)),
                    (rng.choice(circuit.clbits), rng.random() < 0.5),
                ]
                with circuit.if_test(rng.choice(tests)) as otherwise:
                    add_gate()
                if rng.random() < 0.5:
                    with otherwise:
                        add_gate()
            case _:
                add_gate()
    return circuit

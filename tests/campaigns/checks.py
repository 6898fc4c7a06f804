"""The ways in which a term can be run, written, read back and optimised, each held against its matrix."""

import contextlib
import functools
import pickle

import cirq
import numpy as np
import pennylane as qml
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import UnrollForLoops

import phaselib
from optimizer import optimize
from optimizer.forms.pairs import pairs_of
from phaselib import PhaselibError, resources
from phaselib.hardware import Backend, Device
from tests.campaigns.oracles import padded
from tests.campaigns.runner import stand_in
from tests.hardware.circuits import unitary_of
from tests.optimizer.test_properties import assert_lowered
from tests.random_terms import VALUES

TOLERANCE = 1e-9
NO_EXACT_T_GATES = ("epsilon", "bind")


def assert_close(actual, expected, tolerance=TOLERANCE):
    assert np.shape(actual) == np.shape(expected)
    error = abs(np.asarray(actual) - expected).max()
    assert error <= tolerance, f"off by {error:.3g}"


def assert_within(actual, expected, epsilon):
    error = np.linalg.norm(actual - expected, 2)
    assert error <= epsilon, f"off by {error:.3g} in operator norm"


def assert_close_up_to_phase(actual, expected, tolerance=TOLERANCE):
    assert_close(actual * np.exp(1j * np.angle(np.vdot(actual, expected))), expected, tolerance)


def matrix_of(term):
    return phaselib.unitary(term.bind(VALUES))


def random_state(rng, n):
    state = np.random.default_rng(rng.getrandbits(32)).normal(size=2 << n).view(complex)
    return state / np.linalg.norm(state)


@contextlib.contextmanager
def may_refuse(trial, *phrases):
    """Only a refusal that the manual announces is no fault."""
    try:
        yield
    except PhaselibError as error:
        if not any(phrase in str(error) for phrase in phrases):
            raise
        trial.tally[f"{trial.stage}: refused"] += 1


def cirq_matrix(circuit, qubits):
    # Unrolled first: resolved inside a subcircuit, angles stay SymPy numbers, which some gates cannot use.
    unrolled = cirq.Circuit(cirq.decompose(circuit, keep=lambda op: op.gate is not None))
    return cirq.resolve_parameters(unrolled, VALUES).unitary(qubit_order=qubits)


def pennylane_matrix(operators, n):
    product = np.eye(2**n, dtype=complex)
    for op in operators:
        product = (
            qml.matrix(op, wire_order=range(n)) if op.wires else op.matrix().item(0) * np.eye(2**n)
        ) @ product
    return product


def qiskit_circuit_of(text):
    circuit = qasm2.loads(text, strict=True) if "OPENQASM 2" in text else UnrollForLoops()(qasm3.loads(text))
    return circuit.assign_parameters({p: VALUES[p.name] for p in circuit.parameters})


def as_text(trial, term, expected):
    assert phaselib.parse(str(term)) == term
    assert pickle.loads(pickle.dumps(term)) == term
    assert_close(matrix_of(phaselib.normalize(term)), expected)


def simulated(trial, term, expected):
    state = random_state(trial.rng, term.n_qubits)
    assert_close(phaselib.simulate(term.bind(VALUES), state), expected @ state)


def through_cirq(trial, term, expected):
    circuit, qubits = phaselib.to_cirq(term), cirq.LineQubit.range(term.n_qubits)
    assert_close(cirq_matrix(circuit, qubits), expected)
    assert_close(matrix_of(phaselib.from_cirq(circuit, qubits)), expected)


def through_pennylane(trial, term, expected):
    n, operator = term.n_qubits, phaselib.to_pennylane(term.bind(VALUES))
    assert_close(pennylane_matrix(operator.decomposition(), n), expected)
    back = phaselib.from_pennylane(trial.rng.choice([operator, operator.decomposition()]), wires=range(n))
    assert_close(matrix_of(back), expected)
    if n:
        assert_close(phaselib.to_qnode(term, measure=qml.state)(**VALUES), expected[:, 0])


def through_qasm(trial, term, expected):
    version = trial.rng.choice([2, 3]) if term.n_qubits else 3
    text = phaselib.to_qasm(term if version == 3 else term.bind(VALUES), version)
    assert_close(matrix_of(phaselib.from_qasm(text)), expected)
    if len(text) < 4000 and "floor(" not in text:  # Qiskit reads slowly, and calls no function
        assert_close(Operator(qiskit_circuit_of(text)).reverse_qargs().data, expected)


def through_its_matrix(trial, term, expected):
    if term.n_qubits <= 4:
        assert_close(matrix_of(phaselib.from_matrix(expected)), expected)


def compiled_for_a_device(trial, term, expected):
    if term.n_qubits and resources(term).two_qubit < 300:
        trial.notes.append(chosen := device(trial.rng, level=trial.rng.choice([1, 1, 1, 2])))
        actual = unitary_of(chosen.compile(term.bind(VALUES)))
        if chosen.name.startswith("ionq"):  # native gates leave out the last rotations about Z
            assert_close(abs(actual @ expected.conj().T), np.eye(len(actual)))
        else:
            assert_close_up_to_phase(actual, expected)


ROUTES = [as_text, simulated, through_cirq, through_pennylane, through_qasm, through_its_matrix]


def device(rng, level=1):
    kind = rng.randrange(8)
    return _device(kind if kind < 3 or rng.random() < 0.5 else kind % 3, level)


@functools.cache
def _device(kind, level):
    if kind < 3:
        entangler, line = ("cz", "sqrt_iswap", "rotation")[kind], [(q, q + 1) for q in range(11)]
        return Backend(entangler, device=Device(n_qubits=12, entangler=entangler, pairs=line), level=level)
    if kind < 5:
        return phaselib.backend(("google:willow_pink", "google:weber")[kind - 3], level=level)
    name, gateset = [("aria-1", "native"), ("forte-1", "native"), ("forte-1", "standard")][kind - 5]
    return phaselib.backend(f"ionq:{name}", gateset=gateset, remote_host=stand_in().url, level=level)


def random_options(
    rng, is_thorough, targets=(None, None, "cx", "cx", "cx", "clifford_t", "clifford_t", "device")
):
    level = rng.choices([1, 2, 3], [70, 30, 0.4] if is_thorough else [1, 0, 0])[0]
    target = rng.choice(targets)
    options = {"target": device(rng) if target == "device" else target, "level": level}
    if target is None and level == 1:
        options["level"] = rng.choice([1, 2])
    if target and rng.random() < 0.3:
        options["ancillas"] = rng.randint(1, 2)
    if target == "clifford_t" and rng.random() < 0.5:
        options["epsilon"] = rng.choice([0.1, 1e-3, 1e-6, 1e-10] if is_thorough else [0.1])
    elif target != "clifford_t" and rng.random() < 0.25:
        options["epsilon"] = rng.choice([1.0, 0.3, 0.03, 1e-6])
    if target and rng.random() < 0.3:
        options["minimize"] = rng.choice(["count", "depth", "depth"])
    if "ancillas" not in options and target != "device" and rng.random() < 0.15:
        options["keep_pairs"] = True
    return options


def label_of(options):
    target = options["target"]
    extras = "".join(f", {name}" for name in ("epsilon",) if name in options)
    return f"{'device' if isinstance(target, Backend | Device) else target}, level {options['level']}{extras}"


def optimised(trial, term, expected, options, meaning=matrix_of, refusals=(), tolerance=TOLERANCE):
    """The result, or None if it is refused."""
    target, cost = options["target"], resources(term)
    if target == "clifford_t" and cost.rotations > 12 and not refusals:  # each takes long to approximate
        options = {name: value for name, value in options.items() if name != "epsilon"}
    trial.begin(f"optimize: {label_of(options)}", options)
    with may_refuse(trial, *refusals, *(NO_EXACT_T_GATES if target == "clifford_t" else ())):
        result = optimize(term, **options)
        added = result.n_qubits - term.n_qubits
        assert 0 <= added <= options.get("ancillas", 0)
        tolerance += options.get("epsilon", 0)
        if meaning is matrix_of and (result.n_qubits > 5 or (added and "epsilon" in options)):
            state = random_state(trial.rng, term.n_qubits)
            actual = phaselib.simulate(result.bind(VALUES), padded(state, result.n_qubits))
            assert_close(actual, padded(expected @ state, result.n_qubits), tolerance)
        else:
            assert_close(meaning(result)[:: 2**added, :: 2**added], expected, tolerance)
            if "epsilon" in options:
                assert_within(meaning(result)[:: 2**added, :: 2**added], expected, tolerance)
        if options.get("keep_pairs"):
            assert pairs_of(result) <= pairs_of(term)
        elif target in (None, "cx") and options.get("minimize") != "depth":
            assert resources(result).two_qubit <= cost.two_qubit
        if target == "clifford_t":
            assert not resources(result).rotations
        if target in ("cx", "clifford_t") and not refusals:
            assert_lowered(result)
        return result
    return None

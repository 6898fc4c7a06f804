"""Random terms, programs and circuits through every import, export, level and target.

python -m tests.campaigns.differential --minutes 10
"""

import sys

import cirq
import numpy as np
import pennylane as qml
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import optimizer
import phaselib
from phaselib import Program
from phaselib.core.deferral import straightened
from phaselib.core.programs import as_program, outcome_bits
from phaselib.hardware import Backend
from phaselib.semantics.simulation.histories import evolve
from phaselib.synthesis.native.matrix_gates import MAX_DEVICE_GATES
from tests.campaigns import checks, circuits, devices
from tests.campaigns.checks import (
    TOLERANCE,
    assert_close,
    assert_within,
    matrix_of,
    may_refuse,
    random_options,
    random_state,
)
from tests.campaigns.oracles import channel, cirq_histories, padded, precise_unitary, qiskit_channel, reduced
from tests.campaigns.runner import arguments, main
from tests.frameworks import cirq_catalogue, pennylane_checks
from tests.optimizer.test_feed_forward_properties import logic


def case(trial, is_thorough=True):
    kind = trial.rng.choice(KINDS)
    trial.begin(f"input: {kind.__name__}")
    trial.is_thorough = is_thorough
    kind(trial, circuits.Angles(trial.rng))


def term(trial, angles):
    made = circuits.term(trial.rng, angles)
    trial.notes.append(made)
    if made.n_qubits <= 2:
        assert_close(matrix_of(made), precise_unitary(made.bind(checks.VALUES)))
    follow(trial, made)


def long_circuit(trial, angles):
    made = circuits.long_circuit(trial.rng, angles)
    trial.notes.append(made)
    options = random_options(trial.rng, trial.is_thorough)
    checks.optimised(trial, made, matrix_of(made), options)


def follow(trial, made):
    """Some routes for a term, then the optimiser, and a route for its result."""
    rng, expected = trial.rng, matrix_of(made)
    for route in rng.sample([*checks.ROUTES, checks.compiled_for_a_device], 2):
        trial.begin(route.__name__)
        route(trial, made, expected)
    is_small = phaselib.resources(made).two_qubit < 400
    options = random_options(rng, trial.is_thorough and is_small)
    result = checks.optimised(trial, made, expected, options)
    if result is not None and is_small and result.n_qubits <= 5 and "epsilon" not in options:
        route = rng.choice(checks.ROUTES)
        trial.begin(route.__name__, result)
        route(trial, result, matrix_of(result))
        if result.n_qubits == made.n_qubits:
            trial.begin("equivalent")
            with may_refuse(trial, "an angle holds abs or mod"):
                assert phaselib.equivalent(made, result)
                assert not phaselib.equivalent(made, phaselib.Ph(1e-6) @ result)


def with_feed_forward(trial, angles):
    rng = trial.rng
    made = circuits.term(rng, angles) if rng.random() < 0.3 else logic(rng, rng.randint(3, 6), 2)
    made, n = made.bind(checks.VALUES), made.n_qubits
    options = {"ancillas": rng.choice([0, 1, 2, 6]), "level": rng.choice([1, 1 + trial.is_thorough])}
    options |= {"epsilon": 1e-5, "feed_forward": True, "verify": trial.is_thorough and n < 5}
    trial.begin("optimize: with feed-forward", made, options)
    with may_refuse(trial, "each rotation would have to be", "cannot tell"):
        result, state = optimizer.optimize(made, "clifford_t", **options), random_state(rng, n)
        assert result.n_qubits <= n + options["ancillas"]
        words = [format(index | 1 << n, "b")[1:] for index in range(2**n)]
        found = evolve(result, dict(zip(words, state, strict=True)), rng.getrandbits(16))
        actual = np.array([found.get(word.ljust(result.n_qubits, "0"), 0) for word in words])
        expected = matrix_of(made) @ state
        assert_close(actual, expected * np.exp(1j * np.angle(np.vdot(expected, actual))), 2e-5)


def with_equal_forms(trial, angles):
    """The second form does the same under a work wire that it sets to 1."""
    made = circuits.term(trial.rng, angles)
    n = made.n_qubits
    by_flag = phaselib.if_let(phaselib.gates.X.on(n), made.controlled().on(n, *range(n)))
    forms = phaselib.equal_forms(made >> made.inverse() >> made, by_flag)
    trial.notes.append(
        forms := trial.rng.choice([forms, forms.inverse(), forms.controlled() if n < 5 else forms])
    )
    follow(trial, forms)


def on_any_device(trial, angles):
    rng = trial.rng
    kinds = [circuits.term] * 3 + [circuits.long_circuit, circuits.looped_circuit] * trial.is_thorough
    made = rng.choice(kinds)(rng, angles)
    device, expected, size = (
        devices.random_device(rng, made.n_qubits),
        matrix_of(made),
        phaselib.resources(made),
    )
    trial.notes += [made, vars(device)]
    options = random_options(rng, trial.is_thorough, ["device"]) | {"target": device}
    tolerance = TOLERANCE + 1e-15 * size.depth * made.n_qubits  # the gates come from matrices
    too_long = ["with its loops written out"] * (size.depth > MAX_DEVICE_GATES)
    with may_refuse(trial, devices.NO_ROOM, *too_long):
        if not made.n_qubits or size.two_qubit > 8000 or rng.random() < 0.5:
            options["verify"] = size.two_qubit < 8000 and rng.random() < 0.3
            checks.optimised(trial, made, expected, options, tolerance=tolerance)
            return
        trial.begin("compile for any device", options)
        del options["target"]
        compiled = Backend("any", device=device, **options).compile(made.bind(checks.VALUES))
        state = random_state(rng, made.n_qubits)
        assert len(compiled.layout) <= made.n_qubits + options.get("ancillas", 0)
        devices.assert_runs_as(
            compiled, device, state, expected @ state, tolerance + options.get("epsilon", 0)
        )


def long_loop(trial, angles):
    """No framework can multiply these out, so what is written is read back."""
    made = circuits.long_loop(trial.rng)
    n, expected = made.n_qubits, precise_unitary(made)
    trial.begin("long loop: text", made)
    assert phaselib.parse(str(made)) == made
    for version in (2, 3) if n else (3,):
        trial.begin("long loop: qasm")
        assert_close(precise_unitary(phaselib.from_qasm(phaselib.to_qasm(made, version))), expected)
    trial.begin("long loop: cirq")
    phaselib.from_cirq(phaselib.to_cirq(made), cirq.LineQubit.range(n))
    trial.begin("long loop: equivalent")
    with may_refuse(trial, "cannot tell", "limit"):
        assert phaselib.equivalent(made, phaselib.from_qasm(phaselib.to_qasm(made)))
    options = random_options(trial.rng, trial.is_thorough, [None, None, "cx", "cx", "clifford_t"])
    checks.optimised(trial, made, expected, options, precise_unitary, ["limit"])


def import_tolerance(angles):
    """The frameworks round the sums and products of their angles."""
    return TOLERANCE + 1e-14 * angles.total


def adapter_options(trial):
    options = random_options(trial.rng, trial.is_thorough, [None, "cx", "cx"])
    return {name: options[name] for name in ("target", "level", "keep_pairs") if name in options}


def cirq_circuit(trial, angles):
    circuit, qubits = circuits.cirq_circuit(trial.rng, angles)
    trial.begin("from_cirq", repr(circuit))
    made, expected = phaselib.from_cirq(circuit, qubits), checks.cirq_matrix(circuit, qubits)
    assert_close(matrix_of(made), expected, import_tolerance(angles))
    trial.begin("cirq_transformer", options := adapter_options(trial))
    context = cirq.TransformerContext(deep=trial.rng.random() < 0.5)
    result = optimizer.cirq_transformer(circuit, context=context, **options)
    assert_close(checks.cirq_matrix(result, qubits), expected, import_tolerance(angles))
    trial.begin("cirq_transformer: epsilon", epsilon := trial.rng.choice([1.0, 0.3, 0.03]))
    result = optimizer.cirq_transformer(circuit, context=context, epsilon=epsilon, **options)
    assert_within(checks.cirq_matrix(result, qubits), expected, epsilon + import_tolerance(angles))
    follow(trial, made)


def pennylane_circuit(trial, angles):
    n = trial.rng.randint(1, 4)
    operators = circuits.pennylane_operators(trial.rng, angles, n)
    trial.begin("from_pennylane", operators)
    made, expected = phaselib.from_pennylane(operators, wires=range(n)), checks.pennylane_matrix(operators, n)
    assert_close(matrix_of(made), expected, import_tolerance(angles))
    trial.begin("pennylane_transform", options := adapter_options(trial))
    [tape], _ = optimizer.pennylane_transform(qml.tape.QuantumScript(operators), **options)
    assert_close(checks.pennylane_matrix(tape.operations, n), expected, import_tolerance(angles))
    trial.begin("pennylane_transform: epsilon", epsilon := trial.rng.choice([1.0, 0.3, 0.03]))
    [tape], _ = optimizer.pennylane_transform(qml.tape.QuantumScript(operators), epsilon=epsilon, **options)
    assert_within(checks.pennylane_matrix(tape.operations, n), expected, epsilon + import_tolerance(angles))
    follow(trial, made)


def qasm_circuit(trial, angles):
    circuit = circuits.qiskit_circuit(trial.rng, angles)
    # Qiskit rounds angles as it writes, and drops the phases of definitions, so it reads its own text.
    if trial.rng.random() < 0.5:
        text = qasm2.dumps(circuit)
        known = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if f"gate {each.name}" not in text]
        circuit = qasm2.loads(text, custom_instructions=known)
    else:
        circuit = qasm3.loads(text := qasm3.dumps(circuit))
    trial.begin("from_qasm", text)
    made = phaselib.from_qasm(text)
    assert_close(matrix_of(made), Operator(circuit).reverse_qargs().data, import_tolerance(angles))
    follow(trial, made)


def assert_same_channel(actual, expected, tolerance=TOLERANCE):
    for outcome in {*actual, *expected}:
        assert_close(
            actual.get(outcome, 0) - expected.get(outcome, 0), 0 * next(iter(actual.values())), tolerance
        )


def program(trial, angles):
    follow_program(trial, circuits.program(trial.rng, angles))


def follow_program(trial, made):
    rng, n = trial.rng, made.n_qubits
    state = random_state(rng, made.n_inputs)
    expected, whole = channel(made, state), channel(made, state, range(n))
    trial.begin("program: simulate", made)
    assert phaselib.parse(str(made)) == made or not made.is_dynamic
    assert_same_channel(channel(as_program(phaselib.parse(str(made)), ""), state), expected)
    assert_close(phaselib.density_matrix(made, state), sum(expected.values()))
    if outcome_bits(made):
        chances = {outcome: rho.trace().real for outcome, rho in expected.items()}
        assert_same_channel(phaselib.distribution(made, state), chances)
    if (deferred := made.deferred()).n_qubits <= 7:
        assert_same_channel(channel(deferred, state), expected)

    version = rng.choice([2, 3])
    trial.begin("program: qasm")
    with may_refuse(trial, "OpenQASM 2 has no condition", "OpenQASM 2 cannot hold"):
        text = phaselib.to_qasm(made, version)
        back = phaselib.from_qasm(text)
        if isinstance(back, Program):
            assert_same_channel(channel(back, state), expected)
        else:  # nothing measures, so the registers are dropped
            assert_close(sum(channel(as_program(back, ""), state).values()), sum(whole.values()))
        if len(text) < 2000 and not made.hidden:
            assert_same_channel(qiskit_channel(checks.qiskit_circuit_of(text), padded(state, n)), whole)

    trial.begin("program: cirq")
    circuit, qubits = phaselib.to_cirq(made), cirq.LineQubit.range(n + 1)
    final = sum(np.outer(psi, psi.conj()) for _, psi in cirq_histories(circuit, qubits, padded(state, n + 1)))
    assert_close(reduced(final, range(n)), sum(whole.values()))
    back = as_program(phaselib.from_cirq(circuit, qubits), "")
    assert_close(sum(channel(back, state, range(n)).values()), sum(whole.values()))

    if written := [i for i, bit in enumerate(outcome_bits(made)) if bit in straightened(made).records]:
        trial.begin("program: pennylane")
        chances = np.zeros((2,) * len(written))
        for outcome, rho in channel(made, np.eye(len(state))[0]).items():
            chances[tuple(int(outcome[i]) for i in written)] += rho.trace().real
        if made.is_dynamic or len({m.wire for m in made.measurements}) == len(made.measurements) == len(
            written
        ):
            assert_close(phaselib.to_qnode(made)(), chances.ravel())

    options = random_options(rng, trial.is_thorough, [None, None, "cx", "cx", "clifford_t", "device"])
    if options["target"] == "clifford_t" and phaselib.resources(made).rotations > 8:
        options.pop("epsilon", None)
    trial.begin(f"program: optimize: {checks.label_of(options)}", options)
    with may_refuse(trial, *(checks.NO_EXACT_T_GATES if options["target"] == "clifford_t" else ())):
        result = optimizer.optimize(made, **options)
        kept = result.outputs[: len(made.outputs)]
        assert_same_channel(channel(result, state, kept), expected, TOLERANCE + 2 * options.get("epsilon", 0))
        if "epsilon" not in options and "ancillas" not in options:
            assert phaselib.equivalent(made, result)


def dynamic_circuit(trial, angles):
    made = trial.rng.choice([dynamic_cirq, dynamic_pennylane, dynamic_qasm])(trial, angles)
    if isinstance(made, Program):
        follow_program(trial, made)


def dynamic_cirq(trial, angles):
    circuit, qubits = circuits.cirq_circuit(trial.rng, angles, is_dynamic=True)
    trial.begin("dynamic: from_cirq", repr(circuit))
    made, state = as_program(phaselib.from_cirq(circuit, qubits), ""), random_state(trial.rng, len(qubits))

    def by_cirq(circuit):
        found = {}
        for records, psi in cirq_histories(circuit, qubits, state):
            outcome = "".join(str(bit) for key, _ in made.registers for bit in records[key][-1])
            found[outcome] = found.get(outcome, 0) + np.outer(psi, psi.conj())
        return found

    actual, expected = channel(made, state), by_cirq(circuit)
    if not made.is_dynamic:  # an inverted last measurement leaves its wire flipped
        actual, expected = ({key: rho.trace() for key, rho in each.items()} for each in (actual, expected))
    assert_same_channel(actual, expected, import_tolerance(angles))
    trial.begin("dynamic: cirq_transformer", options := adapter_options(trial))
    result = optimizer.cirq_transformer(circuit, **options)
    assert_same_channel(by_cirq(result), by_cirq(circuit), import_tolerance(angles))
    return made


def dynamic_pennylane(trial, angles):
    rng, n = trial.rng, trial.rng.randint(1, 3)
    with qml.queuing.AnnotatedQueue() as queue:
        seen = []
        for _ in range(rng.randint(1, 3)):
            for operator in circuits.pennylane_operators(rng, angles, n)[:2]:
                qml.apply(operator)
            seen.append(qml.measure(rng.randrange(n), reset=rng.random() < 0.4))
            first, last = seen[0], seen[-1]
            test = rng.choice([last, ~last, first & last, first + 2 * last > 1, first == last])
            qml.cond(test, qml.RX, rng.choice([None, qml.RY]))(angles(), rng.randrange(n))
    tape = qml.tape.QuantumScript(queue.queue, [qml.density_matrix(range(n))])
    trial.begin("dynamic: from_pennylane", tape.operations)

    def by_pennylane(tape):
        whole = qml.tape.QuantumScript([qml.Identity(range(n)), *tape.operations], tape.measurements)
        [deferred], _ = qml.defer_measurements(whole)
        state = checks.pennylane_matrix(deferred.operations, len(deferred.wires))[:, 0]
        return reduced(np.outer(state, state.conj()), range(n))

    made, expected = phaselib.from_pennylane(tape, wires=range(n)), by_pennylane(tape)
    assert_close(sum(channel(made, np.eye(2**n)[0]).values()), expected, import_tolerance(angles))
    trial.begin("dynamic: pennylane_transform", options := adapter_options(trial))
    [result], _ = optimizer.pennylane_transform(tape, **options)
    assert_close(by_pennylane(result), expected, import_tolerance(angles))
    return made


def dynamic_qasm(trial, angles):
    text = qasm3.dumps(circuits.qiskit_circuit(trial.rng, angles, is_dynamic=True))
    trial.begin("dynamic: from_qasm", text)
    made = phaselib.from_qasm(text)
    if isinstance(made, Program):
        state = random_state(trial.rng, made.n_qubits)
        expected = qiskit_channel(qasm3.loads(text), state)
        assert_same_channel(channel(made, state), expected, import_tolerance(angles))
    return made


def any_cirq_gates(trial, _):
    cirq_catalogue.check_random_circuit(trial.rng)


def any_pennylane_operators(trial, _):
    pennylane_checks.check_random_circuit(trial.rng)


KINDS = [term] * 6 + [long_circuit, long_loop, cirq_circuit, pennylane_circuit, qasm_circuit]
KINDS += [with_feed_forward, with_equal_forms]
KINDS += [on_any_device, program, dynamic_circuit, any_cirq_gates, any_pennylane_operators] * 2

if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--kinds", nargs="+", choices=sorted({kind.__name__ for kind in KINDS}))
    chosen = parser.parse_args()
    KINDS = [kind for kind in KINDS if not chosen.kinds or kind.__name__ in chosen.kinds]
    sys.exit(main(case, chosen, cap=120))

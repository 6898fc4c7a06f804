import functools
import itertools

import cirq
import numpy as np
import pennylane as qml
import pytest

import algorithms
import phaselib
from phaselib import Id, Parameter, PhaselibError, backend, gates, ket
from phaselib.hardware import Backend, Device, observables
from phaselib.hardware.estimates import summed
from phaselib.hardware.mitigation import Confusion
from phaselib.hardware.results import counted
from tests.hardware.circuits import LOPSIDED
from tests.hardware.molecule import hydrogen

STATE = LOPSIDED >> phaselib.tensor(*(gates.u3(0.4 + k, 0.9, k) for k in range(4)))
TILTED = gates.u3(0.7, 0.4, 0) @ gates.u3(2.0, -1.0, 0) >> gates.CX


def exact(x, words):
    state = phaselib.simulate(x)
    return sum(c * np.vdot(state, cirq.unitary(cirq.DensePauliString(w)) @ state).real for c, w in words)


def random_words(seed, count, n=4):
    rng = np.random.default_rng(seed)
    return [(rng.normal(), "".join(rng.choice(list("IIXYZ"), n))) for _ in range(count)]


class Replayed(Backend):
    """Draws from `chances(circuit)`, worked out once, so that many seeds are cheap."""

    def __init__(self, device, chances):
        super().__init__("replayed", device=device, level=1)
        self.chances = functools.cache(chances)

    def sample(self, circuits, shots, seed):
        rng, tables = np.random.default_rng(seed), [self.chances(c.freeze()) for c in circuits]
        return [dict(zip(t, rng.multinomial(shots, list(t.values())), strict=True)) for t in tables]


def misreading(errors):
    def chances(circuit):
        qubits = circuit[-1].operations[0].qubits
        table = abs(cirq.final_state_vector(circuit[:-1], qubit_order=qubits, dtype=complex)) ** 2
        confusion = [[[1 - a, a], [b, 1 - b]] for a, b in (errors[qubit.x] for qubit in qubits)]
        table = table @ functools.reduce(np.kron, np.array(confusion))
        return {f"{index:0{len(qubits)}b}": chance / table.sum() for index, chance in enumerate(table)}

    return Replayed(Device(n_qubits=4, pairs=[(0, 2), (2, 1), (1, 3)]), chances)


@pytest.mark.parametrize(
    "name", ["phaselib", "cirq:density_matrix", "pennylane:default.qubit", "google:weber", "ionq"]
)
def test_estimates_agree_with_the_state_vector(name):
    options = {"noise": False, "level": 1} if "google" in name else {}
    words = random_words(len(name), 8)
    value, error = backend(name, **options).expectation(STATE, words, 40_000, seed=1)
    assert abs(value - exact(STATE, words)) < 4 * error < 0.2


def test_every_form_of_observable_is_taken(tmp_path):
    a, b = cirq.LineQubit.range(2)
    (file := tmp_path / "h.csv").write_text("coefficient;word\r\n0,5;XY\r\n-2;ZI\r\n", encoding="utf-16")
    estimate = functools.partial(backend("phaselib").expectation, TILTED, shots=10**14, seed=1)
    for form in (
        {"XY": 0.5, "ZI": -2},
        "0.5 [X0 Y1] + -2 [Z0]",
        0.5 * cirq.X(a) * cirq.Y(b) - 2 * cirq.Z(a),
        0.5 * qml.X(0) @ qml.Y(1) - 2 * qml.Z(0),
        file,
    ):
        assert estimate(form).value == pytest.approx(exact(TILTED, [(0.5, "XY"), (-2, "ZI")]), abs=1e-5)
    assert estimate(qml.X(0)).value == pytest.approx(exact(TILTED, [(1, "XI")]), abs=1e-5)
    dipoles = [(0.3, "ZI"), (0.5, "IZ"), (0.2, "XX"), (0.2, "YY"), (-0.4, "ZZ")]
    assert estimate(algorithms.dipole_hamiltonian(0.3, 0.5, 0.2)).value == pytest.approx(
        exact(TILTED, dipoles), abs=1e-5
    )
    other = gates.u3(1, 2, 3) @ gates.H >> gates.CY
    overlap = abs(np.vdot(phaselib.simulate(other), phaselib.simulate(TILTED))) ** 2
    assert estimate([(1, other * ket("00"))]).value == pytest.approx(overlap, abs=1e-5)
    assert tuple(estimate([(3, "II"), (1, "XX"), (-1, "XX")])) == (3, 0)


@pytest.mark.parametrize("name", ["phaselib", "ionq"])
def test_a_program_is_measured_on_its_outputs(name):
    program = phaselib.Program(gates.X @ gates.H @ gates.X).reset(2).discard(0)
    assert tuple(backend(name).expectation(program, [(2, "XZ")], mitigate_readout=True)) == (2, 0)


@pytest.mark.parametrize("seed", range(5))
def test_groups_commute_and_shots_follow_their_weights(seed):
    words = observables.words_of(random_words(seed, 40), 4)
    groups = observables.grouped(words)
    assert sorted(w for group in groups for w in group.words) == sorted(words.keys() - {"IIII"})
    assert len(groups) < 0.6 * len(words)
    for group in groups:
        assert all(a in ("I", b) for word in group.words for a, b in zip(word, group.basis, strict=True))
    shots, weights = observables.shares(groups, 10**6), np.array([group.weight for group in groups])
    assert sum(shots) == 10**6
    np.testing.assert_allclose(shots, 10**6 * weights / weights.sum(), atol=2 * len(groups))


def test_a_service_gets_one_job_in_which_heavy_groups_have_copies(server):
    turn, angles = gates.ry(Parameter("t")), [0.3, 2.0]
    found = backend("ionq").expectation(turn, {"Z": 9, "X": 1}, 10**4, seed=1, sweep={"t": angles})
    [(job_id, job)] = server.jobs.items()
    circuits = [str(part) for part in job["body"]["input"]["circuits"]]
    copies = [len(list(same)) for _, same in itertools.groupby(circuits)]
    assert copies == [2, 1, 2, 1]
    assert sum(each.shots for each in found) == len(circuits) * job["body"]["shots"] <= 2 * 10**4
    for each, angle in zip(found, angles, strict=True):
        assert abs(each.value - 9 * np.cos(angle) - np.sin(angle)) < 4 * each.standard_error
        assert each.job_id == job_id
    price = backend("ionq:forte-1", debias=False).price(
        turn, 100, sweep={"t": angles}, observable={"Z": 9, "X": 1}
    )
    assert price.amount == 10 * len(circuits)


def test_mitigation_is_cirqs_for_one_word():
    rng, qubits = np.random.default_rng(1), cirq.LineQubit.range(2)
    zeros, ones, data = (
        (rng.random((500, 2)) < p).astype(int) for p in ([0.1, 0.02], [0.8, 0.95], [0.3, 0.6])
    )
    matrices = [np.array([[1 - p, 1 - q], [p, q]]) for p, q in zip(zeros.mean(0), ones.mean(0), strict=True)]
    theirs = cirq.TensoredConfusionMatrices(matrices, [[q] for q in qubits], repetitions=500, timestamp=0)
    ours, _ = summed(
        observables.grouped({"ZZ": 1}), [counted(data)], Confusion(counted(zeros), counted(ones))
    )
    assert ours == pytest.approx(theirs.readout_mitigation_pauli_uncorrelated(qubits, data)[0])


def test_mitigation_removes_the_bias_and_its_own_noise_is_counted():
    device = misreading([(0.02, 0.3), (0.2, 0.05), (0.1, 0.25), (0.0, 0.15)])
    state = gates.X @ Id(3) >> gates.CX.on(0, 3, n_qubits=4) >> gates.ry(Parameter("t")).on(1, n_qubits=4)
    words = [(1, "ZIIZ"), (-0.8, "ZIZI"), (0.5, "IXII"), (-1, "IIIZ")]
    truth, sweep = exact(state.bind({"t": 1.2}), words), {"t": [1.2]}
    found = [
        device.expectation(state, words, 2000, seed, sweep=sweep, mitigate_readout=True)[0]
        for seed in range(300)
    ]
    values, errors = np.transpose(list(map(tuple, found)))
    assert (
        abs(values.mean() - truth)
        < 0.03
        < 0.5
        < abs(device.expectation(state, words, sweep=sweep)[0].value - truth)
    )
    assert values.std() == pytest.approx(errors.mean(), rel=0.1)


def test_on_willow_mitigation_halves_the_error_of_hydrogen_and_the_standard_error_is_the_spread(monkeypatch):
    hamiltonian, state, energy = hydrogen()
    words, willow = algorithms.pauli_sum(hamiltonian), backend("google:willow_pink")
    seen, compile_ = [], willow._compiled
    monkeypatch.setattr(willow, "_compiled", lambda tasks: seen.append(tasks) or compile_(tasks))
    plain, mitigated = (
        willow.expectation(state, hamiltonian, 200_000, 1, mitigate_readout=m) for m in (False, True)
    )
    assert abs(mitigated.value - energy) < abs(plain.value - energy) / 2
    assert (plain.shots, plain.layout) == (200_000, willow.compile(state).layout)

    # The virtual machine samples each circuit once, at length, and the seeds draw from that.
    sample = willow.sample
    replayed = Replayed(
        None, lambda c: {b: n / 10**5 for b, n in sample([c.unfreeze()], 10**5, 1)[0].items()}
    )
    monkeypatch.setattr(willow, "sample", replayed.sample)
    batches = {len(tasks): compile_(tasks) for tasks in seen}
    monkeypatch.setattr(willow, "_compiled", lambda tasks: batches[len(tasks)])
    for mitigates in (False, True):
        found = [
            tuple(willow.expectation(state, words, 4000, seed, mitigate_readout=mitigates))
            for seed in range(80)
        ]
        values, errors = np.transpose(found)
        assert values.std() == pytest.approx(errors.mean(), rel=0.2)


def test_bad_requests_are_refused():
    estimate = backend("phaselib").expectation
    cases = {
        "observable is on 3 wires, and the state on 2": lambda: estimate(TILTED, "XYZ"),
        "observable is on 1 wire,": lambda: estimate(TILTED, cirq.X(cirq.GridQubit(3, 4))),
        "at least 6 shots": lambda: estimate(gates.H, {"X": 1, "Y": 1, "Z": 1}, 5),
        "not Hermitian": lambda: estimate(gates.H, {"X": 1j}),
        "'w' has no value": lambda: estimate(gates.H, [(Parameter("w"), "X")]),
        "outcomes of its own": lambda: estimate(gates.H.measure(), "X"),
        "of one width": lambda: estimate([gates.H, TILTED], "X"),
        "measurement already": lambda: estimate(backend("phaselib").compile(gates.H), "X"),
        "true or false": lambda: estimate(gates.H, "X", mitigate_readout="yes"),
        "65,536 Pauli words": lambda: estimate(Id(17), [(1, ket("0" * 17))]),
        "nearly the same": lambda: misreading([(0.5, 0.5)] * 4).expectation(
            gates.H, "X", 10**4, 1, mitigate_readout=True
        ),
    }
    for message, attempt in cases.items():
        with pytest.raises(PhaselibError, match=message):
            attempt()

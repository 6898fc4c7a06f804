import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phaselib
from optimizer import PassManager, explain, optimize
from phaselib import Id, Ph, Program, density_matrix, distribution, equivalent, gates, if_let, ket, resources
from phaselib.core.angles import PI
from phaselib.semantics.simulation.channels import sample
from tests.random_programs import distance, reference, seeded_program

H, X, Z, T, CX = gates.H, gates.X, gates.Z, gates.T, gates.CX
BELL = Program(Id(0)).allocate("00") >> H @ Id() >> CX


def teleportation(correction=Z):
    shared = Program(Id()).allocate(BELL) >> CX @ Id() >> H @ Id(2)
    sent = shared.measure(0, key="z").measure(1, key="x").discard(0, 1)
    return sent.when({"x": 1}, X).when({"z": "1"}, correction).discard("x", "z")


@pytest.mark.parametrize("seed", range(40))
def test_the_semantics_is_that_of_kraus_operators(seed):
    program = seeded_program(seed)
    state = np.random.default_rng(seed).normal(size=16).view(complex)
    state /= np.linalg.norm(state)
    expected = reference(program, state)
    chances = {outcome: np.trace(rho).real for outcome, rho in expected.items()}
    for same in (program, program.deferred(), optimize(program, verify=True)):
        assert distribution(same, state) == pytest.approx(chances)
        assert_allclose(density_matrix(same, state), sum(expected.values()), atol=1e-10)
        assert equivalent(program, same)
    outcome = max(chances, key=chances.get)
    given = density_matrix(program, state, outcome=outcome)
    assert_allclose(given, expected[outcome] / chances[outcome], atol=1e-10)
    assert not program.deferred().is_dynamic
    assert not equivalent(program, program >> gates.ry(0.01).on(seed % 3, n_qubits=3))
    assert distance(sample(program, 10**6, np.random.default_rng(0)), distribution(program)) < 0.005
    assert pickle.loads(pickle.dumps(program)) == program


@pytest.mark.parametrize("options", [{"target": "cx"}, {"target": "cx", "ancillas": 1}, {"level": 1}])
def test_lowering_keeps_the_channel(options):
    for seed in range(5):
        program = seeded_program(seed) >> gates.CCX
        assert equivalent(optimize(program, **options), program)
        assert equivalent(PassManager.default().run(program), program)


def test_teleportation_is_the_identity_channel():
    assert equivalent(teleportation(), Id())
    assert not equivalent(teleportation(Id()), Id())
    assert equivalent(Z.measure(), Id().measure())
    assert not equivalent(Id().measure().discard("m"), Id())


def test_a_basis_of_patterns():
    states = [(H @ Id() >> CX) * ket(bits) for bits in ("00", "01", "10", "11")]
    for number, state in enumerate(states):
        program = Program(Id(0)).allocate(state).measure(basis=states)
        assert distribution(program) == {f"{number:02b}": pytest.approx(1)}
    assert equivalent(Id(2).measure(basis=states), Id(2).measure(basis=H @ Id() >> CX))
    assert distribution(H.measure(basis=[ket("-"), ket("+")])) == {"1": pytest.approx(1)}
    uneven = Id(2).measure(basis=[ket("0") @ Id(), ket("1+"), ket("1-")])
    assert distribution(uneven, "+0") == pytest.approx({"00": 0.5, "01": 0.25, "10": 0.25})


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        ([ket("0"), ket("+")], r"patterns 1 and 2 overlap: `\|0>` and `\|\+>` are not orthogonal"),
        ([T * ket("+"), ket("-")], "patterns 1 and 2 overlap"),
        ([ket("0")], r"no pattern matches `\|1>`"),
        ([ket("00")], "covers 2 qubits"),
        (ket("0"), "a basis is a term or a list"),
    ],
)
def test_patterns_that_are_no_basis_are_refused(basis, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        Id().measure(basis=basis)


def test_a_match_test_learns_nothing_more():
    parity = Program(H @ H).test(CX * (Id() @ ket("0")))
    assert_allclose(density_matrix(parity, outcome="1"), density_matrix(BELL), atol=1e-12)
    both = Program(H @ H).test(ket("11"))
    assert_allclose(density_matrix(both, outcome="0")[:3, :3], np.full((3, 3), 1 / 3), atol=1e-12)


def test_a_piece_that_allocates_is_a_pattern():
    bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
    assert_allclose(phaselib.unitary(if_let(BELL, Ph(PI))), np.eye(4) - 2 * np.outer(bell, bell), atol=1e-12)
    with pytest.raises(phaselib.PhaselibError, match="is no pattern"):
        if_let(BELL.measure(), Ph(PI))


def test_gates_pass_a_measurement_that_they_commute_with():
    program = (CX >> T.on(0, n_qubits=2)).measure(0) >> CX
    assert resources(optimize(program)).two_qubit == resources(optimize(program)).t == 0
    assert explain(program).result == optimize(program)
    assert resources(optimize(CX.measure(1) >> CX)).two_qubit == 2
    assert resources(optimize(CX.measure(0).when({"m": 1}, Id() @ X) >> CX)).two_qubit == 0


def test_many_resets_do_not_multiply_the_histories():
    program = Program(Id(2))
    for _ in range(60):
        program = (program >> gates.ry(0.4) @ Id() >> CX).reset(1)
    assert distribution(program)["00"] == pytest.approx((1 + np.cos(0.4) ** 60) / 2)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda p: p.term, "no single unitary"),
        (lambda p: p.when({"n": 1}, X), "no register 'n'"),
        (lambda p: p.when({"m": 2}, X), "2 is no outcome of 1 bit"),
        (lambda p: p.when({"m": 1}, Program(X).allocate()), "must end with the wires"),
        (lambda p: p >> CX, "what follows takes 2"),
        (lambda p: p.discard(0).reset(0), "cannot reset wire 0"),
        (lambda p: density_matrix(p, outcome="1"), "never occurs"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        misuse(Id().measure() >> H)

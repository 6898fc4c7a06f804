"""Sparse states and tableaux, against matrices, Kraus operators and integer arithmetic."""

import random

import numpy as np
import pytest

import algorithms
import phaselib
from phaselib import Id, LimitError, Ph, PhaselibError, Program, distribution, gates, if_let, seq, tensor
from phaselib.core.patterns import product_pattern
from phaselib.core.programs import assemble
from phaselib.core.steps import Branch, Local, Measurement, Reset
from phaselib.ir.clauses import read_clauses
from phaselib.semantics.equivalence.findings import Question
from phaselib.semantics.equivalence.identity import _by_basis_states
from phaselib.semantics.simulation import channels
from phaselib.semantics.simulation.histories import WideRunner, evolve
from tests import random_programs
from tests.random_programs import distance, reference, seeded_program
from tests.random_terms import seeded_term

CLIFFORDS = [gates.H, gates.S, gates.Vdg, gates.CY, gates.SWAP, gates.ry(np.pi / 2), gates.rxx(np.pi / 2)]
CLIFFORDS += [if_let(product_pattern({0: a}, 1), Ph(np.pi / 2)) for a in "0+rl"]
CLIFFORDS += [if_let(product_pattern({0: a, 1: b}, 2), Ph(np.pi)) for a, b in ("0+", "r1", "-r", "l0", "++")]


def assert_close(found, expected):
    assert all(abs(found.get(k, 0) - expected.get(k, 0)) < 1e-9 for k in {*found, *expected})


def by_kraus(program):
    return {outcome: np.trace(matrix).real for outcome, matrix in reference(program).items()}


def test_a_sparse_state_follows_the_matrix():
    for seed in range(150):
        term = seeded_term(seed, max_qubits=6)
        n, rng = term.n_qubits, random.Random(seed)
        state = dict(zip(rng.sample(range(2**n), 2), (0.6, 0.8j), strict=True)) if seed % 2 else {0: 1}
        column = sum(a * phaselib.unitary(term)[:, k] for k, a in state.items())
        found = evolve(term, {f"{k:0{n}b}": a for k, a in state.items()})
        assert_close(found, {f"{k:0{n}b}": a for k, a in enumerate(column)})


def test_sparse_histories_follow_the_kraus_operators():
    for seed in range(40):
        program = seeded_program(seed, length=16)
        expected = by_kraus(program)
        assert_close(distribution(program, {"000": 1}), expected)
        last = {bit: sum(p for outcome, p in expected.items() if outcome[2] == bit) for bit in "01"}
        assert_close(distribution(program.discard("a"), {"000": 1}), last)
        assert_close(distribution(program.discard("a")), last)
        if seed < 8:  # with no room, so that the shots take turns
            runner = WideRunner(program, np.random.default_rng(seed), room=20)
            assert distance(runner.outcomes(runner.sparse_start({0: 1}), 10**6), expected) < 0.01


def test_tableaux_follow_the_kraus_operators(monkeypatch):
    monkeypatch.setattr(random_programs, "GATES", CLIFFORDS)
    for seed in range(60):
        random_one = seeded_program(seed, n=4, length=40 if seed % 3 else 8)
        rng = random.Random(seed)
        tail = [Local(g, tuple(rng.sample(range(4), g.n_qubits))) for g in rng.choices(CLIFFORDS, k=12)]
        middle = [s for s in random_one.steps[1:] if seed % 3 == 0 or isinstance(s, phaselib.Term)]
        program = assemble([*tail, *middle, *tail], 4, random_programs.REGISTERS).measure(key="all")
        runner = WideRunner(program)
        assert_close(runner.outcomes(runner.clifford_start()), by_kraus(program))


def gidney_adder(n):
    """b += a on wires a, b, carries, lowest bit first, with each AND undone by a measurement."""

    def cx(*wires):
        return Local(gates.CX, wires)

    steps = []
    for i in range(n - 1):
        a, b, c = i, n + i, 2 * n + i
        steps += [cx(c - 1, a), cx(c - 1, b)] * (i > 0) + [Local(gates.H >> gates.T, (c,))]
        for control, gate in ((a, gates.Tdg), (b, gates.T), (a, gates.Tdg >> gates.H >> gates.S)):
            steps += [cx(control, c), Local(gate, (c,))]
        steps += [cx(c - 1, c)] * (i > 0)
    steps += [cx(3 * n - 2, 2 * n - 1), cx(n - 1, 2 * n - 1)]
    for i in reversed(range(n - 1)):
        a, b, c = i, n + i, 2 * n + i
        steps += [cx(c - 1, c)] * (i > 0) + [Local(gates.H, (c,)), Measurement(c, "and", i)]
        steps += [Branch((("and", i, 1),), (Local(gates.CZ, (a, b)),)), Reset(c)]
        steps += [cx(c - 1, a)] * (i > 0) + [cx(a, b)]
    return steps


def spelled(*numbers):
    return "".join(f"{number % 2**32:032b}"[::-1] for number in numbers)


def test_measured_ands_leave_one_history():
    program = assemble(gidney_adder(32) * 5, 95, [("and", 31)], 64, range(64, 95), ["and"])
    a, b = 0xDEADBEEF, 0x9ABCDEF1
    before = {spelled(a, b): 0.6, spelled(b, 7): 0.8j}
    after = {spelled(a, 5 * a + b): 0.6, spelled(b, 5 * b + 7): 0.8j}
    for seed in range(3):
        found = evolve(program, before, seed)
        assert abs(sum(np.conj(x) * found[k + "0" * 31] for k, x in after.items())) == pytest.approx(1)
    assert_close(distribution(program, before), {k: abs(x) ** 2 for k, x in after.items()})
    start = tensor(*(gates.X if bit == "1" else Id() for bit in spelled(a, b)))
    assert phaselib.run(start >> program, shots=10**9).counts == {spelled(a, 5 * a + b): 10**9}


def test_hidden_bits_do_not_double_a_narrow_program():
    steps = [Local(gates.H, (0,)), Local(gates.X, (2,)), *gidney_adder(2) * 40]
    program = assemble(steps, 5, [("and", 1)], 4, [4], ["and"])
    assert_close(distribution(program), {"0010": 0.5, "1010": 0.5})


def test_values_in_other_bases_stay_sparse():
    n = 60
    hadamards = tensor(*[gates.H] * n)
    assert_close(distribution(hadamards >> tensor(*[gates.T] * n).repeat(4) >> hadamards), {"1" * n: 1})
    # Each pair is entangled and parted again, and is left in a state that no one-wire gate announces.
    pair = gates.ry(0.3) @ gates.rx(0.8) >> gates.CX >> gates.CY >> gates.CZ
    counts = phaselib.run(tensor(*[pair] * (n // 2)), shots=4000, seed=0).counts
    ones = sum(outcome[1::2].count("1") * count for outcome, count in counts.items())
    assert ones / (4000 * n // 2) == pytest.approx(np.sin(0.4) ** 2, abs=0.005)


@pytest.mark.parametrize("backend", ["cirq", "phaselib"])
def test_wide_states_run(backend):
    counts = phaselib.run(algorithms.ghz_state(50), backend, seed=1).counts
    assert list(counts) == ["0" * 50, "1" * 50] and 430 < counts["0" * 50] < 570
    turned = phaselib.run(algorithms.ghz_state(200) >> tensor(*[gates.H] * 200), backend, seed=1).counts
    assert len(turned) == 1000 and all(outcome.count("1") % 2 == 0 for outcome in turned)
    assert len(phaselib.run(algorithms.w_state(40), backend, seed=1).counts) == 40


def test_a_wide_clifford_program_with_feed_forward():
    """A state is teleported along 41 wires."""
    steps = [Local(gates.X >> gates.H, (0,))]
    for w in range(0, 40, 2):
        steps += [Local(Id() @ algorithms.ghz_state(2), (w, w + 1, w + 2))]
        steps += [Local(algorithms.ghz_state(2).inverse(), (w, w + 1))]
        steps += [Measurement(w + k, "bell", w + k) for k in (0, 1)]
        steps += [
            Branch((("bell", w + k, 1),), (Local(g, (w + 2,)),)) for k, g in enumerate([gates.Z, gates.X])
        ]
    program = assemble(steps, 41, [("bell", 40)]).measure(40, basis=gates.H)
    assert distribution(program.discard("bell")) == {"1": 1}
    counts = phaselib.run(program, shots=50, seed=0).counts
    assert len(counts) == 50 and {outcome[-1] for outcome in counts} == {"1"}


def test_inputs_of_a_wide_distribution():
    copy = gates.CX.on(0, 39)
    assert distribution(copy, "+" + "0" * 39) == {"0" * 40: 0.5, "1" + "0" * 38 + "1": 0.5}
    assert distribution(copy, 2**39) == {"1" + "0" * 38 + "1": 1}
    assert phaselib.density_matrix(Program(Id(2)), {"01": 1})[1, 1] == 1
    for state, message in [
        ({"0": 1}, "no basis state"),
        ({"0" * 40: 2}, "norm 1"),
        ({"0" * 40: "x"}, "number"),
    ]:
        with pytest.raises(PhaselibError, match=message):
            distribution(copy, state)


def test_what_is_too_dense_is_refused(monkeypatch):
    monkeypatch.setattr(channels, "MAX_AMPLITUDES", 1000)
    chain = seq(*(gates.CX.on(w, w + 1, n_qubits=70) for w in range(69)))
    with pytest.raises(LimitError, match=r"70 qubits does not fit in memory.*over 1,000 amplitudes"):
        phaselib.run(tensor(*[gates.ry(1.0)] * 70) >> chain)
    with pytest.raises(LimitError, match="different outcomes"):
        distribution(tensor(*[gates.H] * 70))


def test_basis_states_refute_but_prove_only_when_all_are_run():
    def finding(term, inputs, up_to_phase=False):
        return _by_basis_states(read_clauses(term), Question(term.n_qubits, inputs, 1e-9, up_to_phase))

    ladder = seq(*(gates.CCX.on(0, w, w + 1, n_qubits=40) for w in range(1, 39)))
    nothing = ladder >> gates.Z.on(39) >> ladder.inverse() >> gates.CZ.on(0, 1, n_qubits=40)
    assert finding(nothing, 2).witness is None
    assert finding(nothing, 3).witness is not None
    assert finding(ladder >> ladder.inverse(), 40) is None
    assert finding(Ph(1) @ nothing, 2).witness is not None
    assert finding(Ph(1) @ nothing, 2, up_to_phase=True).witness is None
    assert finding(gates.Z.controlled("1" * 39), 40, up_to_phase=True).witness is not None


def test_wide_clifford_terms_are_compared():
    n = 300
    fan = seq(gates.H.on(0, n_qubits=n), *(gates.CX.on(0, w, n_qubits=n) for w in range(1, n)))
    layer = tensor(*[gates.H] * n)
    other = seq(
        layer, *(gates.CZ.on(0, w, n_qubits=n) for w in range(1, n)), Id() @ tensor(*[gates.H] * (n - 1))
    )
    assert phaselib.equivalent(fan, other)
    assert not phaselib.equivalent(fan, other >> gates.S.on(n - 1))

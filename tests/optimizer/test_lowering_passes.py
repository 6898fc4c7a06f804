"""Each pass of the lowerings keeps the unitary wherever it runs, and does what its golden file shows."""

import functools
import random
import re
from pathlib import Path

import numpy as np
import pytest

import algorithms
import phaselib
from optimizer import PassManager, explain, optimize
from optimizer.manager import history_of, recording
from optimizer.options import Options
from optimizer.targets import pipeline
from phaselib import Id, gates, parse, resources, seq
from phaselib.hardware import Device
from tests.optimizer.test_properties import any_term, wide_clauses
from tests.random_terms import VALUES, assert_same_unitary

GOLDEN = Path(__file__).with_name("golden_lowering")
LINE = Device(n_qubits=8, pairs=[(q, q + 1) for q in range(7)])
TIMED = Device(n_qubits=8, pairs=LINE.pairs, two_qubit_error=0.003, two_qubit_duration=1e-7, t1=1e-4)
SEARCHES = ("search_pauli_network", "synthesise_for_graph", "reduce_t_gates", "add_hadamard_gadgets")
RECIPES = {
    "cx": {"target": "cx"},
    "quick cx": {"target": "cx", "level": 1},
    "cx with ancillas": {"target": "cx", "level": 1, "ancillas": 2},
    "shallow cx": {"target": "cx", "minimize": "depth", "level": 1},
    "clifford_t": {"target": "clifford_t"},
    "measured": {"target": "clifford_t", "ancillas": 4, "feed_forward": True},
    "line": {"target": LINE},
    "quick line": {"target": LINE, "level": 1},
    "timed line": {"target": TIMED, "level": 1},
    "approximate": {"epsilon": 0.01},
}


def on_zeros(term, n):
    """The columns of the unitary in which all wires past the first n are 0, on a fixed number of wires."""
    padded = term.bind(VALUES) @ Id(n + 2 - term.n_qubits)
    return phaselib.unitary(padded)[:, ::4]


def stages(term, **options):
    with recording():
        history = history_of(pipeline(Options(**options)), term)
    forms = {id(form): (name, form) for name, form in reversed(history)}.values()
    return [
        (name, form if isinstance(form, phaselib.Term) else form.term()) for name, form in reversed(forms)
    ]


@pytest.mark.parametrize("recipe", ["quick cx", "cx with ancillas", "shallow cx", "quick line", "timed line"])
@pytest.mark.parametrize("seed", range(12))
def test_every_stage_of_a_lowering_keeps_the_unitary(recipe, seed):
    term = wide_clauses(seed) if "ancillas" in recipe else any_term(seed)
    expected = on_zeros(term, term.n_qubits)
    found = stages(term, **RECIPES[recipe])
    assert len(found) > 2
    for name, stage in found:
        np.testing.assert_allclose(on_zeros(stage, term.n_qubits), expected, atol=1e-9, rtol=0, err_msg=name)


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("*.ph")), ids=lambda path: path.stem)
def test_golden(path):
    """The first line has a recipe, and the two-qubit gates, T gates and their layers after the pass.

    A search may do better than its figures.
    """
    text = path.read_text(encoding="utf-8")
    recipe, _, figures = text.splitlines()[0].removeprefix("// ").partition(": ")
    term = parse(text)
    report = explain(term, **RECIPES[recipe], verify=True)
    after = [step.after for step in report.steps if step.name == path.stem and step.changed]
    assert after, str(report)
    found = after[-1].two_qubit, after[-1].t, after[-1].two_qubit_depth
    expected = tuple(map(int, figures.split()))
    assert (
        found[0] <= expected[0] and found[1] <= expected[1] if path.stem in SEARCHES else found == expected
    ), str(report)


@functools.cache
def per_round(count):
    body = "rzz(0.1) on [0, 1] of 3; rzz(0.1) on [1, 2]; rx(0.2) on 0; rx(0.2) on 1; rx(0.2) on 2"
    term = parse(f"repeat {count} ({body})")
    result = optimize(term, "cx")
    assert_same_unitary(result, term)
    return resources(result).two_qubit / count


@pytest.mark.parametrize("count", [376, 449, 10**5])
def test_a_round_of_a_long_loop_costs_about_what_one_of_a_short_loop_does(count):
    assert per_round(count) <= 1.1 * per_round(100) < 3


def test_a_long_loop_on_two_wires_is_three_gates():
    term = parse("repeat 5000 (rzz(0.1); rxx(0.4); rx(0.2) x ry(0.3))")
    result = optimize(term, "cx")
    assert resources(result).two_qubit <= 3
    assert_same_unitary(result, term)


@pytest.mark.parametrize("seed", range(10))
def test_loops_with_many_counts_and_ancillas_keep_the_unitary(seed):
    rng = random.Random(seed)
    kinds = [
        gates.CX,
        gates.rzz(0.3),
        gates.H,
        gates.rx(0.4),
        gates.CCX,
        gates.X.controlled("11" + "1" * (seed % 2)),
    ]
    body = seq(*(g.on(*rng.sample(range(4), g.n_qubits), n_qubits=4) for g in rng.choices(kinds, k=4)))
    term = seq(
        *(body.repeat(k).on(*rng.sample(range(5), 4), n_qubits=5) for k in (2, 3, rng.randint(60, 90)))
    )
    term = (term >> gates.T @ Id(4)).repeat(1 + seed % 3)
    result = optimize(term, "cx", level=1, ancillas=seed % 3)
    np.testing.assert_allclose(on_zeros(result, 5), on_zeros(term, 5), atol=1e-9, rtol=0)
    assert resources(result).two_qubit <= resources(term).two_qubit


def test_depth_is_minimised_within_twice_the_gates():
    n = 24
    ring = seq(*(gates.rzz(0.3).on(w, (w + 1) % n, n_qubits=n) for w in range(n)))
    ladder = seq(*(gates.CX.on(w, w + 1, n_qubits=n) for w in range(n - 1)))
    for term, layers in [(ring, 4), (ladder, 10)]:  # two colours of two CX each; about twice log n
        fewest, shallow = (
            resources(optimize(term, "cx", minimize=m, verify=True)) for m in ("count", "depth")
        )
        assert shallow.two_qubit_depth <= layers < fewest.two_qubit_depth
        assert shallow.two_qubit <= 2 * fewest.two_qubit


@pytest.mark.parametrize("target", [None, "cx", LINE], ids=str)
@pytest.mark.parametrize("epsilon", [0.003, 0.05, 0.4])
def test_epsilon_bounds_the_whole_error_for_every_target(target, epsilon):
    rng = random.Random(1)
    kinds = [gates.cphase, gates.rzz, gates.rxx, lambda angle: gates.rz(angle).controlled()]

    def near():
        return rng.choice(kinds)(rng.choice([0, 0, np.pi]) + 10 ** rng.uniform(-4, -1)).on(
            *rng.sample(range(4), 2), n_qubits=4
        )

    inner = seq(*(near() >> gates.H.on(rng.randrange(4), n_qubits=4) for _ in range(6)))
    term = phaselib.if_let(near() >> near(), inner.repeat(7)) >> inner
    result = optimize(term, target, level=1, epsilon=epsilon, verify=True)
    assert 0 < np.linalg.norm(phaselib.unitary(result) - phaselib.unitary(term), 2) <= epsilon
    assert resources(result).two_qubit < resources(optimize(term, target, level=1)).two_qubit


def test_epsilon_is_spent_once_however_often_a_gate_runs():
    tiny = gates.rzz(1e-4) >> gates.H @ gates.T
    assert resources(optimize(tiny.repeat(100), epsilon=0.01)).two_qubit == 0
    assert resources(optimize(tiny.repeat(1000), epsilon=0.01)).two_qubit == 2000


def test_a_device_keeps_a_rotation_that_is_worth_its_gates():
    term = gates.rzz(0.01) @ gates.rzz(0.5)
    assert [resources(optimize(term, device, epsilon=1)).two_qubit for device in (LINE, TIMED)] == [0, 2]


def test_trotter_reorders_only_when_asked():
    bonds = [(w, w + 1) for w in range(5)]
    words = ["".join(p if w in bond else "I" for w in range(6)) for p in "XYZ" for bond in bonds]
    hamiltonian = [(0.1 * k + 0.2, word) for k, word in enumerate(words)]
    given, best = (algorithms.trotter(hamiltonian, 0.7, reorder=flag) for flag in (False, True))
    assert given == algorithms.trotter(hamiltonian, 0.7)
    assert sorted(map(str, best.steps)) == sorted(map(str, given.steps))
    assert resources(optimize(best, "cx")).two_qubit <= 15 < resources(optimize(given, "cx")).two_qubit
    exact = algorithms.trotter(hamiltonian, 0.1, order=4, steps=20)
    close = algorithms.trotter(hamiltonian, 0.1, epsilon=1e-2, reorder=True)
    assert np.linalg.norm(phaselib.unitary(close) - phaselib.unitary(exact), 2) < 1e-2


def test_every_pass_of_a_lowering_has_a_golden_file():
    from optimizer.manager import names_in

    on_terms = names_in(PassManager.default().passes)
    names = {name for recipe in RECIPES.values() for name in names_in([pipeline(Options(**recipe))])}
    documented = set(
        re.findall(r"^\| `(\w+)`", (GOLDEN.parents[2] / "docs/passes.md").read_text(encoding="utf-8"), re.M)
    )
    assert documented - on_terms <= names
    assert documented - on_terms == {path.stem for path in GOLDEN.glob("*.ph")} - on_terms


@pytest.mark.parametrize("count", [1001, 10**6])
def test_what_cancels_in_every_second_round_of_a_loop_cancels(count):
    body = "CCX on [0, 1, 4] of 5; rzz(0.1) on [3, 1]; CCX on [2, 3, 4]; rzz(0.1) on [0, 4]"
    flat, term = parse("; ".join([body] * 8)), parse(f"repeat {count} ({body})")
    short, long = (optimize(x, "cx", level=1) for x in (flat, term))
    assert resources(long).two_qubit / count <= 1.1 * resources(short).two_qubit / 8
    assert_same_unitary(long, term)

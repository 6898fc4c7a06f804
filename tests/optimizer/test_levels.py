"""Level 3 is never worse than level 2, even where its own searches find nothing."""

import random

import pytest

from optimizer import explain, optimize
from optimizer.pauli_network.networks import gate_count
from optimizer.pauli_network.rebuild import network_of, rebuild
from optimizer.pauli_network.windows import Goal, annealed
from optimizer.tuning import lowering, routing
from phaselib import Parameter, gates, resources, seq
from phaselib.hardware import Backend, Device
from phaselib.ir.clauses import Block
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.synthesis.plain import block_term
from tests.optimizer.test_pauli_network import every_pair, random_clauses
from tests.random_terms import assert_same_unitary

LINE = Device(n_qubits=5, pairs=[(0, 1), (1, 2), (2, 3), (3, 4)])


@pytest.fixture
def term(monkeypatch):
    for budgets in (lowering.PAULI_BUDGETS, lowering.T_BUDGETS):
        monkeypatch.setitem(budgets, 2, lowering.Budget(10_000_000, 1000, 20))
        monkeypatch.setitem(budgets, 3, budgets[1])
    monkeypatch.setitem(routing.BUDGETS, 3, routing.BUDGETS[1])
    rng = random.Random(0)
    kinds = [gates.CCZ, gates.CX, gates.CX, gates.T] * 3
    return seq(*(g.on(*rng.sample(range(5), g.n_qubits), n_qubits=5) for g in kinds))


@pytest.mark.parametrize(
    ("options", "figure"),
    [
        ({"target": "cx"}, "two_qubit"),
        ({"target": "cx", "keep_pairs": True, "epsilon": 1e-3}, "two_qubit"),
        ({"target": "cx", "ancillas": 1}, "two_qubit"),
        ({"target": "cx", "minimize": "depth"}, "two_qubit_depth"),
        ({"target": "clifford_t"}, "t"),
        ({"target": "clifford_t", "feed_forward": True, "ancillas": 1}, "t"),
    ],
)
def test_level_3_is_no_worse(term, options, figure):
    second, third = (resources(optimize(term, level=n, verify=True, **options)) for n in (2, 3))
    assert getattr(third, figure) <= getattr(second, figure)


def test_nor_on_a_device(term):
    second, third = (Backend("line", device=LINE, level=n).compile(term) for n in (2, 3))
    assert third.two_qubit_gates <= second.two_qubit_gates
    optimize(term, LINE, level=3, verify=True)


def test_parameters_and_other_angles_pass_through(term):
    term >>= gates.rzz(Parameter("a")).on(0, 3, n_qubits=5) >> gates.rx(0.3).on(1, n_qubits=5) >> term
    report = explain(term, "cx", level=3, verify=True)
    assert report.after.two_qubit <= resources(optimize(term, "cx")).two_qubit


@pytest.mark.parametrize("seed", range(4))
def test_annealing_keeps_the_unitary(seed):
    body, _ = push_local_cliffords(random_clauses(every_pair(5), 30, seed))
    found = annealed(network_of(body), Goal(5, 60), 3_000_000, seed)
    assert gate_count(found) < 30
    assert_same_unitary(block_term(Block(5, rebuild(body, found, 5))), block_term(Block(5, body)))

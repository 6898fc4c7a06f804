"""The manager's combinators, on numbers as forms, and users' passes within each target."""

import networkx as nx
import pytest

import algorithms
import phaselib
from optimizer import Pass, commutation_graph, explain, optimize, optimize_all, rule
from optimizer.combinators import (
    alternative,
    among_rivals,
    cheapest,
    followed_up,
    in_order,
    on_each,
    shortlist,
)
from optimizer.manager import FormPass, Schedule, history_of, recording
from phaselib import Id, PhaselibError, gates, parse, resources
from phaselib.hardware import Device
from tests.random_terms import assert_same_unitary

halve = FormPass("halve", lambda x: x if x % 2 else x // 2, enables="halve")
less = FormPass("less", lambda x: x - 1)
more = FormPass("more", lambda x: x + 1)
LINE = Device(n_qubits=4, pairs=[(0, 1), (1, 2), (2, 3)])


def changes(each, form):
    with recording():
        history = history_of(each, form)
    return [
        step for step, before in zip(history, [(None, form), *history], strict=False) if step[1] != before[1]
    ]


def test_the_cheapest_candidate_is_kept_with_its_history():
    race = cheapest("race", abs, [alternative(less, more), halve])
    assert changes(race, 15) == [("more", 16), ("halve", 8), ("halve", 4), ("halve", 2), ("halve", 1)]
    assert cheapest("race", lambda x: -x, [alternative(less, more), halve])(15) == 15
    assert cheapest("race", abs, [alternative(more, replaces=True)])(3) == 4


def test_a_shortlist_drops_candidates_and_rivals_see_each_other():
    def smallest(forms):
        return [min(forms)]

    assert cheapest("race", abs, [alternative(less, more), shortlist(smallest), halve])(15) == 7
    seen = []
    step = among_rivals(less, lambda form, rivals: seen.append(rivals) or (form if form > 5 else None))
    assert cheapest("race", abs, [alternative(more, start=lambda forms: forms), step])(6) == 5
    assert seen == [[6, 7], [5, 7]]


def test_parts_share_one_history_and_stay_unless_they_gain():
    def digits(form):
        return list(form), lambda new: tuple(a if b is None else b for a, b in zip(form, new, strict=True))

    assert changes(on_each("digits", digits, [halve]), (4, 3, 6)) == [
        ("halve", (2, 3, 3)),
        ("halve", (1, 3, 3)),
    ]
    assert on_each("digits", digits, [less], if_lowers=abs)((2, -2)) == (1, -2)


def test_a_follow_up_runs_only_after_a_change():
    assert [followed_up(halve, more)(x) for x in (6, 7)] == [4, 7]


def test_needs_reach_into_and_out_of_composites():
    needy = FormPass("needy", lambda x: x, needs="less")
    order = Schedule([needy, in_order("first", [less])]).stages
    assert [each.name for [each] in order] == ["first", "needy"]
    Schedule([less, in_order("second", [needy])]).check_needs()
    with pytest.raises(PhaselibError, match="'second' needs 'less'"):
        Schedule([more, in_order("second", [needy])]).check_needs()


def test_explain_shows_the_passes_that_saved_gates():
    term = algorithms.grover([3], n_qubits=6)
    report = explain(term, "cx")
    assert len({step.name for step in report.steps if step.changed}) >= 5
    assert report.result == optimize(term, "cx")
    assert report.after.two_qubit < report.before.two_qubit


@pytest.mark.parametrize("target", [None, "cx", "clifford_t", LINE], ids=str)
def test_a_users_rule_joins_every_target(target):
    # Three Toffolis that exchange two wires under a control take one, which no built-in pass sees at level 1.
    a, b = gates.CCX.on(0, 1, 2), gates.CCX.on(0, 2, 1)
    fredkin = rule(a >> b >> a, gates.CSWAP, name="fredkin")
    term = (a >> b >> a) @ Id() >> gates.CX.on(2, 3) >> gates.H @ Id(3)
    report = explain(term, target, level=1, passes=[fredkin])
    assert report.steps[0].name == "fredkin" and report.steps[0].changed
    assert report.result == optimize(term, target, level=1, passes=fredkin, verify=True)
    assert_same_unitary(report.result, term)
    if target is not None:
        assert report.after.two_qubit < resources(optimize(term, target, level=1)).two_qubit


def test_a_pass_that_needs_the_lowering_sees_gates_and_is_lowered_again():
    seen = []

    def add_toffolis(term):
        seen.append(resources(term).two_qubit)
        return term >> gates.CCX >> gates.CCX

    late = Pass("late", add_toffolis, needs="fold_phases")
    assert resources(optimize(gates.CX @ Id() >> gates.CX @ Id(), "cx", passes=late)).two_qubit == 0
    assert seen == [0]
    with pytest.raises(PhaselibError, match="would undo the routing"):
        optimize(gates.CCX, LINE, passes=late)
    with pytest.raises(PhaselibError, match="needs 'nothing', which is missing"):
        optimize(gates.CCX, "cx", passes=Pass("late", add_toffolis, needs="nothing"))


def test_users_passes_reach_programs_and_batches():
    from concurrent.futures import ThreadPoolExecutor

    spell = rule(gates.X, gates.H >> gates.Z >> gates.H, name="spell")
    program = phaselib.from_qasm(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; measure q -> c; x q; measure q -> c;'
    )
    assert any(step.name == "spell" and step.changed for step in explain(program, "cx", passes=spell).steps)
    with ThreadPoolExecutor() as threads:
        assert optimize_all([gates.X], threads, target="cx", passes=spell) == [gates.X]


def test_the_commutation_graph_has_an_edge_only_where_clauses_do_not_commute():
    graph = commutation_graph(
        parse("CZ on [0, 1] of 3; T on 0; H on 0; CX on [1, 2]; X on 2; repeat 5 (H on 0 of 3)")
    )
    assert isinstance(graph, nx.DiGraph)
    assert sorted(graph.edges) == [(0, 2), (1, 2), (2, 5)]
    assert [graph.nodes[node]["wires"] for node in graph] == [(0, 1), (0,), (0,), (1, 2), (2,), (0,)]
    for order in list(nx.all_topological_sorts(graph))[::7]:
        steps = (graph.nodes[node]["term"].on(*graph.nodes[node]["wires"], n_qubits=3) for node in order)
        assert_same_unitary(phaselib.seq(*steps), parse("CZ on [0, 1] of 3; T on 0; CX on [1, 2]; X on 2"))

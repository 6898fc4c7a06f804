import math

import pytest

import phaselib
from optimizer import Pass, PassManager, explain, optimize, rule
from optimizer.analysis import Analysis
from optimizer.operations import Opened
from phaselib import Id, Parameter, Ph, PhaselibError, gates, if_let, ket, parse
from phaselib.ir.commutation import ClauseGraph
from phaselib.nodes import IfLet, Repeat
from tests.random_terms import assert_same_unitary


def names_run(passes, term=gates.X, **options):
    return [name for name, _ in PassManager(passes, **options).trace(term)]


def idle(name, **relations):
    return Pass(name, lambda term: term, **relations)


def test_needs_decide_the_order_and_ties_keep_the_given_one():
    assert names_run([idle("c", needs=["b"]), idle("a"), idle("b", needs="a"), idle("d")]) == list("abcd")


def test_a_cycle_runs_until_nothing_changes_before_what_needs_it():
    def halve(term):
        return term.body.repeat(term.count // 2) if isinstance(term, Repeat) else term

    passes = [
        idle("last", needs="halve"),
        Pass("halve", halve, enables=["look"]),
        idle("look", enables="halve"),
    ]
    assert names_run(passes, gates.T.repeat(4)) == ["halve", "look", "last"]
    passes[1] = Pass("halve", halve, enables=["halve", "look"])
    assert names_run(passes, gates.T.repeat(4)) == ["halve", "look", "halve", "look", "halve", "last"]


def test_passes_that_undo_each_other_stop_at_the_bound():
    there = Pass("there", lambda term: term.inverse(), enables="back")
    back = Pass("back", lambda term: term.inverse(), enables="there")
    assert len(names_run([there, back], gates.T, max_rounds=3)) == 6


@pytest.mark.parametrize(
    ("passes", "message"),
    [
        ([idle("a", needs="b")], "'a' needs 'b', which is missing"),
        ([idle("a", needs="b"), idle("b", needs="a")], "need each other: a, b"),
        ([idle("a"), idle("a")], "two passes are named 'a'"),
        ([print], "wrap a function with `Pass` or `rule`"),
        ([Pass("wide", lambda term: term @ Id())], "'wide' must return a term on 1 wires, not one on 2"),
        ([Pass("none", lambda term: None)], "not None"),
    ],
)
def test_bad_pipelines_are_explained(passes, message):
    with pytest.raises(PhaselibError, match=message):
        PassManager(passes).run(gates.X)


def test_an_equation_matches_any_wires_and_angles_across_commuting_gates():
    a = Parameter("a")
    turn = rule(gates.X >> gates.rz(a) >> gates.X, gates.rz(-a))
    term = parse(
        "X on 2 of 3; CX on [0, 2]; rz(0.4) on 2; H on 1; X on 2; if let |1> x id2 then (X; rz(b); X) x id"
    )
    assert turn(term) == parse(
        "CX on [0, 2] of 3; H on 1; rz(-0.4) on 2; (if let |1> x id then rz(-b)) on [0, 1]"
    )
    assert_same_unitary(turn(term), term)
    blocked = parse("X x id; rz(0.4) x id; CX on [0, 1]; X x id")
    assert turn(blocked) == blocked


def test_an_equation_is_checked():
    with pytest.raises(PhaselibError, match="not equal"):
        rule(gates.H >> gates.X, gates.Z)
    with pytest.raises(PhaselibError, match="differ by a global phase"):
        rule(gates.X >> gates.Z, gates.Y)


def test_a_function_rule_joins_the_default_passes():
    @rule(enables="merge_clauses")
    def drop_even_loops(term):
        match term:
            case Repeat(body, count) if count % 2 == 0 and phaselib.equivalent(
                body >> body, Id(body.n_qubits)
            ):
                return Id(body.n_qubits)
        return None

    loop = (gates.S >> gates.S >> gates.X >> gates.S >> gates.S).repeat(10)
    program = (gates.T >> if_let(gates.H, loop) >> gates.T).measure()
    assert (drop_even_loops + PassManager.default()).run(program) == gates.S.measure()


def test_the_graph_has_an_edge_only_where_clauses_do_not_commute():
    graph = ClauseGraph()
    footprints = [{0: "1", 1: "-"}, {0: "1"}, {0: "0", 1: "1"}, {1: "-", 2: "1"}, {0: "h"}]
    for footprint in footprints:
        graph.add(None, footprint)
    edges = {(node, later) for node in graph.steps for later in graph.successors(node)}
    assert edges == {(0, 4), (1, 4), (2, 3), (2, 4)}
    assert [graph.is_last(node) for node in graph.steps] == [False, False, False, True, True]


def test_a_phase_conjugated_by_a_barrier_is_counted_once():
    term = if_let(gates.barrier(1) >> gates.H >> gates.barrier(1), Ph(0.3) @ Id())
    for each in PassManager.default().passes:
        assert_same_unitary(each(term), term)


def test_explain_reports_each_pass_and_the_same_result():
    term = parse("CX; T x id; CX; Tdg x id; CZ")
    report = explain(term)
    assert report.result == optimize(term) == gates.CZ
    assert (report.before.two_qubit, report.before.t, report.after.two_qubit, report.after.t) == (3, 2, 1, 0)
    assert [step.name for step in report.steps if step.changed] == [
        line.split()[0] for line in str(report).splitlines()[2:]
    ]
    assert all(a.after == b.before for a, b in zip(report.steps, report.steps[1:], strict=False))


def test_verify_catches_a_lost_global_phase():
    faulty = Pass("faulty", lambda term: term >> Ph(1e-6) @ Id(term.n_qubits))
    assert optimize(gates.CCX, "cx", verify=True).n_qubits == 3
    with pytest.raises(PhaselibError, match="differs from its input"):
        optimize(gates.CCX, verify=True, passes=faulty)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "cnot"}, "'cnot' is no target"),
        ({"level": 0}, "level must be 1, 2 or 3, not 0"),
        ({"level": 1.5}, "whole number"),
        ({"ancillas": 1}, "only in lowering"),
        ({"target": "cx", "ancillas": -1}, "at least 0"),
        ({"target": "cx", "minimize": "time"}, "nothing to minimize"),
        ({"minimize": "depth"}, "only in lowering"),
        ({"target": "cx", "minimize": "error"}, "only a device"),
        ({"passes": [print]}, "takes passes"),
        ({"target": "clifford_t", "epsilon": math.nan}, "between 0 and 2"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(PhaselibError, match=message):
        optimize(gates.X, **options)


def test_a_trainable_angle_that_is_zero_is_kept():
    import pennylane as qml

    term = gates.rz(qml.numpy.array(0.0)) >> if_let(ket("-"), Ph(qml.numpy.array(0.0)))
    assert all(optimize(term, target).is_symbolic for target in (None, "cx"))
    assert phaselib.resources(optimize(term, "cx")).rotations == 2


def test_deep_and_shared_terms_cost_their_size():
    deep = gates.T @ Id()
    for level in range(400):
        deep = if_let(gates.CX if level % 2 else gates.H @ gates.S, deep >> gates.T @ Id())
    assert isinstance(deep, IfLet)
    assert_same_unitary(optimize(deep, level=1), deep)
    doubled = gates.CX >> gates.T @ gates.H
    for _ in range(20):
        doubled = doubled >> doubled.on(1, 0)
    assert phaselib.resources(doubled).two_qubit == 2**20
    assert phaselib.resources(optimize(doubled, level=1)).two_qubit <= 2**20
    assert phaselib.resources(optimize(doubled, "cx", level=1)).two_qubit <= 2**20


def test_definitions_that_build_on_each_other_are_simplified_once(monkeypatch):
    term = gates.CX >> (gates.H >> gates.T >> gates.H).controlled() >> gates.T @ gates.V
    for _ in range(12):
        term = term >> gates.T @ Id() >> term.on(1, 0)
    sizes, rewrite = [], Analysis.rewrite
    monkeypatch.setattr(
        Analysis, "rewrite", lambda self, f: (sizes.append(self.root.depth), rewrite(self, f))[1]
    )
    result = optimize(term, "cx", level=1)
    assert_same_unitary(result, term)
    assert phaselib.resources(result).two_qubit < phaselib.resources(term).two_qubit
    assert 0 < max(sizes) <= term.depth - 8  # no pass walks a part that holds shared ones


def test_a_deep_nest_of_conjugations_copies_no_long_pattern(monkeypatch):
    lengths, closed = [], Opened.closed
    monkeypatch.setattr(Opened, "closed", lambda self: (lengths.append(len(self.outer)), closed(self))[1])
    deep = gates.H
    for level in range(300):
        deep = if_let(gates.rx(level + 1) if level % 2 else gates.T, deep)
    assert_same_unitary(optimize(deep, level=1), deep)
    assert sum(lengths) < 300**2 / 4

"""`feed_forward=True` as a user meets it. The counts are those of Gidney (2018) and Babbush et al. (2018)."""

import pickle

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm3
from qiskit_aer import AerSimulator

import algorithms
import phaselib
from optimizer import Pass, explain, optimize
from optimizer.feed_forward import ands, hadamard_gadgets
from phaselib import Id, LimitError, PhaselibError, Program, gates, if_let, parse, resources, seq, tensor
from phaselib.cli import main
from tests.optimizer.test_feed_forward_properties import assert_acts_as

ADDER = algorithms.add_register(3).forms[1]  # the ripple
TABLE = [pow(5, row, 13) for row in range(64)]


def lowered(x, ancillas, **options):
    return optimize(x, "clifford_t", ancillas=ancillas, feed_forward=True, **{"level": 1} | options)


def test_a_compute_and_its_uncompute_cost_four_t_gates_together():
    by_pattern = if_let(gates.CCX @ Id(), gates.CX.on(2, 3))
    flat = parse("CCX on [0, 1, 2] of 4; CX on [0, 1]; CX on [2, 3]; CX on [0, 1]; CCX on [1, 0, 2]")
    for term in (by_pattern, flat):
        program = lowered(term, 5, verify=True)
        assert (resources(program).t, program.n_qubits, program.n_inputs, program.registers) == (4, 5, 4, ())
        assert phaselib.equivalent(program, term)
    assert not phaselib.equivalent(program, gates.CX.on(2, 3))


def test_wires_are_used_again():
    program = lowered(seq(*(gates.CCX.on(w, w + 1, w + 2, n_qubits=12) for w in range(10))), 8)
    assert (resources(program).t, program.n_qubits) == (40, 13)


def test_for_depth_independent_ands_do_not_wait_for_each_other():
    layer = tensor(*[gates.CCX] * 40)
    narrow, shallow = (lowered(layer, 40, minimize=aim) for aim in ("count", "depth"))
    assert (narrow.n_qubits, resources(shallow).depth) == (121, resources(lowered(gates.CCX, 1)).depth)
    assert resources(lowered(algorithms.add_register(8), 30, minimize="depth")).t == 4 * 7


def test_a_lookup_is_a_unary_iteration_or_with_more_wires_a_select_swap():
    term = algorithms.lookup(TABLE, 4)
    few, many = (resources(lowered(term, k)).t // 4 for k in (5, 40))
    assert few <= 64 - 2
    assert many <= 2 * (64 * 4) ** 0.5


def test_a_lookup_into_new_wires_is_undone_by_measurement():
    load = algorithms.lookup(TABLE, 4)
    once = Program(Id(6)).allocate("0000") >> load
    both = once >> gates.CZ.on(7, 9) >> gates.H.on(0, n_qubits=10) >> gates.H.on(0, n_qubits=10) >> load
    apart = once >> gates.CZ.on(7, 9) >> gates.barrier(6) @ Id(4) >> load
    program = lowered(both, 12)
    assert resources(program).t <= resources(lowered(once, 12)).t + 4 * 2 * 64**0.5
    assert resources(program).t < resources(lowered(apart, 12)).t
    assert_acts_as(program, both, {"010110": 0.6, "111001": 0.8j}, runs=4)


def test_equal_rotations_share_their_t_gates():
    n = 12
    layer = seq(
        *(gates.rzz(0.3).on(w, w + 1, n_qubits=n) for w in range(n - 1)), tensor(*[gates.rx(0.2)] * n)
    )
    plain, counted = (resources(lowered(layer, k, epsilon=1e-6)).t for k in (0, n))
    assert counted < 0.45 * plain  # 8 rotations and 18 ANDs for 23 rotations


def test_rotations_that_cancel_far_apart_do_not_disturb_equal_ones():
    term = parse("phase(0.3) x phase(0.3) x phase(0.3); X^0.3 on 0; H on 0; Z^-0.3 on 0")
    assert_acts_as(lowered(term, 3, epsilon=1e-6), term, {"011": 0.6, "101": 0.8j})


def test_a_loop_is_counted_without_being_written_out():
    program = lowered(ADDER.repeat(10**12), 2)
    assert resources(program).t == 8 * 10**12
    assert resources(pickle.loads(pickle.dumps(program)).measure(0)).t == 8 * 10**12
    assert "repeated measurements" in repr(program)
    assert program._repr_svg_() is None
    with pytest.raises(LimitError, match="`resources` counts it"):
        phaselib.to_qasm(program)
    assert phaselib.distribution(lowered(ADDER.repeat(3), 2), "011001") == pytest.approx({"011010": 1})


def test_a_program_keeps_its_registers():
    spread = tensor(gates.H, gates.H, gates.X, Id(3))
    program = (spread >> ADDER).measure(5, key="erased").when({"erased": 1}, ADDER).measure(3, 4, 5)
    result = lowered(program, 2, verify=True)
    assert result.registers == program.registers
    assert resources(result).t <= 16
    assert phaselib.distribution(result) == pytest.approx(phaselib.distribution(program))


def test_it_runs_in_cirq_pennylane_and_qiskit_and_reads_back():
    start = tensor(Id(), gates.H, gates.X, Id(), gates.X, gates.X)  # 1 or 3, and 3
    program = (start >> lowered(ADDER, 2)).measure(*range(6))
    wanted = {0b001_100, 0b011_110}
    assert program.is_dynamic
    assert parse(str(program)) == program
    sampled = cirq.Simulator(seed=0).run(phaselib.to_cirq(program), repetitions=16)
    assert set(sampled.histogram(key="m")) == wanted
    circuit = qiskit.qasm3.loads(phaselib.to_qasm(program))
    position = [register.name for register in circuit.cregs][::-1].index("m")
    counts = AerSimulator(seed_simulator=0).run(circuit, shots=16).result().get_counts()
    assert {int(key.split()[position][::-1], 2) for key in counts} == wanted

    @qml.qnode(qml.device("default.qubit"), mcm_method="tree-traversal")
    def chances():
        phaselib.to_pennylane(start >> lowered(ADDER, 2))
        return qml.probs(range(6))

    assert set(np.flatnonzero(chances() > 1e-9)) == wanted


def test_scratch_qubits_rest_until_they_are_needed_in_cirq():
    circuit = phaselib.to_cirq(lowered(algorithms.add_register(8), 8))
    starts = [circuit.next_moment_operating_on([cirq.LineQubit(wire)]) for wire in range(16, 23)]
    assert starts == sorted(set(starts))


@pytest.mark.parametrize(
    "term",
    [
        algorithms.add_register(16),
        algorithms.lookup(TABLE[:16], 4),
        algorithms.oracle("(a | b | c) & (d | ~a | b)", work_wires=2),
    ],
    ids=["adder", "lookup", "oracle"],
)
def test_verify_passes_the_right_program_and_catches_a_wrong_one(term, monkeypatch):
    assert lowered(term, 20, verify=True).is_dynamic
    right = ands.Correction
    monkeypatch.setattr(ands, "Correction", lambda bit, value, clauses: right(bit, 1 - value, clauses))
    with pytest.raises(PhaselibError, match="differs from its input"):
        lowered(term, 20, verify=True)


def test_explain_names_the_way():
    report = explain(ADDER, "clifford_t", level=1, ancillas=2, feed_forward=True)
    assert [(step.name, step.after.t) for step in report.steps] == [("place_temporary_ands", 8)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "cx"}, 'target="clifford_t"'),
        ({"feed_forward": "yes"}, "true or false"),
        ({"ancillas": 0, "keep_pairs": True}, "without keep_pairs"),
        ({"passes": Pass("late", lambda term: term, needs="fold_phases")}, "a pass takes a term"),
        ({}, "pass an epsilon"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(PhaselibError, match=message):
        optimize(gates.rz(0.3), **{"target": "clifford_t", "ancillas": 1, "feed_forward": True} | options)


@pytest.mark.parametrize("target", [None, "cx", "clifford_t"])
def test_new_wires_are_known_to_be_zero(target):
    idle = parse("main { new a; new b; CX(a, b) }")
    assert resources(optimize(idle, target, verify=True)).two_qubit == 0
    hidden = parse("main(c) { new a; new b; CX(c, a); CX(c, a); CX(a, b) }")
    assert resources(optimize(hidden, target)).two_qubit == 0
    certain = parse("main(q) { new a; new b; X(a); H(b); CCX(a, q, b); CCZ(a, q, b); reset b; CX(b, q) }")
    result = optimize(certain, target, verify=True)
    assert (resources(result).two_qubit, resources(result).t) == (1, 0)
    assert phaselib.equivalent(result, certain)


def test_verify_catches_a_wrong_gadget(monkeypatch):
    term = parse("CCZ on [3, 1, 2] of 4; CCX on [1, 0, 3]; cphase(pi/2) on [0, 1]; T on 3")
    assert explain(term, "clifford_t", ancillas=4, feed_forward=True).steps[-1].name == "add_hadamard_gadgets"
    lowered(term, 4, level=2, verify=True)
    right = hadamard_gadgets.Correction
    monkeypatch.setattr(
        hadamard_gadgets, "Correction", lambda bit, value, gates: right(bit, value, gates[1:])
    )
    with pytest.raises(PhaselibError, match="differs from its input"):
        lowered(term, 4, level=2, verify=True)


def test_the_command_takes_the_option(tmp_path):
    phaselib.save(ADDER, tmp_path / "adder.ph")
    options = ["--target", "clifford_t", "--level", "1", "--ancillas", "2", "--feed-forward"]
    assert not main(["optimize", str(tmp_path / "adder.ph"), *options, "-o", str(tmp_path / "out.qasm")])
    assert resources(phaselib.load(tmp_path / "out.qasm")).t == 8

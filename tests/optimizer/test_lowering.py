"""What each method of lowering saves, on a case that needs it, against a count known otherwise."""

import math
import os
import random
import subprocess
import sys

import cirq
import numpy as np
import pytest
from scipy.stats import unitary_group

import algorithms
import phaselib
from optimizer import optimize
from optimizer.pauli_network.resynthesis import chunks, resynthesise
from phaselib import Id, Parameter, Ph, gates, if_let, ket, parse, resources, seq
from phaselib.ir.clauses import Block, read_clauses
from phaselib.ir.elementary import two_qubit_count
from phaselib.nodes import Placed, Repeat
from phaselib.synthesis.plain import block_term
from tests.random_terms import assert_same_unitary


def cx_count(term, **options):
    result = optimize(term, "cx", verify=True, **options)
    if term.n_qubits <= 7 and not options.get("ancillas"):
        assert_same_unitary(result, term)
    return resources(result).two_qubit


def random_circuit(n, count, seed, kinds):
    rng = random.Random(seed)
    return seq(*(g.on(*rng.sample(range(n), g.n_qubits), n_qubits=n) for g in rng.choices(kinds, k=count)))


def test_a_conjugation_gets_no_controls_even_when_written_flat():
    outer = random_circuit(3, 12, 0, [gates.CX, gates.H, gates.T])
    flat = outer >> gates.Z.on(0, n_qubits=3) >> outer.inverse()
    assert cx_count(flat.controlled(), level=1) <= 2 * resources(outer).two_qubit + 1


def test_a_repetition_is_lowered_once_with_its_seam():
    step = if_let(gates.CX >> gates.H @ gates.T >> gates.CX.on(1, 0), gates.rx(0.1) @ gates.ry(0.2))
    flat = phaselib.normalize(step)
    assert resources(optimize(flat.repeat(10**9), "cx")).two_qubit <= 4
    trotter = algorithms.trotter(
        [(0.3, "XXZ"), (0.2, "ZYI"), (0.5, "IZZ"), (0.4, "XIX")], 1.0, steps=5000, order=2
    )
    result = optimize(trotter, "cx", verify=True)
    assert any(isinstance(step.body if isinstance(step, Placed) else step, Repeat) for step in result.steps)
    assert resources(result).two_qubit <= 6 * 5000


def test_toffolis_that_are_undone_cost_three_each():
    chain = parse("CCX on [0, 1, 4] of 7; CCX on [2, 4, 5]")
    assert cx_count(chain >> gates.cphase(0.3).on(5, 3, n_qubits=7) >> chain.inverse(), level=1) == 4 * 3 + 2


def test_a_wide_condition_that_is_undone_needs_no_exact_gate():
    compute = gates.X.controlled("1" * 6)
    assert cx_count(if_let(compute, gates.T.on(6)), level=1) == 2 * (6 * 6 - 16)


def test_rotations_pay_once_for_wide_controls():
    turns = phaselib.tensor(*(gates.rz(0.1 * k) for k in range(1, 5))).controlled("10110")
    assert cx_count(turns, level=1) <= 2 * 14 + 4 * 3 + 4


def test_marked_states_in_an_affine_subspace_are_one_clause():
    points = [0b0010110 ^ a * 0b1100000 ^ b * 0b0001011 for a in (0, 1) for b in (0, 1)]
    oracle = seq(*(if_let(ket(format(point, "07b")), Ph(math.pi)) for point in points))
    assert cx_count(oracle, level=1) <= 20 + 2 * 3


def lookup(n_address, n_data, seed):
    rng = random.Random(seed)
    rows = [phaselib.tensor(*rng.choices([gates.X, Id()], k=n_data)) for _ in range(2**n_address)]
    return seq(*(row.controlled(format(v, f"0{n_address}b")) for v, row in enumerate(rows)))


def test_a_lookup_costs_less_than_a_multiplexer_for_each_data_wire():
    assert cx_count(lookup(4, 6, seed=1)) < 16 * 6


def test_clean_wires_share_the_prefixes_of_a_select():
    rng = random.Random(0)
    rows = [gates.u3(*(rng.random() for _ in range(3))).controlled(format(v, "05b")) for v in range(32)]
    assert cx_count(seq(*rows), level=1, ancillas=4) <= 32 * (12 + 6)
    assert cx_count(seq(*rows), level=1, ancillas=4) < cx_count(seq(*rows), level=1) / 2


def test_one_clean_wire_makes_a_wide_phase_six_a_wire():
    clause = if_let(ket("1" * 10), Ph(0.7))
    assert cx_count(clause, level=1, ancillas=3) == 6 * 10 - 12
    assert optimize(clause, "cx", level=1, ancillas=3).n_qubits == 11
    assert optimize(gates.CX, "cx", ancillas=3).n_qubits == 2


@pytest.mark.parametrize("seed", range(5))
def test_two_wires_get_the_count_that_cirq_proves_optimal(seed):
    kinds = [gates.CX, gates.rz(0.3), gates.ry(1.1), gates.cphase(0.5)][: 2 + seed]
    term = random_circuit(2, 25, seed, kinds)
    assert cx_count(term, level=1) == cirq.num_cnots_required(phaselib.unitary(term))


def test_a_run_on_one_wire_is_one_gate():
    term = phaselib.from_matrix(unitary_group.rvs(2, random_state=0)) >> gates.T >> gates.ry(0.2) >> gates.H
    assert resources(optimize(term, "cx")).depth == 1
    assert_same_unitary(optimize(term, "cx"), term)


def test_a_parametrised_gate_comes_out_as_the_kind_that_went_in():
    a = Parameter("a")
    for gate in (gates.rz(a), gates.phase(a), gates.rx(a)):
        assert optimize(gate, "cx") == gate


def test_clifford_and_linear_circuits_are_resynthesised():
    assert cx_count(random_circuit(5, 200, 1, [gates.CX])) <= 12  # the diameter for five wires
    assert (
        cx_count(random_circuit(4, 200, 2, [gates.CX, gates.H, gates.S])) <= 9
    )  # and for four, with H and S


def test_the_fourier_transform_costs_about_one_gate_a_phase():
    assert cx_count(algorithms.qft(8, swaps=False)) <= 28 + 13


def test_parameters_get_the_same_count_as_numbers():
    words = ["XXYY", "YXXY", "ZZII", "XYYX", "IZZI", "YYXX"]

    def product(angles):
        return seq(*(gates.pauli_rotation(word, angle) for word, angle in zip(words, angles, strict=True)))

    angles = [k * Parameter("a") + Parameter("b") for k in range(6)]
    assert cx_count(product(angles)) == cx_count(product([0.1 + k for k in range(6)])) <= 14


@pytest.mark.parametrize("target", [None, "cx", "clifford_t"])
def test_nothing_crosses_a_barrier(target):
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; cx q[0],q[1]; cx q[2],q[3]; barrier q[1];'
    result = optimize(phaselib.from_qasm(text + "cx q[0],q[1]; cx q[2],q[3];"), target)
    assert resources(result).two_qubit == 2
    assert "barrier" in phaselib.to_qasm(result)


def test_circuits_wider_than_a_word_are_searched_in_parts():
    term = random_circuit(150, 1500, 4, [gates.CX, gates.CZ, gates.T, gates.H]) >> seq(
        *(gates.SWAP.on(w, w + 1, n_qubits=150) >> gates.CX.on(w, w + 1, n_qubits=150) for w in range(149))
    )
    clauses = read_clauses(term).steps
    body = [clause for clause in clauses if clause.wires]
    assert all(len({w for c in chunk for w in c.wires}) <= 62 for chunk in chunks(body))
    result = resynthesise(clauses, 20_000_000)
    assert two_qubit_count(result) < two_qubit_count(clauses) - 100
    assert phaselib.equivalent(block_term(Block(150, result)), term, up_to_phase=True)


@pytest.mark.parametrize("seed", range(20))
def test_the_search_keeps_the_global_phase(seed):
    kinds = [gates.CX, gates.CY, gates.CZ, gates.H, gates.S, gates.Y, gates.V, gates.ry(0.4), gates.T]
    term = random_circuit(2 + seed % 4, 40, seed, kinds)
    result = resynthesise(read_clauses(term).steps, 1_000_000, seed)
    assert_same_unitary(block_term(Block(term.n_qubits, result)), term)


def test_level_three_is_no_worse_on_a_small_case():
    term = algorithms.qft(3)
    assert cx_count(term, level=3) <= cx_count(term) <= cx_count(term, level=1)


def test_huge_and_tiny_angles_survive():
    term = gates.rzz(1e18) >> gates.rx(1e-13).repeat(10**11) @ gates.rz(3e15) >> gates.rzz(0.1)
    for target in (None, "cx"):
        exact = gates.rzz(1e18) >> gates.rx(0.01) @ gates.rz(3e15) >> gates.rzz(0.1)
        np.testing.assert_allclose(
            phaselib.unitary(optimize(term, target)), phaselib.unitary(exact), atol=1e-9
        )


def test_the_result_does_not_depend_on_the_hash_seed():
    script = (
        "import algorithms, optimizer\n"
        "term = algorithms.grover([3, 9, 20], n_qubits=5) >> algorithms.qft(5)\n"
        "print(optimizer.optimize(term), optimizer.optimize(term, 'cx', level=1))\n"
        "print(optimizer.optimize(algorithms.qft(4), 'cx'))"
    )
    runs = [
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            check=True,
        )
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout

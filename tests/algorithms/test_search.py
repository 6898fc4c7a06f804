import itertools
import math
import random

import numpy as np
import pennylane as qml
import pytest
import sympy

import algorithms
import phaselib
from algorithms import amplitude_amplification, fixed_point_amplification, grover, oracle
from phaselib import Id, gates, ket
from tests.algorithms.formulas import probabilities
from tests.random_terms import assert_same_unitary

CNF = "c two solutions\np cnf 4 5\n1 2 0\n-1 -2 0\n3 0 -4\n0\n1 2 3 0\n"


def marked_by(term):
    signs = phaselib.unitary(term).diagonal()
    assert_same_unitary(term, np.diag(signs.real.round()))
    return np.flatnonzero(signs.real < 0).tolist()


@pytest.mark.parametrize(("marked", "n", "success"), [([5], 3, 0.9453125), ([3, 5], 3, 1.0), ([0], 2, 1.0)])
def test_the_default_iteration_count_does_not_overshoot(marked, n, success):
    assert grover(marked).n_qubits == n
    assert probabilities(grover(marked))[marked].sum() == pytest.approx(success)


def test_an_iteration_is_pennylanes():
    def circuit():
        qml.H(0), qml.H(1), qml.H(2)
        for _ in range(3):
            qml.FlipSign([1, 1, 0], wires=range(3))
            qml.GroverOperator(range(3))

    assert_same_unitary(grover(6, iterations=3), qml.matrix(circuit, wire_order=range(3))())


def test_every_way_of_marking_gives_the_same_search(tmp_path):
    (path := tmp_path / "f.cnf").write_text(CNF)
    a, b, c, d = sympy.symbols("a b c d")
    forms = [
        ["0110", "1010", "0110"],
        np.array([6, 10]),
        {10, 6},
        "(x1 ^ x2) & x3 & ~x10",
        "(a or b) and not (a and b or d) and c",
        sympy.Xor(a, b) & c & ~d,
        path,
        str(path),
        lambda x: x in (6, 10),
        oracle([6, 10]),
        (gates.CX * (Id() @ ket("1"))) @ ket("10"),
    ]
    for form in forms:
        assert_same_unitary(grover(form, 4), grover([6, 10]))
        assert probabilities(grover(form, 4, exact=True))[[6, 10]].sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_an_oracle_marks_exactly_its_truth_table(seed):
    rng = random.Random(seed)
    marked = sorted(rng.sample(range(32), 3 * seed + 1))
    assert marked_by(oracle(marked.__contains__, 5)) == marked


def test_a_wide_parity_takes_one_clause_a_wire():
    assert phaselib.resources(oracle(" ^ ".join(f"x{i}" for i in range(20)))).two_qubit == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_cnf_file_reads_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "f.cnf").write_bytes(
        (CNF + "%\n0\n").replace(" ", "\t").replace("\n", "\r\n").encode(encoding)
    )
    assert marked_by(oracle(path)) == [6, 10]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 0", "header"),
        ("p cnf 2 1\n1 3 0", "line 2, column 3"),
        ("p cnf 2 2\n1 0", "holds 1"),
        ("", "no formula"),
    ],
)
def test_a_bad_cnf_file_is_explained(tmp_path, text, message):
    (path := tmp_path / "f.cnf").write_text(text)
    with pytest.raises(phaselib.ParseError, match=message):
        oracle(path)


def test_amplification_follows_its_formula():
    for theta, k in itertools.product((0.1, 0.5, 1.2), range(4)):
        start = gates.ry(2 * theta) @ gates.H
        amplified = probabilities(amplitude_amplification(start, ket("1") @ Id(), k))
        assert amplified[2:].sum() == pytest.approx(math.sin((2 * k + 1) * theta) ** 2)
        assert probabilities(amplitude_amplification(start, [2, 3], exact=True))[2:].sum() == pytest.approx(1)


def test_fixed_point_amplification_never_overshoots():
    failures = [
        probabilities(fixed_point_amplification(gates.ry(2 * math.asin(p**0.5)), 1, least_probability=0.02))[
            0
        ]
        for p in np.linspace(0.02, 1, 60)
    ]
    assert 0.009 < max(failures) <= 0.01 + 1e-12


def test_a_wide_search_is_a_small_term():
    assert phaselib.resources(grover(12345, n_qubits=80)).two_qubit > 10**12


def test_one_query_algorithms():
    assert probabilities(algorithms.deutsch_jozsa([], 3))[0] == pytest.approx(1)
    assert probabilities(algorithms.deutsch_jozsa("a | ~a | b"))[0] == pytest.approx(1)
    assert probabilities(algorithms.deutsch_jozsa("a ^ (b & c)"))[0] == pytest.approx(0)
    assert probabilities(algorithms.bernstein_vazirani(6, 4))[6] == pytest.approx(1)
    assert probabilities(algorithms.bernstein_vazirani(oracle("a ^ c ^ (b & 0)")))[5] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "no marked value"),
        (([], 3), "no marked value"),
        (("a & ~a",), "no marked value"),
        ((Id(2),), "no marked value"),
        ((9, 3), "9 does not fit in 3 qubits"),
        ((-1,), "at least 0"),
        ((1.5,), "whole number"),
        ((["01", "011"],), "3 bits, not 2"),
        (("a &",), "no Boolean expression"),
        (("a + f(b)",), "no Boolean operation"),
        (("a & b", 3), "on 2 qubits"),
        (("|".join(f"x{i}" for i in range(40)),), "24 variables"),
        (("a & (b | (" * 50_000 + "c" + "))" * 50_000,), "nested"),
        ((gates.S,), "own inverse"),
        (("missing.cnf",), "cannot read"),
        ((1, 5000), "more iterations"),
    ],
)
def test_bad_searches_are_named(arguments, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        grover(*arguments)

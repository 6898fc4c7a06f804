import math
import pickle
import subprocess
import sys

import cirq
import numpy as np
import pytest
import scipy.linalg

import phaselib
from phaselib import Id, LimitError, Parameter, Ph, PhaselibError, WidthError, gates, if_let, ket, seq, tensor
from phaselib.nodes import Seq
from tests.random_terms import assert_same_unitary, seeded_term

CIRQ_GATES = {
    **{name: getattr(cirq, name) for name in gates.__all__ if name.isupper() and hasattr(cirq, name)},
    "V": cirq.X**0.5,
    "Vdg": cirq.X**-0.5,
    "Sdg": cirq.S**-1,
    "Tdg": cirq.T**-1,
    "CH": cirq.H.controlled(),
}


@pytest.mark.parametrize("name", CIRQ_GATES)
def test_the_gates_are_cirqs(name):
    assert_same_unitary(getattr(gates, name), cirq.unitary(CIRQ_GATES[name]))


@pytest.mark.parametrize("word", ["X", "Y", "Z", "XX", "YY", "ZZ", "YIZX", "II"])
def test_rotations_are_exp_of_minus_i_half_the_angle(word):
    pauli = cirq.unitary(cirq.DensePauliString(word))
    assert_same_unitary(gates.pauli_rotation(word, 0.7), scipy.linalg.expm(-0.35j * pauli))


def test_u3_is_qiskits():
    from qiskit.circuit.library import UGate

    assert_same_unitary(gates.u3(0.3, 1.1, -2.0), UGate(0.3, 1.1, -2.0).to_matrix())


def test_the_papers_examples():
    assert_same_unitary(gates.X**0.5, np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2)
    assert_same_unitary(if_let(gates.CX, if_let(ket("-1"), Ph(math.pi))), cirq.unitary(cirq.SWAP))
    ghz = gates.H @ Id(4) >> if_let(ket("1") @ Id(4), tensor(*[gates.X] * 4))
    np.testing.assert_allclose(phaselib.simulate(ghz), np.r_[1, [0] * 30, 1] / math.sqrt(2), atol=1e-12)


def test_a_term_as_a_pattern_conjugates_and_composition_is_in_function_order():
    u, v, s = (phaselib.unitary(g) for g in (gates.T, gates.H, gates.ry(0.3)))
    assert_same_unitary(if_let(gates.T * gates.H, gates.ry(0.3)), u @ v @ s @ (u @ v).conj().T)


def test_a_global_phase_shows_under_a_control():
    assert_same_unitary((Ph(0.4) @ Id()).controlled("0"), np.diag(np.exp([0.4j, 0.4j, 0, 0])))


def test_powers_scale_unreduced_angles_and_leave_patterns():
    assert Ph(2 * math.pi) ** 0.5 == Ph(math.pi)
    assert if_let(gates.H >> gates.T, gates.Z) ** 0.5 == if_let(gates.H >> gates.T, gates.S)
    assert (gates.X ** Parameter("t")).bind({"t": 0.5}) == gates.V
    both = gates.H >> gates.T
    assert both**-2.0 == both.inverse().repeat(2)
    assert both**0 == Id()


def test_the_normal_form_is_that_of_figure_4():
    def clause(states, angle, free=0):
        return if_let(states, Ph(angle) @ Id(free))

    pi = math.pi
    s = clause(Id() @ ket("1"), pi / 2, 1)
    assert phaselib.normalize(gates.CY) == s.inverse() >> clause(ket("1-"), pi) >> s
    assert phaselib.normalize(Ph(0.3) @ gates.Z) == clause(Id(), 0.3, 1) >> gates.Z
    assert phaselib.normalize(Id(2)) == Id(2)


@pytest.mark.parametrize("seed", range(20))
def test_terms_are_hashable_and_picklable(seed):
    term = seeded_term(seed, symbolic=True)
    assert pickle.loads(pickle.dumps(term)) == term == seeded_term(seed, symbolic=True)
    assert hash(pickle.loads(pickle.dumps(term))) == hash(term)
    assert term != term >> Ph(0.1) @ Id(term.n_qubits)
    with pytest.raises(AttributeError):
        term.n_qubits = 7


def test_sequences_and_tensors_are_flat_from_either_side():
    term = gates.X
    for _ in range(50_000):
        term = gates.T >> term >> gates.H
    assert isinstance(term, Seq)
    assert term.steps == (gates.T,) * 50_000 + (gates.X,) + (gates.H,) * 50_000
    assert (gates.X @ gates.Y) @ gates.Z == gates.X @ (gates.Y @ gates.Z)


def test_deep_terms_need_no_recursion():
    term = gates.T
    for _ in range(4000):
        term = if_let(gates.H, term)
    assert_same_unitary(term.inverse(), gates.Tdg)
    assert_same_unitary(phaselib.normalize(term**2), gates.S)
    assert pickle.loads(pickle.dumps(term)) == term
    with pytest.raises(LimitError, match="nested 10,000 deep"):
        for _ in range(7000):
            term = if_let(gates.H, term)


def test_doubling_shares_instead_of_copying():
    term = gates.T >> gates.H
    for _ in range(60):
        term = term >> term
    assert phaselib.resources(term).t == 2**60
    with pytest.raises(LimitError, match="the normal form would hold over 2"):
        phaselib.normalize(term)


@pytest.mark.parametrize(
    ("build", "kind", "message"),
    [
        (
            lambda: gates.X >> gates.CX,
            WidthError,
            "step 2 of a sequence acts on 2 qubits, but those before it on 1",
        ),
        (lambda: if_let(ket("1") @ Id(), Ph(1)), WidthError, "leaves 1 qubit free, but the body acts on 0"),
        (lambda: ket("1") * ket("0"), WidthError, "leaves 0 qubits free"),
        (lambda: gates.CX.on(1, 1), WidthError, "wire 1 is named twice"),
        (lambda: gates.CX.on(0), WidthError, "placed on 1 wire"),
        (lambda: gates.X.on(3, n_qubits=3), WidthError, "wire 3 is not among 3 qubits"),
        (lambda: gates.X.on(-1), PhaselibError, "at least 0"),
        (lambda: (gates.H >> gates.T) ** 0.5, PhaselibError, "a sequence has no real power"),
        (lambda: gates.X.repeat(1.5), PhaselibError, "whole number"),
        (lambda: ket("012"), PhaselibError, "holds '2'"),
        (lambda: ket("1") >> gates.X, PhaselibError, "must be a term, not a pattern"),
        (lambda: seq([gates.X, gates.X]), PhaselibError, r"seq\(\*parts\)"),
        (lambda: if_let("1", Ph(1)), PhaselibError, r"write ket\('1'\)"),
        (lambda: -1 * gates.X, PhaselibError, r"write a phase as `Ph\(angle\)`"),
        (lambda: None >> gates.X, PhaselibError, "must be a term, not None"),
        (lambda: Id(10**7), LimitError, "1,000,000 wires"),
        (lambda: phaselib.unitary(Id(25)), LimitError, "the unitary on 25 qubits needs"),
        (lambda: phaselib.simulate(Id(100)), LimitError, "no machine can hold"),
        (lambda: phaselib.simulate(gates.X, [1, 1]), PhaselibError, "norm 1"),
        (lambda: phaselib.simulate(gates.X, [1, 0, 0, 0]), WidthError, r"shape \(2,\)"),
        (lambda: phaselib.unitary(gates.rz(Parameter("a"))), PhaselibError, "'a' has no value"),
        (lambda: gates.X.measure(1), WidthError, "wire 1"),
    ],
)
def test_bad_input_is_explained(build, kind, message):
    with pytest.raises(kind, match=message):
        build()


def test_importing_loads_no_framework():
    script = "import sys, phaselib, optimizer, algorithms; print(*sorted(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"cirq", "pennylane", "sympy", "scipy", "networkx", "numba", "lark"} & set(loaded.split())

"""The gates and pragmas of Quantinuum, Braket and MQT, against the matrices that their makers publish."""

import numpy as np
import pytest
from mqt.core import dd
from mqt.core.ir import QuantumComputation
from scipy.linalg import block_diag, expm, sqrtm
from scipy.stats import unitary_group

from phaselib import PhaselibError, from_qasm, gates, unitary
from tests.random_terms import assert_same_unitary

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
A, B, C = 0.7, -2.1, 4.4
HQSLIB = 'OPENQASM 2.0; include "hqslib1.inc"; '


def turn(angle, *factors):
    return expm(-0.5j * angle * (factors[0] if len(factors) == 1 else np.kron(*factors)))


def axis(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


def under_controls(count, matrix):
    return block_diag(np.eye(len(matrix) * (2**count - 1)), matrix)


def applied(head, gate, n_qubits):
    return f"{head} qreg q[{n_qubits}]; {gate} {', '.join(f'q[{w}]' for w in range(n_qubits))};"


ROOT_X, PHASE = sqrtm(X + 0j), np.exp(1j * A)
QUANTINUUM = {
    f"Rz({A})": turn(A, Z),
    f"U1q({A}, {B})": turn(A, axis(B)),
    "ZZ": turn(np.pi / 2, Z, Z),
    "ZZ()": turn(np.pi / 2, Z, Z),
    f"RZZ({A})": turn(A, Z, Z),
    f"Rxxyyzz({A}, {B}, {C})": turn(A, X, X) @ turn(B, Y, Y) @ turn(C, Z, Z),
    "cs": np.diag([1, 1, 1, 1j]),
    "csdg": np.diag([1, 1, 1, -1j]),
    "c3sqrtx": under_controls(3, ROOT_X.conj()),
}
BRAKET = {
    "i": ONE,
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, np.exp(-0.25j * np.pi)]),
    "v": ROOT_X,
    "vi": ROOT_X.conj(),
    "cv": under_controls(1, ROOT_X),
    "cnot": under_controls(1, X),
    "ccnot": under_controls(2, X),
    f"phaseshift({A})": np.diag([1, PHASE]),
    f"cphaseshift({A})": np.diag([1, 1, 1, PHASE]),
    f"cphaseshift00({A})": np.diag([PHASE, 1, 1, 1]),
    f"cphaseshift01({A})": np.diag([1, PHASE, 1, 1]),
    f"cphaseshift10({A})": np.diag([1, 1, PHASE, 1]),
    f"pswap({A})": block_diag(1, PHASE * X, 1),
    f"xy({A})": block_diag(1, turn(-A, X), 1),
    f"xx({A})": turn(A, X, X),
    f"yy({A})": turn(A, Y, Y),
    f"zz({A})": turn(A, Z, Z),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / np.sqrt(2),
    f"prx({A}, {B})": turn(A, axis(B)),
    f"gpi({A})": axis(A),
    f"gpi2({A})": turn(np.pi / 2, axis(A)),
    f"ms({A}, {B}, {C})": turn(C, axis(A), axis(B)),
}


@pytest.mark.parametrize(
    ("head", "gate", "matrix"),
    [
        pytest.param(head, gate, matrix, id=gate)
        for head, table in ((HQSLIB, QUANTINUUM), ("OPENQASM 3.0;", BRAKET))
        for gate, matrix in table.items()
    ],
)
def test_a_makers_gate_has_its_matrix(head, gate, matrix):
    assert_same_unitary(from_qasm(applied(head, gate, len(matrix).bit_length() - 1)), matrix)


@pytest.mark.parametrize(
    ("gate", "n"),
    [
        *((gate, 2) for gate in ("iswap", "iswapdg", "dcx", "ecr", "rzx(1)", "cr(1, 2)", "cU(1, 2, 3)")),
        *((gate, 2) for gate in ("xx_plus_yy(1, 2)", "xx_minus_yy(1, 2)", "ct")),
        *((gate, 3) for gate in ("ccz", "ccp(1)", "crzz(1)", "ciswap", "ccu(1, 2, 3)", "mcphase(1)")),
        *((gate, 5) for gate in ("ccccx", "mcx", "mcx_gray", "mcx_vchain", "mcx_recursive")),
        ("mcx_recursive", 7),
        ("r(1, 2)", 1),
        ("gate own a, b { h a; cx a, b; } ccown", 4),
    ],
)
def test_mqts_gates_are_read_as_mqt_reads_them(gate, n):
    text = applied('OPENQASM 2.0; include "qelib1.inc";', gate, n)
    package = dd.DDPackage(n)
    matrix = dd.build_functionality(QuantumComputation.from_qasm_str(text), package).get_matrix(n)
    order = [int(f"{index:0{n}b}"[::-1], 2) for index in range(2**n)]
    assert_same_unitary(from_qasm(text), np.array(matrix)[np.ix_(order, order)])


def test_a_files_own_meaning_of_a_name_wins():
    assert from_qasm("gate v a { h a; } gate ccz a { t a; } qubit q; v q; ccz q;") == gates.H >> gates.T
    assert from_qasm("def ecr(qubit a) { h a; } qubit q; x q; ecr(q);") == gates.X >> gates.H
    assert from_qasm("gate mcx a, b { cz a, b; } mcx $0, $1;") == gates.CZ
    assert from_qasm('gate c3sqrtx a { h a; } include "hqslib1.inc"; c3sqrtx $0;') == gates.H
    assert from_qasm("qubit[1] r; int i = 0; float v = 1; v += 1; rx(v) r[i];") == gates.rx(2)
    assert from_qasm("OPENQASM 2.0; opaque RZZ(t) a, b; qreg q[2]; RZZ(1) q[0], q[1];") == gates.rzz(1)


def test_quantinuums_scheduling_gates_are_barriers():
    text = 'OPENQASM 2.0; include "hqslib1_dev.inc"; qreg q[2]; order2 q[0], q[1]; sleep(1) q[1];'
    assert from_qasm(text) == gates.barrier(2) >> gates.barrier().on(1)


@pytest.mark.parametrize(
    "pragma",
    [
        "#pragma braket verbatim",
        "#pragma braket result expectation hermitian([[0, 1], [1, 0]]) q[0]",
        "pragma ibm.user alice  // no noise here",
        "@reversible",
    ],
)
def test_a_pragma_that_changes_nothing_is_skipped(pragma):
    assert from_qasm(f"qubit q;\n{pragma}\nbox {{ h q;\n{pragma}\n}}\n{pragma}") == gates.H
    assert from_qasm(f"qubit q; h q; if (false)\n{pragma}\nx q;") == gates.H


def test_brakets_unitary_pragma_is_applied():
    matrix = unitary_group.rvs(4, random_state=1)
    rows = ", ".join("[" + ", ".join(f"{z.real} {z.imag:+}im" for z in row) + "]" for row in matrix)
    swap = unitary(gates.SWAP)
    for qubits, expected in (("q[1], q[0]", swap @ matrix @ swap), ("q", matrix)):
        term = from_qasm(f"qubit[2] q;\n#pragma braket unitary([{rows}]) {qubits}\nx q[0];")
        assert_same_unitary(term, np.kron(X, ONE) @ expected)
    rounded = "#pragma braket unitary([[0.70710678, 0.70710678im], [0.70710678im, 0.70710678]]) $0"
    assert_same_unitary(from_qasm(rounded), turn(-np.pi / 2, X))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#pragma braket noise bit_flip(0.1) $0", "may change what the circuit does"),
        ("#pragma braket something_new $0", "may change what the circuit does"),
        ('pragma qiskit.simulator noise model "qpu1.noise"', "may change what the circuit does"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) $0", "not unitary"),
        ("#pragma braket unitary([[1, 0], [0]]) $0", "no matrix"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) $0, $1", "acts on 1 qubit"),
        ("#pragma braket unitary([[0, 1], [1, 0]])\nx $0;", "followed by its qubits"),
        ("OPENQASM 2.0; qreg q[2]; cv q[0], q[1];", "tools disagree"),
        ("OPENQASM 2.0; qreg q[1]; gpi(0.25) q[0];", "tools disagree"),
        ("opaque gpi(t) a; gpi(0.25) $0;", "opaque gate `gpi`"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(PhaselibError, match=cause) as caught:
        from_qasm(text)
    assert caught.value.place.line == 1

"""Hamiltonians as other tools hold, print and save them. Most samples come from those tools."""

import json

import cirq
import numpy as np
import pandas as pd
import pennylane as qml
import pytest
from qiskit.circuit import Parameter
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from scipy.linalg import expm

import phaselib
from algorithms import block_encode, pauli_sum, trotter

EXPECTED = [(0.5, "XIZ"), (-0.25, "IYI"), (1.5, "III")]
WEIGHTS, WORDS = map(list, zip(*EXPECTED, strict=True))
A, B, C = cirq.LineQubit.range(3)
CIRQ = 0.5 * cirq.X(A) * cirq.Z(C) - 0.25 * cirq.Y(B) + 1.5
PENNYLANE = qml.Hamiltonian(WEIGHTS, [qml.X(0) @ qml.Z(2), qml.Y(1), qml.I([0, 1])])
QISKIT = SparsePauliOp(["ZIX", "IYI", "III"], WEIGHTS)
FRAME = pd.DataFrame({"pauli": WORDS, "coefficient": WEIGHTS})

TEXTS = {
    "openfermion": "0.5 [X0 Z2] +\n-0.25 [Y1] +\n1.5 []",
    "openfermion-saved": "QubitOperator:\n(0.5+0j) [X0 Z2] +\n(-0.25-0j) [Y1] +\n(1.5+0j) []",
    "openfermion-terms": "{((0, 'X'), (2, 'Z')): 0.5, ((1, 'Y'),): (-0.25+0j), (): np.float64(1.5)}",
    "pennylane": str(PENNYLANE),
    "pennylane-complex": repr(qml.dot(np.array(WEIGHTS) + 0j, PENNYLANE.ops)),
    "pennylane-sentence": str(PENNYLANE.pauli_rep),
    "pennylane-terms": str(PENNYLANE.terms()),
    "pennylane-older": "  (0.5) [X0 Z2]\n+ (-0.25) [Y1]\n+ (1.5) [I0]",
    "pennylane-code": "H = 0.5 * qml.PauliX(wires=0) @ qml.PauliZ(2) - (qml.Y(1) - 6 * qml.Identity(0)) / 4",
    "cirq": str(CIRQ),
    "cirq-repr": repr(CIRQ),
    "cirq-strings": repr(list(CIRQ)),
    "cirq-json": cirq.to_json(CIRQ),
    "qiskit": str(QISKIT),
    "qiskit-code": 'SparsePauliOp.from_list([("ZIX", 0.5), ("IYI", -0.25), ("III", 1.5)])',
    "qiskit-sparse": str(QISKIT.to_sparse_list()),
    "qiskit-sparse-json": json.dumps([(p, q, c.real) for p, q, c in QISKIT.to_sparse_list()]),
    "qiskit-observable": str(SparseObservable.from_sparse_pauli_op(QISKIT)),
    "own": str(EXPECTED),
    "json-dict": json.dumps(dict(zip(WORDS, WEIGHTS, strict=True)), indent=1),
    "json-nested": json.dumps({"name": "chain", "terms": EXPECTED}),
    **{f"json-{orient}": FRAME.to_json(orient=orient) for orient in ("columns", "records", "split")},
    "csv": FRAME.to_csv(),
    "csv-unnamed": pd.DataFrame(EXPECTED).to_csv(),
    "csv-no-header": FRAME.to_csv(header=False),
    "csv-decimal-comma": FRAME.to_csv(sep=";", decimal=",", index=False),
    "csv-quoted-comma": FRAME.to_csv(decimal=",", index=False),
    "csv-tabs": FRAME[["coefficient", "pauli"]].to_csv(sep="\t", decimal=",", quoting=1),
    "csv-title": "sep=;\nAn XX chain of 3 spins;;\n;;\nWert;Term;\n5,00E-01;XIZ;\n;;\n−0,25;IYI;\n1,5;III;\n",
    "csv-notes": 'id,pauli,re,im,note\n7,XIZ,0.5,0,"bond #1"\n8,IYI,-0.25,0,\n9,III,1.5,0,shift',
    "csv-sparse": "term,weight\nX0 Z2,0.5\nY1,-0.25\nI,1.5",
    "csv-qubits": "pauli,qubits,weight\nXZ,0 2,0.5\nY,1,-0.25\nI,0,1.5",
    "printed-frame": str(FRAME),
    "markdown": "| word | weight |\n|:--|--:|\n| XIZ | 1/2 |\n| IYI | -0.25 |\n| III | 1.5 |",
    "typed-sum": "0.5*XIZ - 0.25 IYI + 1.5",
    "typed-lines": "# a chain\n0.5 X0 Z2\n#9 Z0\n- 0.25 Y1  # a field\n1.5 I",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_each_form_as_a_string_and_as_a_file(text, tmp_path):
    assert pauli_sum(text) == EXPECTED
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "h").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert pauli_sum(str(tmp_path / "h")) == EXPECTED


@pytest.mark.parametrize(
    "operator",
    [
        QISKIT,
        SparseObservable.from_sparse_pauli_op(QISKIT),
        QISKIT.to_sparse_list(),
        PENNYLANE.pauli_rep,
        FRAME,
    ],
    ids=lambda operator: type(operator).__name__,
)
def test_each_object(operator):
    assert pauli_sum(operator) == EXPECTED


def test_qiskits_qubit_0_is_wire_0():
    matrix = QISKIT.to_operator().reverse_qargs().data
    assert np.allclose(block_encode(QISKIT).matrix(), matrix)
    assert np.allclose(phaselib.unitary(trotter(str(QISKIT), 0.7)), expm(-0.7j * matrix))
    assert pauli_sum(Pauli("-IZX")) == [(-1, "XZI")]
    assert pauli_sum(SparsePauliOp("IZX"), wires=[2, 1, 0, 5]) == [(1, "IZXI")]
    assert sorted(pauli_sum(SparseObservable("I1"))) == [(-0.5, "ZI"), (0.5, "II")]
    assert pauli_sum('SparsePauliOp.from_sparse_list([("X", [0], 2)], num_qubits=2)') == [(2, "XI")]
    [(weight, word)] = pauli_sum(SparsePauliOp(["ZX"], np.array([2 * Parameter("a")])))
    assert (weight, word) == (2 * phaselib.Parameter("a"), "XZ")


def test_words_that_may_be_qiskits_are_never_guessed_in_silence():
    with pytest.warns(UserWarning, match="wire 0 as the last letter"):
        assert pauli_sum(str(QISKIT.to_list())) == EXPECTED
    with pytest.warns(UserWarning, match="wire 0 as the first letter"):
        assert pauli_sum(QISKIT.to_list())[0] == (0.5, "ZIX")
    for text in ('[["ZX", 2]]', '{"paulis": ["ZX"], "coeffs": [2]}', "From Qiskit\nZX,2", "2 * ZX\n+ 0 * II"):
        with pytest.raises(phaselib.PhaselibError, match="ambiguous"):
            pauli_sum(text)
        assert pauli_sum(text, qiskit_order=True)[0] == (2, "XZ")
        assert pauli_sum(text, qiskit_order=False)[0] == (2, "ZX")


@pytest.mark.parametrize(
    "operator",
    [
        qml.X("b") @ qml.Z("a") + 2 * (qml.Y("a") - qml.Z(3)),
        qml.X(1) @ qml.Y(1) @ qml.Z(1) @ qml.X(0) * 1j + qml.I(3),
        (qml.X("b") @ qml.Z("a")).pauli_rep,
        cirq.X(cirq.q("n10")) * cirq.Z(cirq.q("n9")) - cirq.Y(cirq.q("a b")),
        cirq.X(cirq.q(1, 0)) - cirq.Z(cirq.q(0, 5)) * cirq.Y(cirq.q(2)),
        -cirq.X(B),
    ],
    ids=str,
)
def test_a_printed_operator_has_the_wires_of_the_operator(operator):
    assert pauli_sum(str(operator)) == pauli_sum(repr(operator)) == pauli_sum(operator)


def test_long_sums_and_repeated_keys_lose_nothing():
    assert pauli_sum(" +\n".join(f"{k} [Z1]" for k in range(5000))) == [(k, "IZ") for k in range(5000)]
    assert pauli_sum('{"XZ": 1, "XZ": 2}') == [(1, "XZ"), (2, "XZ")]
    assert pauli_sum("XZ;1,234\nZZ;1.234,5") == [(1.234, "XZ"), (1234.5, "ZZ")]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0.5,XZ\n#DIV/0!,ZZ", 2, "spreadsheet's error"),
        ("#N/A ZZ\n0.5 XZ", 1, "spreadsheet's error"),
        ("0,5;XZ\n#WERT!;ZZ", 2, "spreadsheet's error"),
        ("0.5,XZ\n#####,ZZ", 2, "spreadsheet's error"),
        ("0.5,XZ\n#REF!,#REF!", 2, "spreadsheet's error"),
        ("0,XZ,#NUM!", 1, "spreadsheet's error"),
        ("Err:502,ZZ\n0.5,XZ", 1, "expected a coefficient"),
        ("pauli,weight\nZZ,\nXZ,0.5", 2, "expected a coefficient"),
        ("n/a,XZ,a note\n0.5,ZZ", 1, "expected a coefficient"),
        ("0.5 XQ\n0.5 XZ", 1, "expected a coefficient"),
        ("0.5 XZ\n-0.25\n1 ZZ", 2, "expected a coefficient"),
        ("4\n0.5 Z0", 1, "expected a coefficient"),
        ("0.5 X0\nZ1", 2, "expected a coefficient"),
        ("0.5,XZ\n1,ZZ\nTotal,1.5", 3, "expected a coefficient"),
        (",pauli,weight\n0,XZ,0.5\n1,ZZ,", 3, "expected a coefficient"),
        ("0.5 [X0] +\n", 1, "expected a coefficient"),
        ("0.5 X0 0.25 Z1", 1, "two coefficients"),
        ("0,5,XZ\n1,25,ZZ", 1, "ambiguous"),
        ("pauli,weight\nXZ,0,5", 2, "too many cells"),
        ("XZ,0.5,0.1\nZZ,1.5,0.2", 1, "ambiguous"),
        ("pauli,sign,weight\nXZ,-,0.5", 2, "ambiguous"),
        ('XZ,0.5\nZZ,"1,234"', 2, "ambiguous"),
        ("XZ;0,5\nZZ;1.234", 2, "ambiguous"),
        ("XZ,0.5\nZZ,(0.25)", 2, "ambiguous"),
        ("FermionOperator:\n2 [0^ 1]", 2, "does not act on qubits"),
        ("1e999 [X0]", 1, "not finite"),
        ('[[0.5, "XZ"],\n[1, "ZZ"', 2, "neither JSON nor"),
    ],
)
def test_no_row_is_dropped_or_guessed(text, line, cause, tmp_path):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(phaselib.ParseError, match=cause) as caught:
        pauli_sum(tmp_path / "h.csv")
    assert (caught.value.path, caught.value.place.line) == (str(tmp_path / "h.csv"), line)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("missing.txt", "cannot read the file"),
        ("my folder/missing", "no file has this name"),
        (str(SparsePauliOp(["X"] * 1200)), "terms that the printing left out"),
        ("SparsePauliOp(['XZ', 'ZZ'], coeffs=[1])", "not as many coefficients"),
        ("pauli,real,imag\nXZ,0.5,0.1", "not Hermitian"),
        ('{"offset": 2, "terms": [[1, "XZ"]]}', "ambiguous"),
        ('[{"pauli": "XZ", "coeff": null}, {"pauli": "ZZ", "coeff": 1}]', "record 1"),
        ("0.5 * H(0)", "expected a coefficient or a Pauli"),
        ("XZ + X0", "some terms name their qubits"),
        (cirq.to_json(cirq.Circuit()), "Circuit is no Pauli sum"),
        ('{"cirq_type": "Unheard"}', "Cirq cannot read"),
        ("[__import__('os').getpid()]", "expected a coefficient"),
        ("*".join(f"(X{k} + Z{k})" for k in range(60)), "too many terms"),
        ("1 [X999999999]", "number of wires"),
    ],
    ids=lambda text: text[:25],
)
def test_what_is_no_hamiltonian_is_explained(text, cause):
    with pytest.raises(phaselib.PhaselibError, match=cause):
        pauli_sum(text)

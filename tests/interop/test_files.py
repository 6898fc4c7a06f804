import subprocess
import sys

import cirq
import cirq_google
import numpy as np
import pytest

import phaselib
from phaselib import Id, Parameter, gates, load, save
from tests.random_terms import assert_same_unitary

PROGRAM = (gates.H @ Id() >> gates.CX >> gates.rz(0.3).controlled()).measure()


@pytest.mark.parametrize(
    ("name", "start"), [("a.ph", "H x id"), ("a.QASM", "OPENQASM 3"), ("a.qasm2", "OPENQASM 2")]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_what_is_saved_loads_however_an_editor_saves_it_again(tmp_path, name, start, encoding):
    save(PROGRAM, tmp_path / name)
    text = (tmp_path / name).read_text()
    assert text.startswith(start)
    (tmp_path / name).write_bytes(
        f"// café\n{text}".replace("\n", "\r\n").replace(" ", "\t").encode(encoding)
    )
    back = load(str(tmp_path / name))
    assert back.measurements == PROGRAM.measurements
    assert_same_unitary(back.term, PROGRAM.term)


def test_an_error_names_the_file(tmp_path):
    (tmp_path / "a.ph").write_text("H;\nCX")
    with pytest.raises(phaselib.WidthError, match=r"a\.ph, line 2, column 1: "):
        load(tmp_path / "a.ph")


@pytest.mark.parametrize(
    ("x", "name", "cause"),
    [
        (gates.rx(np.array([1.0, 2.0])), "a.ph", "holds a tensor"),
        (gates.rx(Parameter("a")), "a.qasm2", "no parameters"),
        (gates.rx(np.array([1.0, 2.0])), "a.json", "holds a tensor"),
        (gates.X, "a.txt", "does not tell its format"),
        (phaselib.ket("1"), "a.ph", "must be a term"),
    ],
)
def test_a_refused_save_leaves_the_file_alone(tmp_path, x, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(phaselib.PhaselibError, match=cause):
        save(x, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_cirq_reads_the_json_that_is_saved(tmp_path):
    term = (gates.rz(Parameter("a")) @ Id() >> gates.CX).repeat(3) @ phaselib.Ph(Parameter("a")) @ Id()
    save(term, tmp_path / "a.json")
    circuit = cirq.resolve_parameters(cirq.read_json(tmp_path / "a.json"), {"a": 0.3})
    assert_same_unitary(term.bind({"a": 0.3}), circuit.unitary())
    assert_same_unitary(load(tmp_path / "a.json").bind({"a": 0.3}), circuit.unitary())
    save(PROGRAM, tmp_path / "a.json")
    assert phaselib.equivalent(load(tmp_path / "a.json"), PROGRAM)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_cirqs_json_loads(tmp_path, encoding):
    circuit = cirq.testing.random_circuit(cirq.GridQubit.rect(1, 3), 5, 1.0, random_state=1)
    for saved in (circuit, circuit.freeze(), cirq.CircuitOperation(circuit.freeze())):
        (tmp_path / "a.json").write_text(cirq.to_json(saved), encoding)
        assert_same_unitary(load(tmp_path / "a.json"), circuit.unitary())


def test_a_vendors_gate_loads_before_its_package_is_imported(tmp_path):
    cirq.to_json(cirq.Circuit(cirq_google.SYC(*cirq.LineQubit.range(2))), tmp_path / "a.json")
    code = "import phaselib; phaselib.save(phaselib.load('a.json'), 'a.ph')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert_same_unitary(load(tmp_path / "a.ph"), cirq.unitary(cirq_google.SYC))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": "settings"}', "holds no Cirq circuit"),
        ("[1, 2]", "holds no Cirq circuit"),
        ('{"cirq_type":\n"Circuit", "moments": [', "line 2, column 24: this is not valid JSON"),
        ('{"cirq_type": "LineQubit", "x": 1}', "holds a LineQubit, and no circuit"),
        ('{"cirq_type": "Circuit"}', "Cirq cannot read"),
        ('{"cirq_type": "Unheard"}', "Cirq cannot read"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_json_that_is_no_circuit_is_explained(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(phaselib.ParseError, match=cause) as caught:
        load(tmp_path / "a.json")
    assert caught.value.path == str(tmp_path / "a.json")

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
        (gates.X, "a.txt", "does not tell its format"),
        (phaselib.ket("1"), "a.ph", "must be a term"),
    ],
)
def test_a_refused_save_leaves_the_file_alone(tmp_path, x, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(phaselib.PhaselibError, match=cause):
        save(x, tmp_path / name)
    assert (tmp_path / name).read_text() == "old"

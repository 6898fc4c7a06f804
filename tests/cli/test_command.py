import io
import json
import os
import subprocess
import sys
from pathlib import Path

import cirq
import numpy as np
import pytest

import phaselib
from phaselib.cli import main
from tests.random_terms import assert_same_unitary

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
GROVER = str(EXAMPLES / "grover.ph")
BELL_QASM = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0], q[1];'


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs the command in an empty folder, and gives its exit code, output and error output."""
    monkeypatch.chdir(tmp_path)

    def call(*words, stdin=""):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return (main([str(word) for word in words]), *capsys.readouterr())

    return call


@pytest.mark.parametrize("backend", ["cirq", "pennylane", "phaselib"])
@pytest.mark.parametrize(
    ("name", "outcomes"),
    [("grover.ph", ["011", "101"]), ("adder.qasm", ["01"]), ("phase_estimation.qasm", ["011"])],
)
def test_the_examples_give_what_they_promise(command, name, outcomes, backend):
    code, out, _ = command("run", EXAMPLES / name, "--backend", backend, "--shots", 50, "--seed", 1, "--json")
    counts = json.loads(out)["counts"]
    assert (code, list(counts), sum(counts.values())) == (0, outcomes, 50)


def test_the_other_examples(command):
    assert_same_unitary(phaselib.load(EXAMPLES / "from_a_phase.ph"), np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]])
    # With this step the coupling is a global phase, and the field has flipped each spin ten times.
    assert command("run", EXAMPLES / "ising.ph", "--set", "dt=pi")[1].split()[:2] == ["00", "1000"]


def test_parameters_and_vectors_take_values(command):
    text = "rx(a) x rx(w[0]) x rx(w[1])"
    assert command("--set", "a=pi", "run", "--set", "w=0,2*pi/2", stdin=text)[1].startswith("101  1000  ###")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_standard_input_is_told_by_its_content(command, encoding):
    assert command("convert", stdin=f"// x\r\n{BELL_QASM}".encode(encoding)) == (0, "H on [0] of 2; CX\n", "")
    assert command("convert", "-", stdin="H".encode(encoding))[1].endswith("qubit[1] q;\nh q[0];\n")


def test_convert_writes_by_suffix_and_keeps_the_version(command):
    Path("bell.txt").write_text(BELL_QASM)
    assert command("convert", "bell.txt", "-o", "a.qasm") == (0, "", "")
    assert Path("a.qasm").read_text().startswith("OPENQASM 2.0;")
    report = json.loads(command("convert", "a.qasm", "--to", "qasm3", "--json")[1])
    assert (report["format"], report["text"][:13]) == ("qasm3", "OPENQASM 3.0;")
    assert command("convert", "a.qasm", "--to", "qasm3", "-o", "a.qasm", "--force")[0] == 0
    assert Path("a.qasm").read_text() == report["text"]


def test_optimize_writes_an_equivalent_file_and_reports_the_cost(command):
    code, out, _ = command(
        "optimize", GROVER, "--target", "cx", "--verify", "-o", "a.qasm", "--json", "--explain"
    )
    report, result = json.loads(out), phaselib.load("a.qasm")
    assert code == 0
    assert_same_unitary(result, phaselib.load(GROVER))
    assert (
        report["before"]["two_qubit"] > report["after"]["two_qubit"] == phaselib.resources(result).two_qubit
    )
    assert report["steps"]
    code, out, err = command("optimize", stdin="CX; CX; H x id")
    assert_same_unitary(phaselib.parse(out), phaselib.parse("H x id"))
    assert err.startswith("two-qubit gates 2 -> 0, ")


def test_show_prints_a_file_that_reads_back(command):
    assert command("show", "--as-read", stdin="CX; CX")[1] == (
        "CX; CX\n// 2 qubits; two-qubit gates 2, T gates 0, rotations 0, depth 2\n"
    )
    assert phaselib.parse(command("show", stdin="CX; CX")[1]) == phaselib.Id(2)


def test_show_prints_a_count_of_any_size(command):
    out = command("show", "--as-read", stdin=f"repeat {10**70} " * 70 + "T")[1]
    assert f"T gates 1{'0' * 4900}, " in out


def test_check_validates_one_file_and_compares_two(command):
    Path("z.ph").write_text("Z")
    assert command("check", EXAMPLES / "ising.ph")[1] == "valid: 4 qubits, 1 parameter, 2 measurements\n"
    assert command("check", "z.ph", "-", stdin="S; S") == (0, "equivalent\n", "")
    assert command("check", "z.ph", "-", stdin="S") == (
        1,
        "not equivalent\nthey differ on the state that this prepares from zeros:\nX\n",
        "",
    )
    assert "differ by a global phase" in command("check", "z.ph", "-", stdin="rz(pi)")[1]
    assert command("check", "z.ph", "-", "--up-to-phase", stdin="rz(pi)")[0] == 0


def test_without_a_command_it_prints_what_phase_rs_does(command):
    Path("a.ph").write_text("gate A = if let |1> x id then sqrt(X), A")
    code, out, _ = command("--file", "a.ph")
    assert (code, out) == command(stdin=Path("a.ph").read_text())[:2]
    assert out.split("\n\n") == [
        "Input term:\nif let |1> x id then V",
        "Evaluated:\nif let |1> x id then if let |-> then i",
        "Circuit:\nif let |1-> then i",
        "Unitary:\n[ 1.0, 0.0, 0.0, 0.0 ]\n[ 0.0, 1.0, 0.0, 0.0 ]\n"
        "[ 0.0, 0.0, 0.5 + 0.5i, 0.5 - 0.5i ]\n[ 0.0, 0.0, 0.5 - 0.5i, 0.5 + 0.5i ]\n",
    ]
    assert np.allclose(json.loads(command("--json", stdin="i")[1])["unitary"], [[[0, 1]]])


@pytest.mark.parametrize(
    ("words", "stdin", "part"),
    [
        ("run missing.ph", "", "missing.ph: cannot read the file"),
        ("run", "H; CX", "standard input, line 1, column 4"),
        ("run", "rx(theta)", "`--set theta=0.5`"),
        ("run --set thet=1", "rx(theta)", "write `theta`"),
        ("run --set theta", "rx(theta)", "gives no value"),
        ("run --set theta=nan", "rx(theta)", "must be a number"),
        ("run --set theta=1,5", "rx(theta)", "must be a number"),
        ("run --set theta=1);ph(2", "rx(theta)", "do not match"),
        ("run --shots 0", "H", "at least 1"),
        ("run --shots many", "H", "phaselib run --help"),
        ("run --backend nothing", "H", "nothing"),
        ("run", "id60000", "60000 qubits"),
        ("old.ph", "", "`phaselib run FILE`"),
        ("check - -", "H", "only once"),
        ("--file -", "id11", "up to 10 qubits"),
        ("convert -o old.ph --to qasm", "H", "does not fit"),
        ("convert -o no/a.ph", "H", "folder does not exist"),
        ("convert old.ph -o ./old.ph", "", "would replace the input"),
        ("convert -o old.ph", "H; CX", "this step acts on"),
        ("convert -o new.qasm --to qasm2", "rx(a)", "`--set a=0.5`"),
    ],
)
def test_bad_input_exits_with_2_and_changes_no_file(command, words, stdin, part):
    Path("old.ph").write_text("X // mine")
    code, out, err = command(*words.split(), stdin=stdin)
    assert (code, out) == (2, "")
    assert part in err
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("old.ph", "X // mine")]


def test_an_error_as_json(command):
    code, out, _ = command("check", "--json", stdin="H;\n  cx")
    error = json.loads(out)["error"]
    assert (code, error["line"], error["column"], error["cause"]) == (2, 2, 3, "no gate is called `cx`")


def test_an_interruption_is_quiet(command, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(phaselib, "backend", interrupt)
    assert command("run", stdin="H") == (130, "", "phaselib: interrupted\n")


def start(folder, *words):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(
        [sys.executable, "-m", "phaselib", *words], cwd=folder, env=environment, **streams
    )


def test_a_closed_pipe_is_quiet(tmp_path):
    with start(tmp_path, "convert") as process:
        process.stdout.close()
        _, err = process.communicate(b"H", timeout=60)
    assert (process.returncode, err) == (141, b"")


def test_the_users_own_modules_do_not_get_in_the_way(tmp_path):
    for name in ("optimizer.py", "algorithms.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    with start(tmp_path, "optimize") as process:
        out, _ = process.communicate(b"H; H", timeout=60)
    assert (process.returncode, out.strip()) == (0, b"id")


def grid_circuit():
    a, b = cirq.GridQubit(4, 1), cirq.GridQubit(4, 2)
    return cirq.Circuit(cirq.X(a), cirq.T(b), cirq.T(b) ** -1, cirq.CX(a, b), cirq.measure(a, b, key="k"))


def test_cirqs_json_goes_through_every_command_and_keeps_its_qubits(command):
    text = cirq.to_json(grid_circuit())
    Path("a.json").write_text(text)
    assert command("run", "a.json", "--shots", 5)[1].startswith("11  5")
    assert json.loads(command("show", "--json", stdin=text)[1])["n_qubits"] == 2
    assert command("convert", "a.json", "-o", "a.qasm")[0] == 0
    assert command("convert", "a.qasm", "-o", "b.json")[0] == 0
    assert command("check", "a.json", "b.json")[1] == "equivalent\n"
    assert command("convert", "a.json", "--to", "ph", "-o", "c.json")[0] == 2
    smaller = cirq.read_json(json_text=command("optimize", "--from", "json", stdin=text)[1])
    assert smaller.all_qubits() == grid_circuit().all_qubits()
    assert len(list(smaller.all_operations())) < 5
    assert cirq.sample(smaller).measurements["k"].tolist() == [[1, 1]]


def test_a_folder_has_its_circuits_optimised_and_other_json_left_alone(command):
    Path("in").mkdir()
    cirq.to_json(grid_circuit().freeze(), "in/a.json")
    cirq.to_json(cirq.X, "in/gate.json")
    Path("in/settings.json").write_text('{"shots": 5}')
    Path("in/binary.json").write_bytes(bytes(range(256)))
    assert command("optimize", "in", "-o", "out") == (0, "optimised  a.json\n", "")
    assert cirq.sample(cirq.read_json("out/a.json")).measurements["k"].tolist() == [[1, 1]]
    assert command("optimize", "in", "-o", "out") == (0, "skipped    a.json\n", "")
    Path("out/a.json").write_text(Path("out/a.json").read_text().replace('"k"', '"mine"'))
    assert "was edited" in command("optimize", "in", "-o", "out")[2]


@pytest.mark.parametrize("action", ["optimize", "convert", "draw"])
@pytest.mark.parametrize("output", ["a.txt", "hard.txt", "soft.txt"])
@pytest.mark.parametrize("way", ["named", "redirected", "piped"])
def test_no_command_replaces_its_input(command, capsys, monkeypatch, action, output, way):
    Path("a.txt").write_text("H; H // mine")
    os.link("a.txt", "hard.txt")
    os.symlink("a.txt", "soft.txt")

    def call(*more):
        with open("a.txt") as file:
            monkeypatch.setattr(
                sys, "stdin", io.TextIOWrapper(io.BytesIO(b"H; H // mine")) if way == "piped" else file
            )
            return main([action, "a.txt" if way == "named" else "-", "-o", output, *more])

    assert call() == 2
    assert "would replace the input" in capsys.readouterr().err
    assert Path(output).read_text() == "H; H // mine"
    assert call("--force") == 0
    assert "mine" not in Path(output).read_text()


def test_a_piped_text_may_be_written_again_as_it_is(command):
    assert [command("convert", "-o", "a.ph", stdin="H\n")[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(("target", "link"), [("../in/a.ph", "out/a.ph"), ("../in", "out/sub")])
def test_a_folders_result_never_replaces_an_input_through_a_link(command, target, link):
    Path("in/sub").mkdir(parents=True)
    Path("out").mkdir()
    for name in ("in/a.ph", "in/sub/a.ph"):
        Path(name).write_text("H; H // mine")
    os.symlink(target, link)
    code, _, err = command("optimize", "in", "-o", "out", "--force")
    assert (code, Path("in/a.ph").read_text()) == (2, "H; H // mine")
    assert "would replace an input" in err

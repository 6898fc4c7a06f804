import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from phaselib.cli import main

ROOT = Path(__file__).parents[2]
GROVER = str(ROOT / "examples" / "grover.ph")


@pytest.fixture
def command(capsys):
    def call(*words):
        code = main(list(map(str, words)))
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in words else out, err

    return call


@pytest.mark.parametrize(
    "where", ["google:willow_pink --noise", "ionq:simulator", "ionq:forte-1 --option gateset=native"]
)
def test_grover_returns_mostly_three_and_five(command, where):
    code, report, _ = command("run", GROVER, "--on", *where.split(), "--seed", 1, "--json")
    assert code == 0
    assert min(report["counts"]["011"], report["counts"]["101"]) > 400
    assert (len(report["counts"]) > 2) == ("--noise" in where)


def test_a_dry_run_needs_no_key_and_sends_nothing(command, server, monkeypatch):
    monkeypatch.delenv("IONQ_API_KEY")
    code, text, _ = command("run", GROVER, "--on", "ionq:aria-1", "--dry-run")
    assert (code, server.requests) == (0, [])
    assert all(part in text for part in ("ZZ", "layout: 0 -> q(0)", "estimated fidelity: 0.9"))
    report = command("run", GROVER, "--on", "google", "--dry-run", "--json")[1]
    assert sum("CZ" in op for moment in report["circuit"] for op in moment) == report["two_qubit_gates"]


def test_backends_are_listed_with_what_they_need(command, monkeypatch):
    monkeypatch.delenv("IONQ_API_KEY")
    monkeypatch.setitem(sys.modules, "qsimcirq", None)
    rows = dict(line.split(maxsplit=1) for line in command("backends")[1].splitlines())
    assert rows["google:willow_pink"] == "ready"
    assert rows["ionq:forte-1"] == "needs a key in IONQ_API_KEY"
    assert rows["qsim"] == "needs pip install 'phaselib[qsim]'"


def test_online_the_systems_are_ionqs_own_list(command, server):
    server.statuses |= {"qpu.aria-1": "retired", "qpu.forte-1": "unavailable"}
    rows = dict(line.split(maxsplit=1) for line in command("backends", "--online")[1].splitlines())
    assert (rows["ionq:tempo-1"], "unavailable" in rows["ionq:forte-1"]) == ("ready", True)
    assert not {"ionq:aria-1", "ionq:aria-2"} & rows.keys()


def test_a_dry_run_can_ask_for_the_price_and_a_run_can_cap_it(command, server):
    code, text, warning = command("run", GROVER, "--on", "ionq:forte-1", "--dry-run", "--price")
    assert (code, text.splitlines()[-1]) == (0, "estimated price of the job: 100.00 USD")
    assert warning.startswith("phaselib: warning: from 500 shots")
    code, _, error = command("run", GROVER, "--on", "ionq:forte-1", "--option", "max_price=99.5")
    assert (code, "`max_price` is 99.5" in error, server.jobs) == (2, True, {})


def test_an_observable_is_estimated_on_chosen_qubits(command, tmp_path):
    (file := tmp_path / "turn.ph").write_text("ry(t)")
    words = ["run", file, "--observable", "2 [Z0]", "--sweep", "t=0,pi"]
    assert command(*words)[1] == "t = 0: 2 ± 0\nt = 3.14159: -2 ± 0\n"
    options = ["--on", "google", "--option", "qubits=4_5", "--mitigate-readout", "--seed", 1, "--json"]
    report = command(*words, *options)[1]
    assert (report["value"], report["layout"]) == (pytest.approx([2, -2], abs=0.08), ["q(4, 5)"])


def test_a_job_is_submitted_listed_awaited_and_cancelled(command, server, tmp_path):
    server.queue = ["ready", "ready", "completed"]
    (file := tmp_path / "turn.ph").write_text("rx(t) x id")
    record = command("run", file, "--on", "ionq", "--sweep", "t=0,pi", "--shots", 4, "--submit")[1].strip()
    assert command("job")[1].split() == [record, "ionq:simulator", *server.jobs]
    assert command("job", record)[1].endswith("is queued\n")
    assert command("job", record, "--wait", "--json")[1]["counts"] == [{"00": 4}, {"10": 4}]
    code, _, error = command("run", GROVER, "--on", "ionq", "--record", tmp_path / "j.json", "--timeout", 0)
    assert (code, "j.json --wait" in error) == (2, True)
    assert command("job", tmp_path / "j.json", "--cancel")[1].endswith("is cancelled\n")
    assert command("run", file, "--sweep", "t=pi", "--shots", 1)[1].startswith("t = 3.14159\n10  1")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_after_ctrl_c_another_process_picks_the_job_up(command, server):
    server.queue = ["ready"]
    # A shell may start the tests with SIGINT ignored, which children inherit.
    script = (
        "import signal as s, phaselib.cli as c; s.signal(s.SIGINT, s.default_int_handler); exit(c.main())"
    )
    words = [sys.executable, "-c", script, "run", GROVER, "--on", "ionq", "--option", "level=1"]
    with subprocess.Popen(words, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "is queued" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            advice = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    [job] = server.jobs.values()
    job["queue"] = ["completed"]
    assert process.returncode == 130
    assert list(command(*advice.split("`")[1].split()[1:], "--json")[1]["counts"]) == ["011", "101"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--on google --submit", "drop `--submit`"),
        ("--on ionq --option api_key=abc", "shell's history"),
        ("--on ionq --option native", "gives no value"),
        ("--sweep t=1", "names no parameter"),
        ("--on ionq --price", "goes with `--dry-run`"),
        ("--mitigate-readout", "give `--observable`"),
        ("--on ionq --observable ZZZ --submit", "samples and waits"),
        ("--noise", "cirq has no option 'noise'"),
    ],
)
def test_bad_options_are_explained(command, server, words, message):
    code, _, error = command("run", GROVER, *words.split())
    assert (code, message in error, server.requests) == (2, True, [])

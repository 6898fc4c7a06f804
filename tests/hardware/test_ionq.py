import json
import math
import pickle
import sys
import time

import pennylane as qml
import pytest

import algorithms
import phaselib
from phaselib import Id, Parameter, PhaselibError, backend, gates
from phaselib.hardware import JobTimeoutError, NoAnswerError, ServiceError, ionq, jobs, remote
from tests.hardware.circuits import LOPSIDED, LOPSIDED_CHANCES, assert_compiled_from
from tests.hardware.ionq_server import KEY
from tests.random_programs import distance
from tests.random_terms import seeded_term

WAYS = [("simulator", "standard"), ("simulator", "native"), ("aria-1", "native"), ("forte-1", "native")]
FLIP = gates.X @ Id()
pytestmark = pytest.mark.filterwarnings("ignore:from 500 shots")


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(jobs, "_FIRST_PAUSE", 0.001)
    monkeypatch.setattr(remote, "_SEARCH_PAUSES", (0, 0))
    monkeypatch.setattr(ionq, "_RETRY_PAUSES", (0, 0))


def submissions(server):
    return sum(method == "POST" for method, _ in server.requests)


def last_body(server):
    return list(server.jobs.values())[-1]["body"]


@pytest.mark.parametrize(("system", "gateset"), WAYS)
def test_outcomes_have_wire_zero_first(system, gateset):
    device = backend(f"ionq:{system}", gateset=gateset)
    assert distance(device.run(LOPSIDED, 10**5, seed=1).counts, LOPSIDED_CHANCES) < 0.01
    assert list(device.run(algorithms.grover([3, 5])).counts) == ["011", "101"]
    assert device.run(FLIP.measure(1, 0).measure(0, key="again"), 7).counts == {"011": 7}
    assert [each.counts for each in device.run([Id(2), FLIP, phaselib.Ph(1)], 3)] == [
        {"00": 3},
        {"10": 3},
        {"": 3},
    ]


@pytest.mark.parametrize(("system", "gateset"), WAYS)
def test_random_terms_agree_with_the_servers_own_gates(system, gateset):
    device = backend(f"ionq:{system}", gateset=gateset, level=1)
    spread = [gates.u3(0.4 + k, 0.3, k) for k in range(4)]
    terms = [seeded_term(seed) for seed in range(20)]
    terms = [phaselib.tensor(*spread[: term.n_qubits]) >> term for term in terms]
    for term, result in zip(terms, device.run(terms, 10**6, seed=1), strict=True):
        assert distance(result.counts, phaselib.distribution(term)) < 0.004
        assert_compiled_from(term, device.compile(term), up_to_last_phases=gateset == "native")


@pytest.mark.parametrize(
    ("system", "gate"), [("aria-1", "ms"), ("qpu.forte-enterprise-1", "zz"), ("tempo-1", "zz")]
)
def test_a_two_qubit_rotation_is_one_partial_gate(server, system, gate):
    for term, radians in ((gates.ryy(0.3), 0.3), (gates.cphase(-0.8), 0.4), (gates.CX, math.pi / 2)):
        backend(f"ionq:{system}", gateset="native").run(term)
        [entangler] = [g for g in last_body(server)["input"]["circuit"] if "targets" in g]
        assert (entangler["gate"], entangler["angle"]) == (gate, pytest.approx(radians / math.tau))
    assert last_body(server)["backend"] == f"qpu.{system.removeprefix('qpu.')}"


def test_a_dry_run_shows_the_angle_of_each_ms_gate():
    assert "theta=0.05" in str(backend("ionq:aria-1", gateset="native").compile(gates.rxx(0.05 * math.tau)))


def test_options_reach_the_service(server):
    noisy = backend("ionq:simulator", noise="forte-1", gateset="native")
    assert noisy.run(gates.ry(2.0), 1001).counts == {"0": 292, "1": 709}  # frequencies are not drawn again
    assert last_body(server)["noise"]["model"] == "forte-1"
    assert 0.9 < noisy.compile(LOPSIDED).fidelity < backend("ionq").compile(LOPSIDED).fidelity == 1
    backend("ionq:forte-1", debias=False).run(FLIP)
    assert last_body(server)["settings"] == {"error_mitigation": {"debiasing": False}}


def test_a_sweep_is_one_job_that_another_backend_can_resume(server):
    angle = Parameter("t")
    angles = [0.1 * k for k in range(40)]
    term = gates.rxx(angle) >> gates.X @ Id()
    job = backend("ionq:forte-1", gateset="native").submit(term, 10**4, sweep={"t": angles})
    results = phaselib.load_job(job.record).result()
    assert submissions(server) == 1
    assert results == job.result()
    for value, result in zip(angles, results, strict=True):
        assert result.counts.get("01", 0) == pytest.approx(10**4 * math.sin(value / 2) ** 2, abs=1)
    assert {sum(g["gate"] == "zz" for g in c["circuit"]) for c in last_body(server)["input"]["circuits"]} == {
        0,
        1,
    }
    [only] = phaselib.run([FLIP], "ionq", 2)
    assert only.counts == {"10": 2}


def test_a_slow_queue_shows_progress_and_can_time_out(server, monkeypatch, capsys):
    monkeypatch.setattr(jobs, "_QUIET_TIME", 0)
    server.queue = ["submitted", "ready", "ready", "started", "started", "completed"]
    job = backend("ionq").submit(FLIP, 5)
    assert (job.status(), job.id) == ("queued", *server.jobs)
    with pytest.raises(JobTimeoutError, match=r"still queued after 0 s\nfix: resume with `phaselib job "):
        job.result(timeout=0)
    assert job.result().counts == {"10": 5}
    assert [line.split()[-2] for line in capsys.readouterr().err.splitlines()] == ["queued", "running"]


def test_failed_and_cancelled_jobs_say_so(server):
    server.queue = ["failed"]
    with pytest.raises(ServiceError, match="failed: CompilationError: too many gates\nfix: "):
        phaselib.run(FLIP, "ionq")
    server.queue = ["ready"]
    job = backend("ionq").submit(FLIP)
    phaselib.load_job(job.record).cancel()
    assert job.status() == "cancelled"
    with pytest.raises(ServiceError, match="was cancelled"):
        job.result()


LOST = [500, 503, 524, "drop", "silence", b"<html>", b"[]", b"{}", b'{"id": "../x"}']


@pytest.mark.parametrize("fault", LOST)
def test_a_submission_whose_reply_is_lost_is_found_and_not_repeated(server, fault):
    device = backend("ionq", request_timeout=0.5 if fault == "silence" else 20)
    device.run(gates.H)
    server.faults["POST"] = [(fault, True)]
    assert device.run(FLIP, 3).counts == {"10": 3}
    assert submissions(server) == len(server.jobs) == 2


@pytest.mark.parametrize("arrived", [False, True])
def test_an_unconfirmed_submission_can_be_settled_later(server, tmp_path, arrived):
    server.faults = {"POST": [("drop", arrived)], "GET": [(502, False)] * 2 * arrived}
    with pytest.raises(
        NoAnswerError, match=r"not sent again\nfix: look for it with `phaselib job .*job.json`"
    ):
        backend("ionq").submit(FLIP, 3, record=tmp_path / "job.json")
    job = phaselib.load_job(tmp_path / "job.json")
    if arrived:
        assert job.result().counts == {"10": 3}
    else:
        with pytest.raises(ServiceError, match="lists no job"):
            job.status()
    assert submissions(server) == 1


def test_only_a_submission_that_was_turned_away_is_tried_again(server, tmp_path):
    server.faults["POST"] = [(429, False)] * 5
    with pytest.raises(ServiceError, match=r"limiting .* nothing was submitted"):
        phaselib.run(FLIP, "ionq")
    assert not list((tmp_path / "jobs").iterdir())
    assert phaselib.run(FLIP, "ionq", 3).counts == {"10": 3}
    assert (submissions(server), len(server.jobs)) == (6, 1)


def test_a_rejected_key_and_a_spent_quota_are_explained(server):
    wrong = backend("ionq", api_key="wrong-key-1234")
    with pytest.raises(ServiceError, match=r"rejected the API key .*\nfix: .*IONQ_API_KEY") as caught:
        wrong.run(FLIP)
    assert "wrong-key" not in f"{caught.value} {caught.value!r} {caught.value.__context__} {wrong!r}"
    server.faults["POST"] = [(403, False)]
    with pytest.raises(ServiceError, match=r"quota is used up .*\nfix: ask"):
        phaselib.run(FLIP, "ionq")
    assert submissions(server) == 2


def test_waiting_outlasts_faults_and_else_says_how_to_resume(server):
    job = backend("ionq").submit(FLIP, 3)
    server.faults["GET"] = [("drop", False)] * 8
    with pytest.raises(NoAnswerError, match=r"lost touch .*\nfix: resume with `phaselib job .* --wait`"):
        job.result()
    bad_results = [b'{"9": 1}', b'{"1": "x"}', b'{"1": NaN}', b"{}"]
    server.faults["GET"] = [(429, False), (500, False), (b"{}", False)]
    server.faults["GET"] += [step for reply in bad_results for step in ((None, True), (reply, False))]
    assert job.result().counts == {"10": 3}
    assert not server.faults["GET"]


def test_a_silent_server_cannot_outlast_the_timeout(server, monkeypatch):
    monkeypatch.setattr(jobs, "_LEAST_TIME_TO_ANSWER", 0.1)
    job = backend("ionq").submit(FLIP)
    server.faults["GET"] = [("silence", False)]
    with pytest.raises(JobTimeoutError, match="out of reach"):
        job.result(timeout=0.1)


def test_an_interrupt_says_how_to_resume(server, monkeypatch, capsys):
    def interrupt(*unused):
        raise KeyboardInterrupt

    server.queue = ["ready"]
    job = backend("ionq").submit(FLIP)
    monkeypatch.setattr(time, "sleep", interrupt)
    with pytest.raises(KeyboardInterrupt):
        job.result()
    assert f"phaselib job {job.record} --wait" in capsys.readouterr().err
    assert job.status() == "queued"


def test_much_is_refused_before_anything_is_sent(server, monkeypatch, tmp_path):
    feed_forward = gates.H.measure(key="a").when({"a": 1}, gates.X).measure(key="b")
    (taken := tmp_path / "taken.json").write_text("mine")
    cases = {
        "26 qubits, and ionq:aria-1 has 25": lambda: phaselib.run(Id(26), "ionq:aria-1"),
        "'t' has no value": lambda: phaselib.run(gates.rx(Parameter("t")), "ionq"),
        "no feed-forward": lambda: phaselib.run(feed_forward, "ionq"),
        "1,000,000 shots": lambda: phaselib.run(FLIP, "ionq", 10**7),
        "timeout": lambda: phaselib.run(FLIP, "ionq", timeout=-1),
        "no system": lambda: backend("ionq:aria"),
        "no noise model": lambda: backend("ionq", noise="loud"),
        "only the simulator": lambda: backend("ionq:aria-1", noise=False),
        "no known gate set": lambda: backend("ionq:qpu.other-1", gateset="native"),
        "no option 'gates'": lambda: backend("ionq", gates="native"),
        "https": lambda: backend("ionq", remote_host=server.url.replace("//", "//user:password@")),
        "one line": lambda: backend("ionq", api_key="a\nb").run(FLIP),
        "file exists": lambda: backend("ionq").submit(FLIP, record=taken),
    }
    for message, attempt in cases.items():
        with pytest.raises(PhaselibError, match=message):
            attempt()
    monkeypatch.delenv("IONQ_API_KEY")
    assert backend("ionq").compile(gates.CX).two_qubit_gates == 1
    with pytest.raises(PhaselibError, match="needs an API key"):
        phaselib.run(FLIP, "ionq")
    assert (server.requests, taken.read_text()) == ([], "mine")
    assert backend("ionq", api_key=KEY, defer=True).run(feed_forward).counts.keys() == {"00", "10"}
    monkeypatch.setitem(sys.modules, "cirq_ionq", None)
    with pytest.raises(PhaselibError, match=r"pip install 'phaselib\[ionq\]'"):
        backend("ionq")


def test_a_record_holds_no_key_and_does_not_choose_the_host(server):
    job = backend("ionq").submit(FLIP)
    assert KEY not in job.record.read_text()
    assert KEY.encode() not in pickle.dumps(backend("ionq"))
    fields = json.loads(job.record.read_text())
    fields["options"]["remote_host"] = elsewhere = server.url.replace("127.0.0.1", "localhost")
    job.record.write_text(json.dumps(fields))
    with pytest.raises(PhaselibError, match=f"was sent to '{elsewhere}'"):
        phaselib.load_job(job.record)


@pytest.mark.filterwarnings("ignore")
def test_qnodes_run_on_the_pennylane_ionq_device(server, monkeypatch):
    from pennylane_ionq.api_client import APIClient

    monkeypatch.setattr(APIClient, "BASE_URL", f"{server.url}/v0.4")
    device = qml.device("ionq.simulator", wires=4)
    chances = qml.set_shots(phaselib.to_qnode(LOPSIDED, device), 1000)()
    assert [chances[0b1000], chances[0b1011]] == pytest.approx(list(LOPSIDED_CHANCES.values()), abs=0.08)
    grover = phaselib.run(algorithms.grover([3, 5]), qml.device("ionq.simulator", wires=3))
    assert list(grover.counts) == ["011", "101"]
    assert submissions(server) == 2

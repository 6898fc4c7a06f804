"""Listing, systems, debiasing, artifacts, waits and prices, as IonQ's API describes them."""

import datetime
import email.utils
import json
import time

import cirq
import pytest

import phaselib
from phaselib import Id, LimitError, Parameter, PhaselibError, WidthError, backend, gates
from phaselib.hardware import NoAnswerError, ServiceError, ionq, ionq_connection, jobs, remote
from tests.hardware.ionq_server import AGGREGATE, KEY

FLIP = gates.X @ Id()
OTHER = {
    "type": "ionq.circuit.v1",
    "backend": "simulator",
    "shots": 1,
    "input": {"gateset": "qis", "qubits": 1, "circuit": [{"gate": "x", "target": 0}]},
}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(jobs, "_FIRST_PAUSE", 0.001)
    monkeypatch.setattr(remote, "_SEARCH_PAUSES", ())
    monkeypatch.setattr(ionq, "_RETRY_PAUSES", (0, 0))


def lost_job(server, path, arrived=True):
    server.faults["POST"], server.queue = [("drop", arrived)], ["ready"]
    with pytest.raises(NoAnswerError):
        backend("ionq").submit(FLIP, 3, record=path)
    return phaselib.load_job(path)


def pages_read(server):
    return server.requests.count(("GET", "/v0.4/jobs"))


@pytest.mark.parametrize(("older", "newer", "pages"), [(251, 0, 1), (0, 251, 3), (300, 1100, 12)])
def test_a_lost_job_is_found_among_many_and_the_search_stops_there(server, tmp_path, older, newer, pages):
    for _ in range(older):
        server.add(OTHER)
    job = lost_job(server, tmp_path / "job.json")
    ours = list(server.jobs)[-1]
    for _ in range(newer):
        server.add(OTHER)
    job.cancel()
    assert (job.id, job.status(), pages_read(server)) == (ours, "cancelled", pages)


def test_the_search_for_a_job_that_never_arrived_ends(server, tmp_path):
    for number in range(400):
        server.add(OTHER, age=datetime.timedelta(hours=400 - number))
    job = lost_job(server, tmp_path / "job.json", arrived=False)
    with pytest.raises(ServiceError, match="lists no job"):
        job.status()
    assert pages_read(server) == 1
    server.faults["GET"] = [(b'{"jobs": [], "next": "again"}', False)] * 2
    with pytest.raises(NoAnswerError, match="malformed"):
        job.status()


def test_systems_are_as_ionq_lists_them(server):
    server.statuses["qpu.forte-1"] = "unavailable"
    systems = backend("ionq").systems()
    assert (systems["ionq:tempo-1"], systems["ionq:aria-2"].status) == (("available", 64), "retired")
    assert backend("ionq:tempo-1", gateset="native").run(FLIP, 3).counts == {"10": 3}
    with pytest.raises(WidthError, match="IonQ lists ionq:tempo-1 with 64"):
        backend("ionq:tempo-1", level=1).run(Id(65), 3)
    with pytest.warns(UserWarning, match="ionq:forte-1 as unavailable"):
        backend("ionq:forte-1").run(FLIP, 3)
    server.faults["GET"] = [(500, False)]
    assert backend("ionq:aria-1").run(FLIP, 3).counts == {"10": 3}


def test_a_retired_system_still_compiles_and_gives_its_old_results(server):
    server.statuses = {}
    job = backend("ionq:aria-2").submit(FLIP, 3)
    fields = json.loads(job.record.read_text())
    del fields["layouts"]  # as the first release wrote it
    job.record.write_text(json.dumps(fields))
    server.statuses = {"qpu.aria-2": "retired"}
    result = phaselib.load_job(job.record).result()
    assert (result.counts, result.job_id, result.layout) == ({"10": 3}, job.id, None)
    assert backend("ionq:aria-2", gateset="native").compile(gates.CX).two_qubit_gates == 1
    assert backend("ionq", noise="aria-2").run(FLIP, 3).counts == {"10": 3}
    with pytest.raises(ServiceError, match=r"retired ionq:aria-2\nfix: .*ionq:forte-1"):
        backend("ionq:aria-2").run(FLIP, 3)
    assert len(server.jobs) == 2


def test_debiasing_is_announced_priced_and_refused_below_500_shots(server):
    with pytest.raises(PhaselibError, match="needs 500 shots of each circuit, and this job has 499"):
        backend("ionq:forte-1", debias=True).run(FLIP, 499)
    assert not server.requests
    with pytest.warns(UserWarning, match="debiasing on, which raises"):
        backend("ionq:forte-1").run(FLIP)
    with pytest.warns(UserWarning, match="debiasing on"):
        assert backend("ionq:forte-1").price(FLIP, 500) == (100, "USD")
    assert (
        backend("ionq:forte-1").price(FLIP, 499)
        == backend("ionq:forte-1", debias=False).price(FLIP)
        == (10, "USD")
    )
    assert backend("ionq:forte-1", debias=True).run(FLIP, 500).counts == {"10": 500}


@pytest.mark.parametrize(
    "formats",
    [
        ["probabilities"],
        ["ionq.result.probabilities.json.v1", AGGREGATE],
        *([f"ionq.result.{kind}.json.v{n}"] for kind in ("probabilities", "histogram") for n in (1, 2)),
    ],
)
def test_results_come_in_each_format(server, formats):
    server.formats, forte = formats, backend("ionq:forte-1", level=1)
    tilted = gates.X @ gates.ry(1.0) @ Id()
    assert forte.run(tilted, 100).counts == {"100": 77, "110": 23}
    batch = forte.run([FLIP, tilted, gates.X], 100)
    assert [each.counts for each in batch] == [{"10": 100}, {"100": 77, "110": 23}, {"1": 100}]


def test_a_spare_qubit_that_is_misread_in_a_batch_does_no_harm(server):
    job = backend("ionq:forte-1").submit([gates.X, FLIP], 100)
    results = server.jobs[job.id]["results"]
    results[next(iter(results))] = {"1": 0.99, "3": 0.01}
    assert job.result()[0].counts == {"1": 100}


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_kept(server, monkeypatch, as_date):
    waits = []
    monkeypatch.setattr(ionq_connection.time, "sleep", waits.append)
    server.retry_after = email.utils.formatdate(time.time() + 40, usegmt=True) if as_date else "40"
    server.faults["POST"] = [(429, False)]
    job = backend("ionq").submit(FLIP, 3)
    assert 20 < max(waits) <= 40
    waits.clear()
    server.faults["GET"] = [(503, False)]
    assert phaselib.load_job(job.record).result().counts == {"10": 3}
    assert 20 < max(waits) <= 40


def test_a_long_retry_after_is_reported_and_not_defied(server):
    server.retry_after, server.faults["POST"] = "3600", [(429, False)]
    with pytest.raises(ServiceError, match=r"no request in the next 3,[0-9]+ s, so nothing was submitted"):
        backend("ionq").run(FLIP)
    assert len(server.requests) == 1


def test_warnings_are_passed_on_once(server):
    server.queue, server.warnings = ["ready", "ready", "completed"], [f"{KEY} expires\x1b soon"]
    with pytest.warns(UserWarning) as caught:
        backend("ionq").run(FLIP)
    assert [str(each.message) for each in caught if each.category is UserWarning] == [
        "IonQ warns: *** expires soon"
    ]


def test_the_limits_of_a_batch_are_checked_first(server, monkeypatch):
    with pytest.raises(LimitError, match="5,001 circuits, and IonQ's limit is 5,000"):
        backend("ionq").run(gates.rx(Parameter("t")), sweep={"t": range(5001)})
    monkeypatch.setattr(ionq, "_MOST_GATES", 1)
    with pytest.raises(LimitError, match="gates, and IonQ's limit is 1"):
        backend("ionq").run([FLIP, FLIP])
    assert not server.requests


def test_the_price_is_that_of_what_is_sent_and_a_cap_holds(server, tmp_path):
    term, sweep = gates.rxx(Parameter("t")), {"t": [0.1, 0.2, 0.3]}
    price = backend("ionq:forte-1", debias=False).price(term, 10**5, sweep=sweep)
    with pytest.raises(LimitError, match=f"puts this job at {price}, and `max_price` is"):
        backend("ionq:forte-1", debias=False, max_price=price.amount - 1).run(term, 10**5, sweep=sweep)
    server.faults["GET"] = [(None, True), (b'{"estimated_total_cost": NaN, "estimated_unit": "USD"}', False)]
    with pytest.raises(ServiceError, match="price is unknown, so nothing was submitted"):
        backend("ionq:forte-1", max_price=10**9).run(FLIP, 3)
    assert not server.jobs and not (tmp_path / "jobs").exists()
    backend("ionq:forte-1", debias=False, max_price=price.amount).run(term, 10**5, sweep=sweep)
    [job] = server.jobs.values()
    sent = [gate for part in job["body"]["input"]["circuits"] for gate in part["circuit"]]
    assert price.amount == pytest.approx(sum(100 if gate["gate"] == "zz" else 20 for gate in sent))
    with pytest.raises(PhaselibError, match="`max_price` must be a number"):
        backend("ionq", max_price="10 USD")


def test_a_result_has_its_jobs_id_and_layout_in_any_process(server):
    forte = backend("ionq:forte-1")
    compiled = forte.compile(FLIP >> gates.SWAP >> gates.H @ Id() >> gates.CX >> gates.H @ gates.H)
    job = forte.submit(compiled, 8)
    result = phaselib.load_job(job.record).result()
    assert (result.job_id, result.layout) == (*server.jobs, tuple(cirq.LineQubit.range(2)))
    assert (result.final_layout, result.counts) == (compiled.final_layout, {"00": 4, "11": 4})

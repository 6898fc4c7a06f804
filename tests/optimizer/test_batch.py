import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import algorithms
import phaselib
from optimizer import BatchError, batch, optimize, optimize_all, searches
from phaselib import PhaselibError, gates
from phaselib.cli import main
from tests.optimizer.test_lowering import random_circuit

TERMS = [algorithms.grover([3, 5]), algorithms.qft(3).measure(), gates.CX >> gates.SWAP]


@pytest.fixture(scope="module")
def cluster():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 2}
    with LocalCluster(**options) as local, Client(local) as client:
        yield client


def test_local_processes_give_what_one_process_gives():
    assert optimize_all(TERMS, target="cx", level=1) == [optimize(x, "cx", level=1) for x in TERMS]
    assert optimize_all([]) == []


def test_a_dask_cluster_gives_the_same(cluster):
    assert optimize_all(TERMS, cluster, target="cx") == [optimize(x, "cx") for x in TERMS]


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, function, *arguments):
        self.submitted += 1
        return super().submit(function, *pickle.loads(pickle.dumps(arguments)))


def test_one_large_term_is_searched_in_segments(monkeypatch):
    monkeypatch.setattr(batch, "_LARGE_TERM", 100)
    term = random_circuit(130, 500, 0, [gates.CX, gates.T, gates.H])
    with Counting(2) as executor:
        assert optimize_all([term], executor, target="cx") == [optimize(term, "cx")]
    assert executor.submitted > 1


@pytest.mark.parametrize("target", ["cx", "clifford_t"])
def test_level_three_is_several_independent_searches(target, monkeypatch):
    monkeypatch.setattr(searches, "_LONG_SEARCH", 1_000_000)
    term = gates.CCX if target == "cx" else gates.CCZ @ gates.T
    with Counting(2) as executor:
        assert optimize_all([term], executor, target=target, level=3) == [optimize(term, target, level=3)]
    assert executor.submitted >= 4


def test_a_bad_input_costs_no_other_result():
    with (
        ThreadPoolExecutor(2) as executor,
        pytest.raises(BatchError, match="2 of 3 failed, first number 0") as caught,
    ):
        optimize_all([gates.rz(0.3), gates.T >> gates.T, "text"], executor, target="clifford_t")
    first, second, third = caught.value.results
    assert ("epsilon" in str(first), second, isinstance(third, PhaselibError)) == (True, gates.S, True)
    with pytest.raises(PhaselibError, match="no option 'levels'"):
        optimize_all(TERMS, levels=1)


def test_a_lost_worker_costs_no_other_result():
    def work(number):
        return os._exit(1) if number == 1 else number * 10

    found = dict(batch.outcomes(work, [(0,), (1,), (2,)], [False] * 3, None))
    assert (found[0], found[2]) == (0, 20)
    assert isinstance(found[1], Exception)


def test_terms_travel_with_their_sharing():
    assert len(pickle.dumps(algorithms.phase_estimation(algorithms.qft(5), 12))) < 20_000


def test_a_folder_is_done_once_and_a_bad_file_is_reported(tmp_path, capsys, cluster):
    source, out = tmp_path / "in", tmp_path / "out"
    (source / "deep").mkdir(parents=True)
    (source / "a.ph").write_text("CX; CX; H x T")
    (source / "bad.ph").write_text("CX; H")
    phaselib.save(gates.SWAP >> gates.CX, source / "deep" / "b.qasm")

    def run(*more):
        words = ["optimize", str(source), "-o", str(out), "--json", "--target", "cx"]
        code = main([*words, "--scheduler", cluster.scheduler.address, *more])
        return code, json.loads(capsys.readouterr().out)["files"]

    assert run() == (2, {"a.ph": "optimised", "bad.ph": "failed", "deep/b.qasm": "optimised"})
    assert phaselib.equivalent(phaselib.load(out / "deep" / "b.qasm"), gates.SWAP >> gates.CX)
    assert phaselib.resources(phaselib.load(out / "a.ph")).two_qubit == 0
    (source / "bad.ph").write_text("CX")
    assert run() == (0, {"a.ph": "skipped", "bad.ph": "optimised", "deep/b.qasm": "skipped"})
    (out / "a.ph").write_text("H // the user's own")
    assert run("--level", "1") == (2, {"a.ph": "failed", "bad.ph": "optimised", "deep/b.qasm": "optimised"})
    assert (out / "a.ph").read_text() == "H // the user's own"
    assert main(["optimize", str(source), "-o", str(source)]) == 2

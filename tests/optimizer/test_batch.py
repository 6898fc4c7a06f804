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
    monkeypatch.setattr("optimizer.tuning.pauli_network.MOST_WIRES", 62)
    term = random_circuit(130, 500, 0, [gates.CX, gates.T, gates.H])
    with Counting(2) as executor:
        assert optimize_all([term], executor, target="cx") == [optimize(term, "cx")]
    assert executor.submitted > 1


@pytest.mark.parametrize("target", ["cx", "clifford_t"])
def test_level_three_is_several_independent_searches(target, monkeypatch):
    monkeypatch.setattr(searches, "LONG_SEARCH", 1_000_000)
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


@pytest.fixture
def folder(tmp_path, capsys):
    """Optimises `tmp_path/in`, and gives each file's state."""
    (tmp_path / "in").mkdir()

    def run(*more, out="out"):
        main(["optimize", str(tmp_path / "in"), "-o", str(tmp_path / out), "--json", *more])
        return json.loads(capsys.readouterr().out)["files"]

    return run


def test_a_folder_takes_the_typed_expression_that_is_asked_for(tmp_path, folder):
    (tmp_path / "in/a.ph").write_text("main = |0>")
    for more, outcome in [((), "0"), (("--main", "|1>"), "1")]:
        assert folder(*more) == {"a.ph": "optimised"}
        assert phaselib.distribution(phaselib.load(tmp_path / "out/a.ph")) == pytest.approx({outcome: 1})


def test_an_edited_result_is_kept_and_reported(tmp_path, folder):
    (tmp_path / "in/a.ph").write_text("T; T")
    folder()
    result = tmp_path / "out/a.ph"
    written = result.read_text()
    for same in (written.replace("\n", "\r\n"), written.rpartition(" to ")[0]):  # the second has no seal
        result.write_bytes(same.encode())
        assert folder("--level", "2") == {"a.ph": "skipped"}
    result.write_text(edited := "X;" + written)
    assert folder() == folder("--level", "1") == {"a.ph": "failed"}
    assert result.read_text() == edited
    assert folder("--force") == {"a.ph": "optimised"}
    assert result.read_text() == written


def test_force_replaces_no_source_inside_the_folder(tmp_path, folder):
    (tmp_path / "in/sub").mkdir()
    for name in ("a.ph", "b.ph", "sub/a.ph"):
        (tmp_path / "in" / name).write_text("H")
    for _ in range(2):
        assert folder("--force", out="in/sub") == {"a.ph": "failed", "b.ph": "optimised"}
    assert (tmp_path / "in/sub/a.ph").read_text() == "H"


def test_a_library_is_passed_over_and_a_broken_link_is_not(tmp_path, folder):
    (tmp_path / "in/library.ph").write_text("gate twice(q) { T(q); T(q) }")
    (tmp_path / "in/a.ph").write_text('import "library.ph"\ntwice')
    (tmp_path / "in/gone.ph").symlink_to(tmp_path / "nowhere")
    assert folder() == {"a.ph": "optimised", "gone.ph": "failed", "library.ph": "skipped"}
    assert phaselib.load(tmp_path / "out/a.ph") == gates.S

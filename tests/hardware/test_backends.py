import math
import threading
import tomllib
from pathlib import Path

import cirq
import numpy as np
import pennylane as qml
import pytest

import algorithms
import phaselib
from phaselib import Id, Parameter, PhaselibError, backend, gates, run
from phaselib.hardware import Backend, Device, JobTimeoutError, ServiceError, registry
from tests.hardware.circuits import LOPSIDED, LOPSIDED_CHANCES, assert_compiled_from
from tests.random_programs import distance, reference, seeded_program

ROOT = Path(__file__).parents[2]
SIMULATORS = {
    "density matrix": lambda: "cirq:density_matrix",
    "lightning": lambda: "pennylane:lightning.qubit",
    "mixed": lambda: "pennylane:default.mixed",
    "qsim": lambda: pytest.importorskip("qsimcirq") and "qsim",
    "sampler": lambda: cirq.Simulator(seed=1),
    "labelled device": lambda: qml.device("default.qubit", wires=list("zyxwv"), seed=1),
    "pennylane-cirq": lambda: qml.device("cirq.simulator", wires=4),
}
PLUGIN = """
import cirq
from phaselib.hardware import Backend, Device

class Line(Backend):
    def sample(self, circuits, shots, seed):
        pairs = [op.qubits for op in circuits[0].all_operations() if op.gate == cirq.CZ]
        assert pairs and all(a.is_adjacent(b) for a, b in pairs)
        results = [cirq.Simulator(seed=seed).run(circuit, repetitions=shots) for circuit in circuits]
        return [r.histogram(key="m", fold_func=lambda bits: "".join(map(str, bits))) for r in results]

def offers():
    return {"acme:line": ["a licence"]}

def create(name):
    return Line(name, device=Device(n_qubits=5, pairs=[(q, q + 1) for q in range(4)]))
"""


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("simulator", SIMULATORS)
def test_every_simulator_gives_the_same_outcomes(simulator):
    chosen = SIMULATORS[simulator]()
    assert distance(run(LOPSIDED, chosen, 4000, seed=1).counts, LOPSIDED_CHANCES) < 0.04
    grover = algorithms.grover([3, 5], n_qubits=3, iterations=4)
    looped, partial = run([grover, (gates.X @ Id(2)).measure(2, 0)], chosen, 100)
    assert (list(looped.counts), partial.counts) == (["011", "101"], {"01": 100})


@pytest.mark.parametrize("name", ["cirq:density_matrix", "pennylane:default.qubit", "google", "ionq"])
def test_a_seed_repeats_the_samples(name):
    term = gates.H @ gates.H
    assert run(term, name, seed=1) == run(term, name, seed=1) != run(term, name, seed=2)


def test_the_density_matrix_simulator_takes_noise():
    noisy = backend("cirq:density_matrix", noise=cirq.bit_flip(0.1))
    assert noisy.run(gates.X, 10**5, seed=1).counts["0"] == pytest.approx(10**4, rel=0.05)
    for idle in (7, 8):  # on either side of where Cirq draws the shots
        counts = noisy.run(gates.X @ Id(idle), 2000, seed=1).counts
        assert counts["1" + "0" * idle] == pytest.approx(2000 * 0.9 ** (idle + 1), rel=0.1)


@pytest.mark.filterwarnings("ignore")
def test_qnodes_run_on_the_pennylane_cirq_device():
    chances = phaselib.to_qnode(LOPSIDED, qml.device("cirq.simulator", wires=4))()
    assert [chances[0b1000], chances[0b1011]] == pytest.approx(list(LOPSIDED_CHANCES.values()), abs=1e-6)


@pytest.mark.parametrize("name", ["phaselib", "cirq:density_matrix", "ionq"])
def test_sweeps_come_in_three_forms(name):
    t, w = Parameter("t"), Parameter.vector("w", 2)
    term = gates.rx(t) @ gates.ry(w[0] - w[1])
    columns = {"t": np.array([0, math.pi]), "w": [[math.pi, 0], [1, 1]]}
    points = [{"t": 0, "w": [math.pi, 0]}, {t: math.pi, "w": [1, 1]}]
    zipped = cirq.Zip(
        cirq.Points("t", [0, math.pi]), cirq.Points("w[0]", [math.pi, 1]), cirq.Points("w[1]", [0, 1])
    )
    for sweep in (columns, points, zipped):
        assert [each.counts for each in run(term, name, 3, sweep=sweep)] == [{"01": 3}, {"10": 3}]


def test_dynamic_programs_are_deferred_for_a_device():
    device = backend("ionq", defer=True, level=1)
    for seed in range(6):
        program = seeded_program(seed, length=7)
        chances = {bits: np.trace(state).real for bits, state in reference(program).items()}
        assert distance(device.run(program, 10**5, seed=1).counts, chances) < 0.015
    reused = (gates.X.measure(key="a").reset() >> Id()).measure(key="b")
    assert run(reused, "ionq", 2).counts == {"10": 2}


def test_a_local_job_returns_at_once_and_reports_its_state():
    release = threading.Event()

    class Slow(Backend):
        def sample(self, circuits, shots, seed):
            release.wait(20)
            return [{"1": 6 // (shots - 1)}]

    job, dropped, failing = (Slow("slow").submit(gates.X, shots) for shots in (3, 3, 1))
    assert job.status() == "running"
    with pytest.raises(JobTimeoutError):
        job.result(timeout=0)
    dropped.cancel()
    release.set()
    assert (job.result().counts, job.status(), dropped.status()) == ({"1": 3}, "completed", "cancelled")
    with pytest.raises(ServiceError, match="failed: ZeroDivisionError"):
        failing.result()


def test_another_package_can_add_a_device(tmp_path, monkeypatch):
    (tmp_path / "acme_device.py").write_text(PLUGIN)
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[phaselib.backends]\nacme = acme_device\nbroken = acme_gone\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert distance(run(LOPSIDED, "acme:line", 4000, seed=1).counts, LOPSIDED_CHANCES) < 0.04
    assert registry.offers()["acme:line"] == ["a licence"]
    assert "cannot be loaded" in registry.offers()["broken"][0]
    with pytest.raises(PhaselibError, match="'broken' cannot be loaded"):
        backend("broken")


def test_our_own_providers_are_declared_as_entry_points():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["entry-points"][registry.GROUP] == registry.BUILT_IN


@pytest.mark.parametrize("name", ["google", "ionq"])
def test_a_device_drops_barriers(name):
    term = gates.barrier(4) >> LOPSIDED >> gates.barrier(2).on(3, 1).repeat(2)
    assert_compiled_from(term, backend(name, level=1).compile(term))


def test_bad_requests_are_refused(tmp_path):
    turn = gates.rx(Parameter("t"))
    cases = {
        "no backend 42": lambda: run(gates.X, 42),
        "no backend 'cirq:other'": lambda: backend("cirq:other"),
        "no option 'noise'": lambda: backend("cirq", noise=True),
        "no Cirq noise model": lambda: backend("cirq:density_matrix", noise=True),
        "no device 'other'": lambda: run(gates.X, "pennylane:other"),
        "the device has": lambda: run(Id(3), qml.device("default.qubit", wires=2)),
        "could not run the circuit": lambda: run(gates.T, cirq.CliffordSimulator()),
        "state of 30 qubits": lambda: run(Id(30), "cirq:density_matrix"),
        "batch is empty": lambda: run([]),
        "no sweep": lambda: run(turn, sweep={"t": 1}),
        "one length": lambda: run(turn, sweep={"t": [1], "u": [1, 2]}),
        "add it to the sweep": lambda: run(turn, sweep={"u": [1]}),
        "batch of values": lambda: run(gates.rx(np.array([1.0, 2.0])), "ionq"),
        "inside this process": lambda: backend("cirq").submit(gates.X, record=tmp_path / "job.json"),
        "no entangler": lambda: Device(n_qubits=2, entangler="cx"),
        "two of the qubits": lambda: Device(n_qubits=2, pairs=[(0, 2)]),
    }
    for message, attempt in cases.items():
        with pytest.raises(PhaselibError, match=message):
            attempt()

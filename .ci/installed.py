"""What `.ci/installs` checks of the archives, and of each installation."""

import json
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

PACKAGES = ("algorithms", "optimizer", "phaselib")
COMMANDS = [str(Path(sys.executable).with_name("phaselib"))], [sys.executable, "-m", "phaselib"]
SHADOWED_SCRIPT = """
import algorithms, optimizer, phaselib
from phaselib.algorithms import grover
from phaselib.optimizer import optimize_all

results = optimize_all([grover([3, 5]), phaselib.gates.CCX], target="cx")
assert [phaselib.resources(result).two_qubit for result in results] == [6, 6]
line = phaselib.hardware.Device(n_qubits=3, pairs=[(0, 1), (1, 2)])
assert phaselib.hardware.Backend("line", device=line).compile(results[0]).two_qubit_gates < 12
assert optimizer.MINE and algorithms.MINE
"""


def output_of(*words, folder=None):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=600, check=False)
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def contents(source, wheel, sdist):
    """The wheel holds the three packages and no more. The sdist holds every file of the project."""
    tracked = set(output_of("git", "ls-files", folder=source).splitlines())
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    metadata = {name for name in names if ".dist-info/" in name}
    assert names - metadata == {name for name in tracked if name.partition("/")[0] in PACKAGES}
    assert any(name.endswith("/LICENSE") for name in metadata)
    with tarfile.open(sdist) as archive:
        assert {name.partition("/")[2] for name in archive.getnames()} == tracked | {"PKG-INFO"}
    print(
        *(f"{Path(each).name}: {Path(each).stat().st_size // 1024} KiB" for each in (wheel, sdist)), sep="\n"
    )


def job(source, *extras):
    """The README's example and command work. So does each of `extras`, and any other says how to get it."""
    import algorithms
    import phaselib
    from optimizer import optimize

    assert Path(phaselib.__file__).is_relative_to(sys.prefix)
    term = optimize(algorithms.grover(marked=[3, 5]))
    assert abs(phaselib.to_cirq(term).final_state_vector()[3]) ** 2 > 0.49
    assert phaselib.to_qnode(term)().round(9).tolist() == [0, 0, 0, 0.5, 0, 0.5, 0, 0]
    assert phaselib.resources(optimize(term, target="cx")).two_qubit == 6
    for command in COMMANDS:
        counts = json.loads(output_of(*command, "run", f"{source}/examples/grover.ph", "--json"))["counts"]
        assert list(counts) == ["011", "101"]
    for extra, use in USES.items():
        try:
            use(phaselib, term)
        except phaselib.PhaselibError as error:
            assert extra not in extras and f"pip install 'phaselib[{extra}]'" in str(error), error
        else:
            assert extra in extras, f"{extra} is here unasked"


def use_dask(phaselib, term):
    with tempfile.TemporaryDirectory() as folder:
        phaselib.save(term, f"{folder}/a.ph")
        words = [*COMMANDS[0], "optimize", folder, "-o", f"{folder}/out", "--scheduler"]
        try:
            from distributed import LocalCluster
        except ImportError:
            raise phaselib.PhaselibError(output_of(*words, "unused")) from None
        with LocalCluster(host="127.0.0.1", dashboard_address=None, n_workers=1) as cluster:
            assert "optimised  a.ph" in output_of(*words, cluster.scheduler_address)


def use_google(phaselib, term):
    assert list(phaselib.backend("google:willow_pink", noise=False).run(term).counts) == ["011", "101"]

    import pennylane as qml

    assert qml.device("phaselib.device", backend="google").backend.name == "google:willow_pink"


def use_ionq(phaselib, term):
    assert phaselib.backend("ionq:forte-1", gateset="native").compile(term).two_qubit_gates <= 6


def use_qcec(phaselib, term):
    from optimizer import optimize

    clause = phaselib.if_let(phaselib.ket("1" * 8), phaselib.Ph(0.7))
    left, right = (phaselib.tensor(*[x] * 4) for x in (clause, optimize(clause, "cx", level=1)))
    assert phaselib.compare(left, right).method == "mqt.qcec"


def use_qsim(phaselib, term):
    assert list(phaselib.run(term, "qsim").counts) == ["011", "101"]


USES = {"dask": use_dask, "google": use_google, "ionq": use_ionq, "qcec": use_qcec, "qsim": use_qsim}


def shadowed():
    """Searches, worker processes and the command, in a folder with an `optimizer.py` and an `algorithms`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {"optimizer.py": "MINE = True", "algorithms/__init__.py": "MINE = True", "in/a.ph": "CCX"}
        for file, text in (files | {"script.py": SHADOWED_SCRIPT}).items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(text)
        subprocess.run([sys.executable, "script.py"], cwd=folder, check=True, timeout=600)
        for command in COMMANDS:
            words = ["optimize", "in", "-o", "out", "--target", "cx", "--force"]
            assert output_of(*command, *words, folder=folder) == "optimised  a.ph\n"


if __name__ == "__main__":
    {"contents": contents, "job": job, "shadowed": shadowed}[sys.argv[1]](*sys.argv[2:])

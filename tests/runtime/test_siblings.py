"""A user's own `optimizer` or `algorithms`, as a file or a folder, beside their script."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCRIPT = """
import sys
import phaselib
from phaselib import gates

if sys.argv[1] == "theirs first":
    import algorithms, optimizer
from phaselib.algorithms import grover
from phaselib.optimizer import optimize, optimize_all

assert list(phaselib.run(optimize(grover([3, 5])), "phaselib").counts) == ["011", "101"]
assert optimize_all([gates.T >> gates.T, gates.CX >> gates.CX]) == [gates.S, phaselib.Id(2)]
from phaselib.optimizer import cirq_transformer

device = phaselib.hardware.Backend("pair", device=phaselib.hardware.Device(n_qubits=2), level=1)
assert device.compile(gates.CX >> gates.SWAP >> gates.SWAP).two_qubit_gates == 1
assert ("optimizer" in sys.modules) == (sys.argv[1] == "theirs first")
import algorithms, optimizer

assert optimizer.MINE and algorithms.MINE and not hasattr(optimizer, "batch")
"""
KERNEL = """
from phaselib.runtime.kernels import kernel

@kernel
def doubled(values):
    return values * 2
"""


def run(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, timeout=200)


def test_the_longer_names_are_the_same_modules_where_the_short_ones_are_free():
    import phaselib.optimizer.batch

    import algorithms
    import optimizer
    from phaselib.algorithms import grover

    assert (phaselib.optimizer, grover) == (optimizer, algorithms.grover)
    assert sys.modules["phaselib.optimizer.batch"] is sys.modules["optimizer.batch"]
    with pytest.raises(ModuleNotFoundError):
        import phaselib.optimizer.missing


@pytest.mark.parametrize(("file", "order"), [("{}.py", "theirs first"), ("{}/__init__.py", "ours first")])
def test_ours_and_theirs_work_side_by_side(tmp_path, file, order):
    for name in ("optimizer", "algorithms"):
        (tmp_path / file.format(name)).parent.mkdir(exist_ok=True)
        (tmp_path / file.format(name)).write_text("MINE = True")
    (tmp_path / "script.py").write_text(SCRIPT)
    run(tmp_path, "script.py", order)


def test_the_command_and_its_workers_never_run_theirs(tmp_path):
    (tmp_path / "optimizer.py").write_text("raise SystemExit('the wrong module')")
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.ph").write_text("T; T")
    run(tmp_path, "-m", "phaselib", "optimize", "in", "-o", "out")
    assert (tmp_path / "out" / "a.ph").read_text().startswith("S\n")


def test_a_stored_kernel_does_not_import_its_module_by_another_name(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "part.py").write_text(KERNEL)
    call = "import numpy; assert part.doubled(numpy.ones(1)) == 2"
    run(tmp_path, "-c", f"from folder import part; {call}")
    run(tmp_path / "folder", "-c", f"import part; {call}")

"""Our pipeline against Numba's own, where kernels are kept, and what needs none."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from phaselib.runtime import kernels


def mixed(table, at, x):
    counts, sums = np.zeros((2, at + 4), np.int64), np.empty(3)
    counts[-1, at], counts[0, -1] = table[at, -1], x  # a float is cut to an integer
    counts[0, np.uint64(1)] = max(at, table[0, 1], -7) // 2 << 62
    row = table[at]
    for k in range(3):
        row = table[k] if k > at else row
        sums[k] = min(x, k) ** 2 + row[k - 3] % 3 / x + max(at < 0, k > 1) + table[:, k][1]
    return counts, sums


def test_our_pipeline_computes_what_numbas_does():
    part, theirs = kernels.inner(mixed), numba.njit(mixed, error_model="numpy")
    ours = numba.njit(lambda table, at, x: part(table, at, x), **kernels._KERNEL)
    table = np.random.default_rng(0).integers(-9, 9, (3, 3))
    references = sys.getrefcount(table)
    for at in range(-2, 3):
        for x in (-2.5, 0.0, 1.75):
            np.testing.assert_equal(ours(table, at, x), theirs(table, at, x))
    assert sys.getrefcount(table) == references
    assert numba.core.types.BaseFunction.get_call_type.__module__.startswith("numba")


def run(script, folder, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])} | variables
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, check=True, timeout=200)


def test_a_first_small_circuit_compiles_nothing(tmp_path):
    script = (
        "import algorithms, optimizer, phaselib; term = optimizer.optimize(algorithms.grover([3, 5]), 'cx');"
        "assert phaselib.resources(term).two_qubit == 6"
    )
    run(script, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs owners of files")
def test_kernels_are_kept_where_neither_the_package_nor_the_home_is_writable(tmp_path):
    (tmp_path / "part.py").write_text(
        "from phaselib.runtime.kernels import kernel\n@kernel\ndef next_of(x):\n    return x + 1"
    )
    (blocked := tmp_path / "__pycache__").write_text("a file, so that not even root can write below it")
    places = {"NUMBA_CACHE_DIR": "", "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    run("import part; assert part.next_of(1) == 2", tmp_path, TMPDIR=str(tmp_path), **places)
    assert list(tmp_path.glob("phaselib-kernels-*/*/*.nbc"))


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs owners of files")
def test_a_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path(kernels._private_folder()).chmod(0o777)
    with pytest.raises(PermissionError):
        kernels._private_folder()

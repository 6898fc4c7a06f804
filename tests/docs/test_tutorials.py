"""Each tutorial runs to its end, which its own assertions guard, and makes a plot."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from tests.hardware.conftest import server  # noqa: F401

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", sorted((ROOT / "tutorials").glob("*.py")), ids=lambda path: path.stem)
def test_the_tutorial_runs(path, tmp_path, monkeypatch):
    plots = []

    def show():
        plt.gcf().canvas.draw()
        plots.append(plt.gcf().axes)
        plt.close()

    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", show)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="tutorial")
    assert plots and all(axis.has_data() for axes in plots for axis in axes)
    assert not list(tmp_path.iterdir())
    assert f"(../tutorials/{path.name})" in (ROOT / "docs" / "tutorials.md").read_text("utf-8")

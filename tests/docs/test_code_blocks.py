"""Every code block of the README and the manual runs: `pycon` as a doctest, and the others here.

A page's blocks run in a folder with a copy of `examples`, and find IonQ on the loopback interface.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import phaselib
from tests.hardware.conftest import server  # noqa: F401

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PICTURES = ROOT / "docs" / "pictures"

# Shell lines, and Python blocks, that a test cannot run.
NOT_RUN = {
    r"pip install|-m venv": "It installs. `.ci/run` does so, and runs the main job.",
    r"^python benchmarks/": "A benchmark takes many minutes, and files from elsewhere.",
    r"^gcloud |project_id": "It needs a Google account. tests/hardware uses a stand-in for the Engine.",
    r"^export IONQ_API_KEY=\.\.\.": "A placeholder. The stand-in's key is set already.",
    r"^jupytext |^jupyter lab": "It opens a browser. The manual's build converts and runs the notebooks.",
}


def blocks_of(page):
    """The language and the text of each block. An indented block has no language."""
    tokens = MarkdownIt().parse(page.read_text("utf-8"))
    return [(token.info, token.content) for token in tokens if token.type in ("fence", "code_block")]


def is_excused(text):
    return any(re.search(pattern, text) for pattern in NOT_RUN)


def run_block(language, text, namespace):
    if language == "pycon":
        assert text.startswith(">>> "), "a doctest would not see this"
    elif language == "python":
        if not is_excused(text):
            exec(compile(text, "<a block of the manual>", "exec"), namespace)
    elif language == "ph":
        phaselib.parse(text)
    elif language == "qasm":
        phaselib.from_qasm(text)
    elif language == "sh":
        lines = [line for line in text.replace("\\\n", " ").splitlines() if not is_excused(line)]
        prelude = ['python() { "$PYTHON" "$@"; }', 'phaselib() { python -m phaselib "$@"; }']
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", "\n".join([*prelude, *lines])],
            env=os.environ | {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{text}\n{done.stderr}"
    else:
        pytest.fail(f"nothing runs a block in the language {language!r}:\n{text}")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda page: page.name)
def test_the_blocks_run(page, folder):
    namespace = {"__name__": "manual"}
    for language, text in blocks_of(page):
        run_block(language, text, namespace)
    if page.name == "drawing.md":
        for picture in PICTURES.iterdir():
            drawn = folder / picture.name
            assert drawn.read_text("utf-8") == picture.read_text("utf-8"), f"copy {drawn} to {PICTURES}"


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("text", "H"),
        ("", "H"),
        ("pycon", "1"),
        ("python", "1/0"),
        ("ph", "H;;"),
        ("qasm", "h"),
        ("sh", "false\n:"),
    ],
)
def test_a_block_that_fails_or_that_nothing_runs_is_caught(language, text, folder):
    with pytest.raises((AssertionError, ZeroDivisionError, phaselib.PhaselibError, pytest.fail.Exception)):
        run_block(language, text, {})


def test_every_excuse_is_still_needed():
    lines = [line for page in PAGES for _, text in blocks_of(page) for line in text.splitlines()]
    assert [pattern for pattern in NOT_RUN if not any(re.search(pattern, line) for line in lines)] == []


def test_the_doctests_cover_every_page(pytestconfig):
    assert {"README.md", "docs"} <= set(pytestconfig.getini("testpaths"))
    assert "--doctest-glob=*.md" in pytestconfig.getini("addopts")

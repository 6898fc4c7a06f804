"""The API reference has something to say of every public name, and the map of names is true."""

import functools
import importlib
import inspect
import re
from pathlib import Path

import cirq
import numpy as np
import pennylane as qml
import pytest

import algorithms
import phaselib

ROOT = Path(__file__).parents[2]
MODULES = re.findall(r"- api/(.+)\.md", (ROOT / "mkdocs.yml").read_text("utf-8"))
NAMES = (ROOT / "docs" / "names.md").read_text("utf-8")
GATE_ROWS = re.findall(r"^\| (?:`(.+?)` )?\| `(qml.+?)` \| `(.+)` \|$", NAMES.split("\n## ")[2], re.MULTILINE)


@pytest.mark.parametrize("name", MODULES)
def test_every_public_name_has_a_docstring(name):
    module, missing = importlib.import_module(name), []
    for each in module.__all__:
        value = getattr(module, each)
        if inspect.ismodule(value):
            assert f"{name}.{each}" in MODULES, "the reference has no page for it"
        # A dataclass with no docstring is given its signature as one.
        if not value.__doc__ or (inspect.isclass(value) and value.__doc__.startswith(f"{each}(")):
            missing += [] if isinstance(value, phaselib.Term) else [each]
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            is_code = inspect.isroutine(member) or isinstance(member, property)
            if is_code and key[0] != "_" and key != "children" and not inspect.getdoc(getattr(value, key)):
                missing.append(f"{each}.{key}")
    assert missing == []


def test_the_gates_of_a_row_are_equal():
    scope = {"cirq": cirq, "qml": qml, "algorithms": algorithms, "pi": np.pi, "exp": np.exp, "t": 0.37}
    scope |= {name: getattr(phaselib, name) for name in phaselib.__all__}
    assert len(GATE_ROWS) == NAMES.split("\n## ")[2].count("\n|") - 2
    for in_cirq, in_pennylane, ours in GATE_ROWS:
        term = eval(ours, scope)
        theirs = qml.matrix(eval(in_pennylane, scope), wire_order=range(term.n_qubits))
        for matrix in [theirs, *([cirq.unitary(eval(in_cirq, scope))] if in_cirq else [])]:
            np.testing.assert_allclose(phaselib.unitary(term), matrix, atol=1e-9, err_msg=ours)


def test_the_names_of_the_frameworks_exist():
    for package, path in re.findall(r"`(cirq|qml)\.([\w.]+)", NAMES):
        assert functools.reduce(getattr, path.split("."), {"cirq": cirq, "qml": qml}[package]) is not None

"""Each pass does what its files in `golden` show. A new case is a new file."""

from pathlib import Path

import pytest

import phaselib
from optimizer import PassManager
from tests.random_terms import assert_same_unitary

GOLDEN = Path(__file__).with_name("golden")
PASSES = {each.name: each for each in PassManager.default().passes}


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("*/*.ph")), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_golden(path):
    before, after = map(phaselib.parse, path.read_text(encoding="utf-8").split("// AFTER\n"))
    assert str(PASSES[path.parent.name](before)) == str(after) != str(before)
    assert_same_unitary(after, before)


def test_every_pass_has_a_case():
    assert {path.name for path in GOLDEN.iterdir()} == set(PASSES)

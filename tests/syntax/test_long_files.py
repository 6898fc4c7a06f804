"""Long runs of plain steps are read in bulk, with the same results and the same errors."""

import random

import pytest

import phaselib
from phaselib import PhaselibError, gates, seq

STEPS = [
    "H on [0]",
    "CX on [2, 1]",
    "rz(-3pi/4) on [1]",
    "u3(0.1, a, 2*b) on [2]",
    "rxx(1e-3) on [0, 2]",
    "G on [1]",
]
MISTAKES = [
    "Hh on [0]",
    "CX on [1, 1]",
    "CX on [1]",
    "rz(1 2) on [0]",
    "rz() on [0]",
    "H on [0,]",
    "H on [7]",
    "u3(1) on [0]",
]


def outcome(text):
    try:
        return phaselib.parse(text)
    except PhaselibError as error:
        return str(error)


@pytest.mark.parametrize("mistake", [None, *MISTAKES])
def test_in_bulk_as_one_by_one(mistake):
    steps = random.Random(0).choices(STEPS, k=60)
    steps[30] = steps[40] = mistake or steps[30]
    text = "gate G = T; H,\nid3;\n" + ";\n".join(steps)
    found, wanted = outcome(text), outcome(text.replace(" on [", "\ton ["))
    assert isinstance(found, str) == bool(mistake)
    assert found == wanted or found.split() == wanted.split()


def test_a_long_circuit_comes_back_equal():
    rng = random.Random(1)
    kinds = [gates.H, gates.CX, gates.CCX, gates.Sdg, gates.rz(0.3), gates.V.inverse(), gates.cphase(0.1)]
    term = seq(
        *(
            g.on(*rng.sample(range(6), g.n_qubits), n_qubits=6)
            for g in rng.choices(kinds, [9] * 5 + [1, 9], k=500)
        )
    )
    assert phaselib.parse(str(term)) == term
    assert phaselib.parse(str(term.measure(1))) == term.measure(1)

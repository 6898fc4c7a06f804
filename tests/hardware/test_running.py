import math

import numpy as np
import pytest

import algorithms
import phaselib
from phaselib import Id, Parameter, Ph, Program, gates, run
from phaselib.core.programs import Measurement

pytestmark = pytest.mark.parametrize("backend", ["cirq", "pennylane", "phaselib"])


def test_grover_gives_only_the_marked_values(backend):
    result = run(algorithms.grover([3, 5]), backend, seed=1)
    assert list(result.counts) == ["011", "101"]
    assert result.shots == 1000
    assert result == run(algorithms.grover([3, 5]), backend, seed=1)


def test_frequencies_follow_the_amplitudes(backend):
    counts = run(gates.X @ Id() @ gates.ry(1.0), backend, shots=10**6, seed=2).counts
    assert counts.keys() == {"100", "101"}
    assert counts["101"] / 10**6 == pytest.approx(math.sin(0.5) ** 2, abs=0.002)


def test_a_programs_bits_are_in_the_order_of_its_registers(backend):
    term = gates.X @ gates.H @ Id()
    assert run(term.measure(2, 0).measure(0, key="again"), backend, shots=5).counts == {"011": 5}
    assert run(Program(term, (Measurement(0, "c", 1),), (("c", 3),)), backend, shots=5).counts == {"010": 5}
    assert run(Ph(1), backend, shots=5).counts == {"": 5}


def test_bad_runs_are_refused(backend):
    cases = {
        "no backend": (gates.X, backend.upper()),
        "at least 1": (gates.X, backend, 0),
        "seed": (gates.X, backend, 1, "abc"),
        "'t' has no value": (gates.rx(Parameter("t")), backend),
        "batch": (gates.rx(np.array([1.0, 2.0])), backend),
        "entries|may have 50,000 wires": (Id(100_000), backend),
        "limit": (phaselib.tensor(*[gates.H] * 12).repeat(10**15), backend),
    }
    for message, arguments in cases.items():
        with pytest.raises(phaselib.PhaselibError, match=message):
            run(*arguments)

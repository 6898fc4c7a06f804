import cirq
import numpy as np
import pytest

from phaselib import PhaselibError, expectation, sample
from phaselib.semantics.simulation import readout
from tests.semantics.test_statevector import random_state


@pytest.mark.parametrize("word", ["IIIII", "XIZYI", "YYYYY", "ZIIIZ", "IYXXZ"])
def test_expectation_values_are_cirqs(word, monkeypatch):
    monkeypatch.setattr(readout, "_ROW_BITS", 2)
    state = random_state(5)
    expected = np.vdot(state, cirq.unitary(cirq.DensePauliString(word)) @ state).real
    assert expectation(state, word) == pytest.approx(expected)
    assert expectation(state, {word: 2, "ZZZZZ": 0}) == pytest.approx(2 * expected)


def test_samples_follow_the_amplitudes_with_wire_zero_first(monkeypatch):
    monkeypatch.setattr(readout, "_ROW_BITS", 1)
    state = np.array([0, 0.6, 0, 0, 0, 0, 0.8j, 0])
    counts = sample(state, 10**6, seed=1)
    assert counts == sample(state, 10**6, seed=1)
    assert list(counts) == ["001", "110"]
    assert counts["001"] == pytest.approx(360_000, abs=2500)


@pytest.mark.parametrize(
    ("state", "paulis", "message"),
    [
        ([1, 0, 0], "Z", "2\\^n amplitudes"),
        ([1, 1], "Z", "norm 1"),
        ([1, 0], "ZZ", "2 letters"),
        ([1, 0], [(1j, "Z")], "real"),
        ([1, 0], {"Z": float("nan")}, "finite"),
        ([1, 0], {"Z": 10**400}, "finite"),
    ],
)
def test_bad_input_is_explained(state, paulis, message):
    with pytest.raises(PhaselibError, match=message):
        expectation(state, paulis)

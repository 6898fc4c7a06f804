"""The compiled simulator, with its thresholds lowered so that small states take every path."""

import math
import random

import cirq
import numpy as np
import pytest

import algorithms
import phaselib
from phaselib import Id, Ph, gates, if_let, ket, seq, simulate
from phaselib.semantics.simulation import simulator
from phaselib.semantics.simulation.statevector import stages
from tests.random_terms import random_gate, random_term


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(simulator, "_FEWEST_COMPILED_BITS", 7)
    monkeypatch.setattr(simulator, "_LEAST_COMPILED_WORK", 0)
    monkeypatch.setattr(stages, "PACK_BITS", 3)
    monkeypatch.setattr(stages, "_FEWEST_BITS_WORTH_A_SEARCH", 8)


def random_state(n, seed=0):
    state = np.random.default_rng(seed).normal(size=2 ** (n + 1)).view(complex)
    return state / np.linalg.norm(state)


@pytest.mark.parametrize("seed", range(40))
def test_stages_agree_with_the_oracle(seed, small_tiles):
    rng = random.Random(seed)
    n = 7 + seed % 2
    parts = []
    for _ in range(25):
        width = rng.choice([1, 2, 2, 2, 3, 4, n])
        diagonal = if_let(ket("".join(rng.choices("011", k=width))), Ph(rng.random()))
        part = rng.choice([diagonal, random_gate(rng, width), random_term(rng, min(width, 3), 2)])
        parts.append(part.on(*rng.sample(range(n), part.n_qubits), n_qubits=n))
    term, state = seq(*parts), random_state(n, seed)
    expected = phaselib.unitary(term) @ state
    np.testing.assert_allclose(simulate(term, state), expected, rtol=0, atol=1e-10)
    np.testing.assert_allclose(simulate(term, state, dtype=np.complex64), expected, rtol=0, atol=2e-6)


def test_single_precision_keeps_a_norm_that_can_be_sampled():
    term = seq(*[gates.CX, gates.H @ gates.ry(0.3)] * 1500)
    state = simulate(term, np.eye(4)[1], dtype="complex64")
    assert state.dtype == np.complex64 and sum(phaselib.sample(state, 10).values()) == 10
    np.testing.assert_allclose(state, phaselib.unitary(term)[:, 1], rtol=0, atol=1e-3)
    grover = algorithms.grover([5], 12)
    np.testing.assert_allclose(simulate(grover, dtype=np.complex64), simulate(grover), rtol=0, atol=1e-5)


@pytest.mark.parametrize("dtype", [float, None, "single precision", 32])
def test_a_dtype_that_is_not_complex_is_refused(dtype):
    with pytest.raises(phaselib.PhaselibError, match="complex64 or"):
        simulate(gates.H, dtype=dtype)


@pytest.mark.parametrize("start", [None, 37, "+01-0+1-"])
def test_spin_couplings_from_a_product_state(start, small_tiles):
    rng = random.Random(0)
    words = ["I" * w + 2 * letter + "I" * (6 - w) for w in range(7) for letter in "XYZ"] + [
        "ZIIIIIIZ",
        "IIIZIIII",
    ]
    tilt = phaselib.tensor(*(gates.u3(w, 1, 2) for w in range(8)))
    term = tilt >> algorithms.trotter([(rng.random(), word) for word in words], 1.0, steps=2)
    ket_of = {"0": cirq.KET_ZERO, "1": cirq.KET_ONE, "+": cirq.KET_PLUS, "-": cirq.KET_MINUS}
    letters = start if isinstance(start, str) else f"{start or 0:08b}"
    state = cirq.kron(*(ket_of[letter].state_vector() for letter in letters)).ravel()
    expected = cirq.unitary(phaselib.to_cirq(term)) @ state
    np.testing.assert_allclose(simulate(term, start), expected, rtol=0, atol=1e-10)


def test_controls_on_every_spare_bit(monkeypatch):
    monkeypatch.setattr(simulator, "_LEAST_COMPILED_WORK", 0)
    rng, state = random.Random(1), random_state(15)
    expected, steps = state.copy().reshape((2,) * 15), []
    for _ in range(30):
        *controls, target = rng.sample(range(15), 8)
        steps.append(gates.X.controlled("1" * 7).on(*controls, target, n_qubits=15))
        index = tuple(slice(1, 2) if wire in controls else slice(None) for wire in range(15))
        expected[index] = np.flip(expected[index], target).copy()
    np.testing.assert_allclose(simulate(seq(*steps), state), expected.ravel(), rtol=0, atol=1e-12)


def test_a_large_fourier_transform_is_numpys():
    state = random_state(20)
    expected = np.fft.ifft(state, norm="ortho")
    np.testing.assert_allclose(simulate(algorithms.qft(20), state), expected, rtol=0, atol=1e-12)


def test_a_large_circuit_agrees_with_cirq(monkeypatch):
    monkeypatch.setattr(simulator, "_LEAST_COMPILED_WORK", 0)
    rng = random.Random(0)
    kinds = [gates.H, gates.CX, gates.CCX, gates.rzz(0.3), gates.ryy(0.5), gates.CSWAP, gates.u3(1, 2, 3)]
    layer = seq(*(g.on(*rng.sample(range(17), g.n_qubits), n_qubits=17) for g in rng.choices(kinds, k=40)))
    term = layer.repeat(2) >> (gates.CX >> gates.ry(0.1) @ gates.T).repeat(40).on(12, 3, n_qubits=17)
    expected = cirq.final_state_vector(phaselib.to_cirq(term), dtype=np.complex128)
    np.testing.assert_allclose(simulate(term), expected, rtol=0, atol=1e-10)
    np.testing.assert_allclose(simulate(term, dtype=np.complex64), expected, rtol=0, atol=2e-6)


@pytest.mark.parametrize("iterations", [1, 50, 10**6])
def test_grover_takes_no_longer_for_more_iterations(iterations):
    state = simulate(algorithms.grover([5, 77, 9000], n_qubits=16, iterations=iterations))
    turned = (2 * iterations + 1) * math.asin(math.sqrt(3 / 2**16))
    assert state[77] == pytest.approx(math.sin(turned) / math.sqrt(3), abs=1e-8)
    assert state[6] == pytest.approx(math.cos(turned) / math.sqrt(2**16 - 3), abs=1e-8)


def test_a_low_rank_loop_on_permuted_wires(monkeypatch):
    monkeypatch.setattr(simulator, "_WIDEST_MATRIX", 0)
    body = if_let(ket("0+1-"), Ph(0.4)) >> if_let(gates.S * ket("+") @ ket("110"), Ph(2)) >> Ph(0.1) @ Id(4)
    term, state = body.repeat(9).on(2, 0, 3, 1), random_state(4)
    np.testing.assert_allclose(simulate(term, state), phaselib.unitary(term) @ state, rtol=0, atol=1e-12)


def test_an_endless_wide_loop_is_refused():
    with pytest.raises(phaselib.LimitError, match="repeat it less often"):
        simulate(algorithms.qft(12).repeat(10**9))

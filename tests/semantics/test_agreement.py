"""The oracle, the normal form, the simulator and the exporters' gate list say the same."""

import numpy as np
import pytest

import phaselib
from phaselib import Ph, gates, seq
from phaselib.core.patterns import STATE_IMAGES, STATE_PATTERNS
from phaselib.ir.instructions import Loop, read_instructions
from tests.random_terms import assert_same_unitary, seeded_term


def rebuilt(circuit):
    steps = [phaselib.Id(circuit.n_qubits)]
    for step in circuit.steps:
        if isinstance(step, Loop):
            steps.append(rebuilt(step.circuit).repeat(step.times).on(*step.wires, n_qubits=circuit.n_qubits))
            continue
        match step.name:
            case "gphase":
                gate = Ph(*step.angles)
            case "rotation":
                gate = gates.pauli_rotation(step.letters, *step.angles)
            case "u3":
                gate = gates.u3(*step.angles)
            case "swap":
                gate = gates.SWAP
            case name:
                gate = getattr(gates, name.upper()) ** (step.angles[0] / np.pi)
        gate = gate.controlled("".join(map(str, step.values)))
        steps.append(gate.on(*step.controls, *step.wires, n_qubits=circuit.n_qubits))
    return seq(*steps)


@pytest.mark.parametrize("seed", range(150))
def test_every_reading_of_a_term_agrees_with_the_oracle(seed):
    term = seeded_term(seed)
    matrix = phaselib.unitary(term)
    assert_same_unitary(matrix @ matrix.conj().T, np.eye(len(matrix)))
    assert_same_unitary(term.inverse(), matrix.conj().T)
    assert_same_unitary(phaselib.normalize(term), matrix)
    assert_same_unitary(rebuilt(read_instructions(term)), matrix)
    columns = [phaselib.simulate(term, index) for index in range(len(matrix))]
    assert_same_unitary(np.array(columns).T, matrix)


def test_the_table_of_state_images_is_right():
    for gate, images in STATE_IMAGES.items():
        for state, image in images.items():
            moved = phaselib.if_let(gate * STATE_PATTERNS[state], Ph(0.4))
            assert_same_unitary(moved, phaselib.if_let(STATE_PATTERNS[image], Ph(0.4)))


@pytest.mark.parametrize("double", [lambda t: t.repeat(3), lambda t: t.on(1, 0) >> t.on(1, 0)])
def test_rounding_in_nested_loops_never_grows_into_an_overflow(double):
    term = gates.H @ gates.ry(0.3) >> gates.CX
    for _ in range(90):
        term = double(gates.T @ gates.H >> term.on(1, 0)) >> gates.CH
    matrix = phaselib.unitary(term)
    assert np.allclose(matrix @ matrix.conj().T, np.eye(4))
    assert np.linalg.norm(phaselib.simulate(term)) == pytest.approx(1)
    with pytest.raises(phaselib.LimitError, match="cannot tell"):
        phaselib.equivalent(term, term >> gates.CZ)


@pytest.mark.parametrize("periods", [10**7, 10**16, 2**200])
@pytest.mark.parametrize(
    ("body", "period"),
    [
        (gates.X, 2),
        (gates.T, 8),
        (gates.H >> gates.S, 24),
        (gates.X.repeat(9001) >> gates.Z, 4),
        (gates.X.controlled("1" * 11), 2),
    ],
)
def test_whole_periods_of_an_exact_loop_add_no_rounding(body, period, periods):
    loop, start = body.repeat(periods * period + 1), "1" * body.n_qubits
    np.testing.assert_allclose(phaselib.simulate(loop, start), phaselib.simulate(body, start), atol=1e-12)
    assert phaselib.equivalent(loop, body)
    if body.n_qubits < 3:
        np.testing.assert_allclose(phaselib.unitary(loop), phaselib.unitary(body), atol=1e-12)


@pytest.mark.parametrize("angle", [2e-14, np.pi / 2**47], ids=["a float", "a multiple of pi"])
def test_a_tiny_angle_is_not_taken_for_a_period(angle):
    loop = gates.rx(angle).repeat(10**12)
    expected = [np.cos(angle * 10**12 / 2), -1j * np.sin(angle * 10**12 / 2)]
    np.testing.assert_allclose(phaselib.simulate(loop), expected, atol=1e-4)
    np.testing.assert_allclose(phaselib.unitary(loop)[:, 0], expected, atol=1e-4)

"""Choosing qubits, sending a compiled circuit, scheduling and decoupling."""

from dataclasses import replace

import cirq
import cirq_google
import numpy as np
import pytest

import phaselib
from phaselib import Id, PhaselibError, backend, gates
from phaselib.hardware import Backend, Device
from tests.hardware.circuits import LOPSIDED, LOPSIDED_CHANCES, assert_compiled_from
from tests.random_programs import distance
from tests.random_terms import seeded_term

BELL = gates.H @ Id() >> gates.CX
SQUARE = cirq.GridQubit.rect(2, 2, 7, 4)
# Wire 0 waits in a superposition while the others work.
WAITING = (
    gates.H @ Id(3)
    >> gates.CZ @ Id(2)
    >> Id()
    @ (
        gates.H @ gates.T @ gates.H >> gates.CZ @ Id() >> Id() @ gates.rx(0.7) @ Id() >> Id() @ gates.CZ
    ).repeat(6)
    >> gates.CZ @ Id(2)
)


@pytest.mark.parametrize("form", [SQUARE, [(7, 4), (7, 5), (8, 4), (8, 5)], "7_4,7_5 q(8, 4); q8_5"])
def test_only_the_chosen_qubits_are_used(form):
    willow = backend("google", qubits=form, level=1)
    compiled = willow.compile(LOPSIDED)
    assert set(compiled.layout) == set(SQUARE)
    assert_compiled_from(LOPSIDED, compiled)


def test_excluded_qubits_are_avoided_and_the_rest_keep_their_calibration():
    best = backend("google", level=1).compile(BELL)
    other = backend("google", exclude=best.layout, level=1).compile(BELL)
    assert not set(best.layout) & set(other.layout)
    assert backend("google", qubits=best.layout, level=1).compile(BELL).fidelity == pytest.approx(
        best.fidelity, abs=1e-4
    )
    result = backend("google", qubits=SQUARE, exclude="7_4", level=1).run(gates.X @ Id(2), 200, seed=1)
    assert set(result.layout) == set(SQUARE[1:]) and result.counts["100"] > 180


def test_any_device_takes_a_choice_of_qubits():
    device = Device(n_qubits=4, two_qubit_error={(0, 1): 0.5, (2, 3): 0.1}, readout_error={1: 0.2, 3: 0.0})
    compiled = Backend("all", device=device, exclude=[0, 1]).compile(gates.CZ)
    assert set(compiled.layout) == set(cirq.LineQubit.range(2, 4))
    assert compiled.fidelity == pytest.approx(0.9 * 0.8)  # qubit 2 has no rate, so it counts as the worst


@pytest.mark.parametrize("name", ["phaselib", "cirq:density_matrix", "pennylane:default.qubit", "ionq"])
def test_a_compiled_circuit_runs_as_its_term_does(name):
    chosen = backend(name)
    whole, part = chosen.run(
        [chosen.compile(LOPSIDED), chosen.compile((gates.X @ Id(2)).measure(2, 0))], 2000, 1
    )
    assert distance(whole.counts, LOPSIDED_CHANCES) < 0.04
    assert part.counts == {"01": 2000}


def test_exactly_the_compiled_circuit_is_sent():
    willow = backend("google", noise=False, level=1)
    compiled = willow.compile(Id(2))
    edited = replace(compiled, circuit=cirq.X(compiled.final_layout[1]) + compiled.circuit)
    result = willow.run(edited, 5)
    assert (result.counts, result.layout, result.job_id) == ({"01": 5}, compiled.layout, None)


def test_gates_run_as_late_as_they_can():
    term = gates.H @ Id(3) >> Id() @ (gates.CX @ gates.H >> gates.T @ gates.CX).repeat(3)
    circuit = backend("google", level=1).compile(term).circuit[:-1]
    assert len(circuit) > 4
    for index, moment in enumerate(circuit):
        for op in moment:
            due = circuit.next_moment_operating_on(op.qubits, index + 1) or len(circuit)
            assert all(
                len(later.operations[0].qubits) != len(op.qubits) for later in circuit[index + 1 : due]
            )


@pytest.mark.parametrize(
    ("name", "schema"), [("willow_pink", True), ("willow_pink", "x_xinv"), ("weber", "YY_PAIR")]
)
def test_decoupling_keeps_the_unitary_and_the_vendors_gates(name, schema):
    device = backend(f"google:{name}", decouple=schema, level=1)
    grid = cirq_google.engine.create_device_from_processor_id(name)
    for term in [WAITING, Id(2), *(seeded_term(seed, 4) for seed in range(4))]:
        compiled = device.compile(term)
        assert_compiled_from(term, compiled)
        grid.validate_circuit(compiled.circuit)


def test_decoupling_undoes_a_steady_drift_of_a_waiting_qubit():
    def overlap(decouple):
        compiled = backend("google", decouple=decouple, level=1).compile(WAITING)
        circuit, drift = compiled.circuit[:-1], cirq.rz(0.1).on(compiled.layout[0])
        drifting = cirq.Circuit.from_moments(*(part for moment in circuit for part in (moment, drift)))
        states = [cirq.final_state_vector(each, qubit_order=compiled.layout) for each in (circuit, drifting)]
        return abs(np.vdot(*states)) ** 2, len(circuit)

    (plain, length), (decoupled, same_length) = overlap(False), overlap(True)
    assert 1 - decoupled < (1 - plain) / 5
    assert length == same_length


def test_bad_requests_are_refused():
    willow = backend("google", level=1)
    compiled = willow.compile(BELL)
    cases = {
        r"no qubit q\(40, 1\)": lambda: backend("google", qubits=[(40, 1)]).compile(BELL),
        r"no qubit q\(4\)\nfix: its qubits run from": lambda: backend("google", exclude=(4, 5)).compile(BELL),
        "'left' in `qubits` is no qubit": lambda: backend("google", qubits="left"),
        "must list qubits": lambda: backend("google", exclude=1.5),
        "leave no qubit": lambda: backend("google", qubits=SQUARE, exclude=SQUARE).compile(BELL),
        "has 4 that may be used": lambda: backend("google", qubits=SQUARE).compile(Id(5)),
        "connected": lambda: backend("google", qubits="7_4 8_5").compile(BELL),
        "no qubits to choose": lambda: Backend("plain", qubits=[0]).compile(BELL),
        "no qubit waits": lambda: Backend("plain", decouple=True).compile(BELL),
        "no decoupling sequence": lambda: backend("google", decouple="xy8"),
        "compiled for google:willow_pink, not for cirq": lambda: phaselib.run(compiled),
        "does not offer": lambda: backend("google", exclude=compiled.layout[0]).run(compiled),
        "ends by measuring": lambda: willow.run(replace(compiled, circuit=compiled.circuit[:-1])),
        "no parameters to sweep": lambda: willow.run(compiled, sweep={"t": [1]}),
    }
    for message, attempt in cases.items():
        with pytest.raises(PhaselibError, match=message):
            attempt()

"""Holding a compiled circuit, on each simulator, against the interpreter."""

import cirq
import numpy as np
import pennylane as qml
import pytest

import phaselib
from phaselib import Id, Program, gates, tensor
from phaselib.core.programs import outcome_wires


def state_on(simulator, term):
    if simulator == "cirq":
        return cirq.Simulator(dtype=np.complex128).simulate(phaselib.to_cirq(term)).final_state_vector
    return (
        phaselib.simulate(term) if simulator == "phaselib" else phaselib.to_qnode(term, measure=qml.state)()
    )


def assert_iso_agrees(module, iso, compiled, value, simulator="phaselib"):
    """Amplitude by amplitude, so global phase included."""
    prepared = tensor(*(gates.X if bit == "1" else Id() for bit in compiled.encode(value)))
    state, n = state_on(simulator, prepared >> compiled.circuit), compiled.circuit.n_qubits
    found = {compiled.decode(f"{k:0{n}b}"): state[k] for k in np.flatnonzero(abs(state) > 1e-9)}
    assert found == pytest.approx(module.evaluate(f"({iso})({value})").amplitudes, abs=1e-9)


def assert_program_agrees(module, expression, compiled, simulator="phaselib"):
    """The whole density matrix. Cirq and PennyLane are given the program with its measurements deferred."""
    program, n = compiled.circuit, len(compiled.circuit.outputs)
    if simulator == "phaselib":
        matrix = phaselib.density_matrix(program)
    else:
        late = program.deferred()
        state = np.reshape(state_on(simulator, late.term), (2,) * late.n_qubits)
        rows = np.moveaxis(state, outcome_wires(late), range(n)).reshape(2**n, -1)
        matrix = rows @ rows.conj().T
        for wire in {m.wire for m in late.measurements}.intersection(late.outputs):
            bit = np.arange(2**n) >> (n - 1 - late.outputs.index(wire)) & 1
            matrix = matrix * (bit[:, None] == bit)
    assert isinstance(program, Program)
    entries = np.argwhere(abs(matrix) > 1e-10)
    found = {
        tuple(compiled.decode(f"{k:0{n}b}"[:n]) for k in entry): matrix[tuple(entry)] for entry in entries
    }
    expected = {
        key: entry for key, entry in module.evaluate(expression).density.items() if abs(entry) > 1e-10
    }
    assert found == pytest.approx(expected, abs=1e-9)

"""Sampling on the three simulators that give the exact final state."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from phaselib.core.errors import PhaselibError
from phaselib.core.limits import check_gates, check_memory
from phaselib.core.programs import Program, outcome_wires, unitary_part
from phaselib.core.terms import Term
from phaselib.hardware.results import Counts
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.cirq_keys import with_numbered_registers
from phaselib.interop.pennylane_export import to_qnode
from phaselib.interop.sampling import sample_program
from phaselib.ir.instructions import read_instructions
from phaselib.ir.states import Array
from phaselib.semantics.simulation import channels
from phaselib.semantics.simulation.simulator import simulate

MAX_SHOTS = 10**18
_WIDEST_FOR_CIRQ = 24  # past this it takes a second for a few gates, so a sparse state or a tableau is tried


def sample(x: Term | Program, simulator: str, shots: int, rng: np.random.Generator) -> Counts:
    """The counted outcomes on "cirq", "pennylane" or "phaselib". Every parameter has its value."""
    is_dynamic = isinstance(x, Program) and x.is_dynamic
    if simulator == "phaselib" or (simulator == "cirq" and x.n_qubits > _WIDEST_FOR_CIRQ):
        if is_dynamic and x.n_qubits > _WIDEST_FOR_CIRQ:
            return channels.sample(x, shots, rng)
        if not is_dynamic and (counts := channels.sample_without_vector(x, shots, rng)):
            return counts
    if isinstance(x, Program) and is_dynamic:
        return sample_program(with_numbered_registers(x), simulator, shots, rng)
    term = unitary_part(x, "what is run")
    n = term.n_qubits
    check_memory(n, 4, f"the state of {n} qubits", "run fewer wires")

    # Measurements come last, so one simulation serves every shot.
    state = _SIMULATORS[simulator](term) if n else np.ones(1)
    if state.ndim != 1:
        raise PhaselibError(
            "an angle holds a batch of values, and a run needs a single one", "use `to_qnode`"
        )
    bits = outcome_wires(x)
    measured = sorted({wire for wire in bits if wire is not None})
    others = tuple(sorted(set(range(n)).difference(measured)))
    chances = (abs(state) ** 2).reshape((2,) * n).sum(axis=others).ravel()
    drawn = rng.multinomial(shots, chances / chances.sum())
    shift = {wire: len(measured) - 1 - rank for rank, wire in enumerate(measured)}
    counts = {
        "".join("0" if wire is None else "01"[index >> shift[wire] & 1] for wire in bits): int(drawn[index])
        for index in np.flatnonzero(drawn).tolist()
    }
    return dict(sorted(counts.items()))


def _cirq_state(term: Term) -> Array:
    import cirq

    check_gates(read_instructions(term).size, "the circuit that Cirq simulates", 'use backend="phaselib"')
    qubits = cirq.LineQubit.range(term.n_qubits)
    result = cirq.Simulator(dtype=np.complex128).simulate(to_cirq(term, qubits), qubit_order=qubits)
    return np.asarray(result.final_state_vector)


def _pennylane_state(term: Term) -> Array:
    import pennylane as qml

    return np.asarray(qml.math.unwrap([to_qnode(term, measure=qml.state)()])[0])


_SIMULATORS: dict[str, Callable[[Term], Array]] = {
    "cirq": _cirq_state,
    "pennylane": _pennylane_state,
    "phaselib": simulate,
}

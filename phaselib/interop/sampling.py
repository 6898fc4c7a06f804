"""Dynamic programs run with Cirq's and PennyLane's own feed-forward."""

from __future__ import annotations

from collections import Counter

import numpy as np

from phaselib.core.deferral import straightened
from phaselib.core.errors import LimitError, describe
from phaselib.core.limits import check_gates, check_memory
from phaselib.core.programs import Program, all_gates, outcome_bits, with_readout
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.cirq_programs import slots_of
from phaselib.interop.pennylane_export import to_pennylane
from phaselib.ir.instructions import read_instructions
from phaselib.semantics.simulation.channels import sample

_MOST_SHOTS = 10**6  # the frameworks keep, and Cirq simulates, each shot by itself


def sample_program(program: Program, simulator: str, shots: int, rng: np.random.Generator) -> dict[str, int]:
    """The counts of the outcomes on "cirq", "pennylane" or "phaselib"."""
    program = with_readout(program)
    written = {step[1:] for step in program.measurements}
    if simulator == "phaselib" or written.isdisjoint(outcome_bits(program)):
        return sample(program, shots, rng)
    fix = 'use backend="phaselib", which simulates equal histories once'
    if shots > _MOST_SHOTS:
        raise LimitError(
            f"{simulator} runs a dynamic program for a million shots, not {describe(shots)}", fix
        )
    check_gates(read_instructions(all_gates(program)).size, f"the circuit that {simulator} simulates", fix)
    check_memory(program.n_qubits + 1, 4, f"the state of {program.n_qubits} qubits", fix)
    run = _on_cirq if simulator == "cirq" else _on_pennylane
    columns = run(program, shots, int(rng.integers(2**32)))
    rows = np.column_stack([columns.get(bit, np.zeros(shots)) for bit in outcome_bits(program)])
    return dict(sorted(Counter(row.tobytes().decode() for row in rows.astype(np.uint8) + ord("0")).items()))


def _on_cirq(program: Program, shots: int, seed: int) -> dict[tuple[str, int], np.ndarray]:
    import cirq

    straight = straightened(program)
    slots = slots_of(program, straight)
    seen = (
        cirq.Simulator(dtype=np.complex128, seed=seed).run(to_cirq(program), repetitions=shots).measurements
    )
    return {
        bit: seen[slots[record].key][:, slots[record].position] for bit, record in straight.records.items()
    }


def _on_pennylane(program: Program, shots: int, seed: int) -> dict[tuple[str, int], np.ndarray]:
    import pennylane as qml

    written = straightened(program).records
    bits = [bit for bit in outcome_bits(program) if bit in written]

    def circuit() -> object:
        registers = to_pennylane(program)
        return [qml.sample(registers[key][bit]) for key, bit in bits]

    qnode = qml.QNode(circuit, qml.device("default.qubit", seed=seed), mcm_method="tree-traversal")
    return {bit: np.ravel(column) for bit, column in zip(bits, qml.set_shots(qnode, shots)(), strict=True)}

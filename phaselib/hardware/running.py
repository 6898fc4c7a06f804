"""Sample a term or a program on a simulator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.limits import check_gates, check_memory, whole_number
from phaselib.core.programs import Program, outcome_wires, unitary_part
from phaselib.core.terms import Term
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.pennylane_export import to_qnode
from phaselib.semantics.instructions import read_instructions
from phaselib.semantics.matrix import Array
from phaselib.semantics.simulator import simulate

MAX_SHOTS = 10**18


@dataclass(frozen=True)
class Result:
    """What a run gave. `counts` maps each outcome that occurred to its number of shots, in order."""

    counts: dict[str, int]
    backend: str

    @property
    def shots(self) -> int:
        return sum(self.counts.values())


def run(x: Term | Program, backend: str = "cirq", shots: int = 1000, seed: int | None = None) -> Result:
    """Run `x` from |0…0⟩ on the simulator "cirq", "pennylane" or "phaselib", and count the outcomes.

    An outcome of a term lists every wire, wire 0 first. That of a program lists its registers in
    order, each from bit 0 up.

    >>> from phaselib import Id, gates
    >>> run(gates.X @ Id(), shots=10).counts
    {'10': 10}
    """
    term = unitary_part(x, "the first argument of `run`")
    if not isinstance(backend, str) or backend not in _SIMULATORS:
        raise PhaselibError(
            f"there is no backend {describe(backend)}", f"use one of {', '.join(_SIMULATORS)}"
        )
    if (shots := whole_number(shots, "the number of shots", least=1)) > MAX_SHOTS:
        raise LimitError(f"a run may have 10^18 shots, not {describe(shots)}")
    rng = np.random.default_rng(None if seed is None else whole_number(seed, "the seed"))
    if term.parameters:
        name = min(term.parameters)
        raise PhaselibError(
            f"the parameter {name!r} has no value", f"give it one with `.bind({{{name!r}: 0.5}})`"
        )
    n = term.n_qubits
    check_memory(n, 4, f"the state of {n} qubits", "run fewer wires")

    # Measurements come last, so one simulation serves every shot.
    state = _SIMULATORS[backend](term) if n else np.ones(1)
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
    return Result(dict(sorted(counts.items())), backend)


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

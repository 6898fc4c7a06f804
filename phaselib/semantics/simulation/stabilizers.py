"""The state of a Clifford circuit, as a tableau that Stim keeps (Gidney 2021).

Stim's own random numbers differ between processors, so it is only asked for what is certain.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from phaselib.ir.clauses import Clause
from phaselib.semantics.simulation.sparse import Readings

MAX_WIRES = 10_000  # a tableau of 50 MB
_AXIS = {"0": "Z", "1": "Z", "+": "X", "-": "X", "r": "Y", "l": "Y"}
_ROUNDING = 1e-14


def instructions(clause: Clause) -> str | None:
    """The clause in Stim's language, up to a phase, if it is a Clifford gate."""
    angle, wires, states = clause
    radians = float(angle.reduced())
    quarters = round(radians / (math.pi / 2))
    if not wires:
        return ""
    if abs(radians - quarters * math.pi / 2) > _ROUNDING:
        return None
    if not (quarters := quarters % 4):
        return ""
    if "h" in states:
        return f"H {wires[0]}" if states == "h" and quarters == 2 else None
    axes = [_AXIS[state] for state in states]
    if len(wires) == 1:
        turn = quarters if states in "1-l" else 4 - quarters
        return (f"SQRT_{axes[0]}", axes[0], f"SQRT_{axes[0]}_DAG")[turn - 1] + f" {wires[0]}"
    if len(wires) > 2 or quarters != 2:
        return None
    signs = [f"\n{axes[1 - k]} {wires[1 - k]}" for k in (0, 1) if states[k] in "0+r"]
    return f"{axes[0]}C{axes[1]} {wires[0]} {wires[1]}" + "".join(signs)


def circuit_of(lines: Iterable[str]) -> Any:
    import stim

    return stim.Circuit("\n".join(lines))


class StabilizerState:
    def __init__(self, n_qubits: int, simulator: Any = None) -> None:
        import stim

        self.n_qubits, self.simulator = n_qubits, simulator or stim.TableauSimulator(seed=0)
        self.simulator.set_num_qubits(n_qubits)

    def copy(self) -> StabilizerState:
        return StabilizerState(self.n_qubits, self.simulator.copy(seed=0))

    def size(self) -> int:
        """In units of a sparse state's amplitude, which takes about 200 bytes."""
        return 16 + self.n_qubits**2 // 400

    def apply(self, circuit: Any) -> None:
        self.simulator.do_circuit(circuit)

    def chance_of_one(self, wire: int) -> float:
        return float(1 - self.simulator.peek_z(wire)) / 2

    def collapse(self, wire: int, outcome: int, to_zero: bool) -> None:
        self.simulator.postselect_z(wire, desired_value=bool(outcome))
        if to_zero and outcome:
            self.simulator.x(wire)

    def signature(self) -> Any:
        return tuple(map(str, self.simulator.canonical_stabilizers()))

    def matches(self, other: StabilizerState) -> bool:
        return bool(self.simulator.canonical_stabilizers() == other.simulator.canonical_stabilizers())

    def readings(self, wires: Sequence[int]) -> Readings:
        """Each Z is a Pauli on the first state, |0…0⟩. Only a product of them with no X has a sure value."""
        _, _, xs, zs, _, signs = self.simulator.current_inverse_tableau().to_numpy(bit_packed=True)
        # A row is i^k·X^x·Z^z, and the wires whose readings it is the product of. Those are all free.
        rows: dict[int, tuple[int, int, int, int]] = {}
        flips: dict[int, int] = {}
        base = 0
        for wire in wires:
            x, z = (int.from_bytes(part[wire].tobytes(), "little") for part in (xs, zs))
            k, others = 2 * (int(signs[wire >> 3]) >> (wire & 7) & 1) + (x & z).bit_count(), 0
            while row := rows.get(x.bit_length()):
                k += row[2] + 2 * (z & row[0]).bit_count()
                x, z, others = x ^ row[0], z ^ row[1], others ^ row[3]
            if x:
                rows[x.bit_length()] = x, z, k, others | 1 << wire
                flips[wire] = 1 << wire
                continue
            base |= (k >> 1 & 1) << wire
            while others:
                flips[free := others.bit_length() - 1] |= 1 << wire
                others ^= 1 << free
        return Readings({base: 1.0}, [(bits, 0.5) for bits in flips.values()])

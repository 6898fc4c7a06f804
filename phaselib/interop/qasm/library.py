"""The gates of `qelib1.inc` and `stdgates.inc`, with Qiskit's matrices, global phase included."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from phaselib.core import gates
from phaselib.core.angles import PI, Angle
from phaselib.core.terms import Id, Ph, Term, if_let, ket, seq


@dataclass(frozen=True, eq=False)
class LibraryGate:
    name: str
    n_parameters: int
    build: Callable[..., Term]


def library_of(*by_count: Mapping[str, Callable[..., Term]]) -> dict[str, LibraryGate]:
    """The gates with no angle, then those with one, and so on. A key holds all the names of a gate."""
    return {
        name: LibraryGate(name, count, build)
        for count, builders in enumerate(by_count)
        for names, build in builders.items()
        for name in names.split()
    }


def _controlled_u(theta: Angle, phi: Angle, lam: Angle, gamma: Angle) -> Term:
    gate = gates.u3(theta, phi, lam).controlled()
    return gate if gamma.is_zero else gates.phase(gamma) @ Id() >> gate


def _relative_phase_toffoli(n_controls: int) -> Term:
    """Maslov's Toffoli gates up to a diagonal, gate for gate as `qelib1.inc` defines them."""
    n = n_controls + 1
    h, t, tdg = (gate.on(n_controls, n_qubits=n) for gate in (gates.H, gates.T, gates.Tdg))
    a, b, c = (gates.CX.on(control % n_controls, n_controls, n_qubits=n) for control in range(3))
    if n_controls == 2:
        return seq(h, t, b, tdg, a, t, b, tdg, h)
    outer = seq(h, t, c, tdg, h)
    return seq(outer, a, t, b, tdg, a, t, b, tdg, outer)


_FIXED: dict[str, Callable[[], Term]] = {
    "id": Id,
    "x": lambda: gates.X,
    "y": lambda: gates.Y,
    "z": lambda: gates.Z,
    "h": lambda: gates.H,
    "s": lambda: gates.S,
    "sdg": lambda: gates.Sdg,
    "t": lambda: gates.T,
    "tdg": lambda: gates.Tdg,
    "sx": lambda: gates.V,
    "sxdg": lambda: gates.Vdg,
    "cx CX": lambda: gates.CX,
    "cy": lambda: gates.CY,
    "cz": lambda: gates.CZ,
    "ch": lambda: gates.CH,
    "csx": lambda: gates.CX**0.5,
    "swap": lambda: gates.SWAP,
    "ccx": lambda: gates.CCX,
    "cswap": lambda: gates.CSWAP,
    "c3x": lambda: if_let(ket("111-"), Ph(PI)),
    "c3sqrtx": lambda: if_let(ket("111-"), Ph(PI / 2)),
    "c4x": lambda: if_let(ket("1111-"), Ph(PI)),
    "rccx": lambda: _relative_phase_toffoli(2),
    "rc3x rcccx": lambda: _relative_phase_toffoli(3),
}
_ONE_ANGLE: dict[str, Callable[[Angle], Term]] = {
    "gphase": Ph,
    "u0": lambda _: Id(),
    "p phase u1": gates.phase,
    "cp cphase cu1": gates.cphase,
    "rx": gates.rx,
    "ry": gates.ry,
    "rz": gates.rz,
    "crx": lambda angle: gates.rx(angle).controlled(),
    "cry": lambda angle: gates.ry(angle).controlled(),
    "crz": lambda angle: gates.rz(angle).controlled(),
    "rxx": gates.rxx,
    "ryy": gates.ryy,
    "rzz": gates.rzz,
}
LIBRARY = library_of(
    _FIXED,
    _ONE_ANGLE,
    {"u2": lambda phi, lam: gates.u3(PI / 2, phi, lam)},
    {"U u u3": gates.u3, "cu3": lambda *angles: gates.u3(*angles).controlled()},
    {"cu": _controlled_u},
)
# Qiskit declares this one `opaque`. Like OpenQASM 3's statement, it only holds gates apart.
DELAY = LibraryGate("delay", 1, lambda _: gates.barrier())

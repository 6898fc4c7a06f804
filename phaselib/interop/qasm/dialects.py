"""The gates that Quantinuum, Amazon Braket and MQT add to the standard ones, with their makers' matrices.

The sources are pytket's `hqslib1.inc` and its reader, Braket's default simulator, and MQT Core.
"""

from __future__ import annotations

from collections.abc import Callable

from phaselib.core import gates
from phaselib.core.angles import PI, Angle
from phaselib.core.terms import Id, Ph, Term, if_let, ket, seq
from phaselib.interop.qasm.library import LibraryGate, library_of


def _equatorial(theta: Angle, phi: Angle) -> Term:
    """A rotation by `theta` about the axis cos(phi)·X + sin(phi)·Y."""
    return if_let(gates.phase(phi), gates.rx(theta))


def _phase_on(state: str) -> Callable[[Angle], Term]:
    return lambda angle: if_let(ket(state), Ph(angle))


def _exchange(xx: Angle, yy: Angle, turn: Angle | None = None) -> Term:
    rotation = gates.rxx(xx) >> gates.ryy(yy)
    return rotation if turn is None else if_let(gates.phase(turn) @ Id(), rotation)


def _molmer_sorensen(first: Angle, second: Angle, theta: Angle) -> Term:
    return if_let(gates.phase(first) @ gates.phase(second), gates.rxx(theta))


QUANTINUUM = library_of(
    {"ZZ": lambda: gates.rzz(PI / 2)},
    {"Rz": gates.rz, "RZZ": gates.rzz},
    {"U1q": _equatorial},
    {"Rxxyyzz": lambda xx, yy, zz: _exchange(xx, yy) >> gates.rzz(zz)},
)
MQT = library_of(
    {
        "iswap": lambda: gates.ISWAP,
        "iswapdg": lambda: gates.ISWAP.inverse(),
        "dcx": lambda: gates.CX >> gates.CX.on(1, 0),
        "ecr": lambda: gates.pauli_rotation("ZX", PI / 2) >> gates.X @ Id(),
    },
    {"rzx": lambda angle: gates.pauli_rotation("ZX", angle)},
    {
        "r prx": _equatorial,
        "xx_plus_yy": lambda theta, beta: _exchange(theta / 2, theta / 2, -beta),
        "xx_minus_yy": lambda theta, beta: _exchange(theta / 2, -theta / 2, beta),
    },
)
BRAKET = library_of(
    {
        "i": Id,
        "si": lambda: gates.Sdg,
        "ti": lambda: gates.Tdg,
        "vi": lambda: gates.Vdg,
        "cnot": lambda: gates.CX,
        "ccnot": lambda: gates.CCX,
    },
    {
        "phaseshift": gates.phase,
        "cphaseshift": gates.cphase,
        **{f"cphaseshift{state}": _phase_on(state) for state in ("00", "01", "10")},
        "pswap": lambda angle: seq(_phase_on("01")(angle), _phase_on("10")(angle), gates.SWAP),
    },
)
# Other makers give these names another phase or unit. Braket writes only version 3, so they are its there.
BRAKET_IN_VERSION_3 = library_of(
    {"v": lambda: gates.V, "cv": lambda: gates.CX**0.5},
    {
        "xx": gates.rxx,
        "yy": gates.ryy,
        "zz": gates.rzz,
        "xy": lambda angle: _exchange(-angle / 2, -angle / 2),
        "gpi": lambda phi: if_let(gates.phase(phi), gates.X),
        "gpi2": lambda phi: _equatorial(PI / 2, phi),
    },
    {},
    {"ms": _molmer_sorensen},
)


def _barrier(n_qubits: int) -> Callable[[], Term]:
    return lambda: gates.barrier(n_qubits)


_HQSLIB = library_of({"c3sqrtx": lambda: if_let(ket("111-"), Ph(-PI / 2))})  # the inverse of Qiskit's
_SCHEDULING = library_of(
    {f"order{n} group{n}": _barrier(n) for n in range(2, 21)}, {"sleep": lambda _: gates.barrier()}
)
# What each built-in `include` adds to the gates that need none.
INCLUDES: dict[str, dict[str, LibraryGate]] = {
    "qelib1.inc": {},
    "stdgates.inc": {},
    "braket_gates.inc": {},
    "hqslib1.inc": _HQSLIB,
    "hqslib1_dev.inc": _HQSLIB | _SCHEDULING,
}
# MQT's gates with any number of controls: the gate, and the number of its controls among n qubits.
# The target follows the controls, and any qubits after it are work wires, which stay as they are.
MANY_CONTROLS: dict[str, tuple[str, Callable[[int], int]]] = {
    "mcx": ("x", lambda n: n - 1),
    "mcx_gray": ("x", lambda n: n - 1),
    "mcx_recursive": ("x", lambda n: n - 1 - (n > 5)),
    "mcx_vchain": ("x", lambda n: min(n - 1, (n + 1) // 2)),
    "mcphase": ("p", lambda n: n - 1),
}

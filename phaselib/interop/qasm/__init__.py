"""OpenQASM 2 and 3, in and out."""

from phaselib.interop.qasm.reader import from_qasm
from phaselib.interop.qasm.writer import to_qasm

__all__ = ["from_qasm", "to_qasm"]

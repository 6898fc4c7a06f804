"""What each name of a gate means at some point of a file."""

from __future__ import annotations

from phaselib.interop.qasm import dialects
from phaselib.interop.qasm.library import DELAY, LIBRARY, LibraryGate
from phaselib.interop.qasm.statements import Definition


class GateNames:
    """A file's own definition wins over the built-in one."""

    def __init__(self, version: int) -> None:
        self.version = version
        self.known: dict[str, Definition | LibraryGate] = {
            **LIBRARY,
            **dialects.QUANTINUUM,
            **dialects.MQT,
            **dialects.BRAKET,
            **(dialects.BRAKET_IN_VERSION_3 if version == 3 else {}),
        }
        self.opaque: set[str] = set()

    def include(self, file: str) -> None:
        for name, gate in dialects.INCLUDES[file].items():
            if not isinstance(self.known.get(name), Definition):
                self.known[name] = gate

    def define(self, definition: Definition) -> None:
        self.known[definition.name] = definition
        self.opaque.discard(definition.name)

    def declare_opaque(self, name: str) -> None:
        """Only the standard gates and Quantinuum's are the same for all who declare them."""
        if name == "delay":
            self.known[name] = DELAY
        elif name not in LIBRARY and name not in dialects.QUANTINUUM:
            self.known.pop(name, None)
            self.opaque.add(name)

    def find(self, name: str) -> tuple[Definition | LibraryGate, int] | None:
        """The gate and its controls. As in MQT, each `c` before a name is one."""
        if name in self.known:
            return self.known[name], 0
        if name in dialects.MANY_CONTROLS:
            return LIBRARY[dialects.MANY_CONTROLS[name][0]], 0
        stem = name.lstrip("c")
        gate = self.known.get(stem)
        is_own = isinstance(gate, Definition) and self.version == 2
        if gate and (is_own or stem in LIBRARY or stem in dialects.MQT) and stem != "gphase":
            return gate, len(name) - len(stem)
        return None

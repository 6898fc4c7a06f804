"""Terms, patterns and programs as `.ph` text that `parse` reads back to an equal value."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from phaselib.core import gates
from phaselib.core.angles import quoted
from phaselib.core.dags import render
from phaselib.core.programs import Measurement, Program, is_plain
from phaselib.core.recognition import as_rotation, as_u3
from phaselib.core.terms import (
    Compose,
    EqualForms,
    Identity,
    IfLet,
    Ket,
    Pattern,
    PatternTensor,
    Phase,
    Placed,
    Repeat,
    Seq,
    Tensor,
    Term,
)
from phaselib.core.traversal import bottom_up
from phaselib.runtime.collection import no_collection
from phaselib.syntax.program_printer import program_text
from phaselib.syntax.tree import KEYWORDS
from phaselib.syntax.vocabulary import GATES, PHASES

_LINE_WIDTH = 100
_LONGEST_REPEATED_TEXT = 60
_DEEPEST_TEXT = 16

# How tightly a text binds. An `if let` is OPEN, since its body would take in a further factor.
_COMPOSITION, _SEQUENCE, _OPEN, _TENSOR, _PREFIX, _POSTFIX, _ATOM = range(7)


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    depth: int = 0
    short: str | None = None  # a placement without `of n`, for a step that follows another

    def within(self, binding: int) -> str:
        if self.binding >= binding:
            return self.text
        if "\n" not in self.text:
            return f"({self.text})"
        return "(\n  " + self.text.replace("\n", "\n  ") + "\n)"


_PHASE_NAMES = {phase.label: name for name, phase in PHASES.items()}
_GATE_TEXTS: dict[Pattern, _Text] = {
    **{gate.inverse(): _Text(f"{name} ^ -1", _POSTFIX) for name, gate in GATES.items()},
    **{
        GATES[name] ** exponent: _Text(f"{name} ^ {exponent}", _POSTFIX)
        for name in ("Y", "H", "SWAP")
        for exponent in (0.5, -0.5, 0.25, -0.25)
    },
    **{gate: _Text(name) for name, gate in GATES.items()},
}
_DEEPEST_GATE = max(gate.depth for gate in _GATE_TEXTS)


@render.register
def _render_pattern(pattern: Pattern) -> str:
    return text_of(pattern)


@render.register
def _render_program(program: Program) -> str:
    if not is_plain(program):
        return program_text(program, _callees)
    declarations, steps = _readout(program)
    return "".join(declarations) + ";\n".join([text_of(program.term), *steps])


def text_of(root: Pattern, use_gate_names: bool = True) -> str:
    """`root`, after a definition for each long part that it holds twice and each that lies deep.

    Without `use_gate_names`, the standard gates are spelled out in phases and `if let`.
    """
    definitions, [text] = _texts([root], use_gate_names, as_callees=False)
    return definitions + text


def _callees(terms: list[Term]) -> tuple[str, list[str]]:
    return _texts(terms, True, as_callees=True)


def _texts(roots: Sequence[Pattern], use_gate_names: bool, as_callees: bool) -> tuple[str, list[str]]:
    """The definitions, and the text of each root. A callee is one that may stand in front of qubits."""
    with no_collection():
        parts, numbers = _distinct_parts(roots, use_gate_names)
        uses = Counter(child for _, _, children in parts for child in children)
        callees = set(numbers) if as_callees else set()
        texts: list[_Text] = []
        definitions: list[str] = []
        for number, (node, text, children) in enumerate(parts):
            text = text or _compound(node, [texts[child] for child in children])
            is_repeated = uses[number] > 1 and len(text.text) > _LONGEST_REPEATED_TEXT
            is_unfit = number in callees and not _is_callee(text)
            if is_repeated or is_unfit or (uses[number] and text.depth >= _DEEPEST_TEXT):
                keyword = "gate" if isinstance(node, Term) else "pattern"
                name = f"{keyword[0]}{len(definitions) + 1}"
                body = "\n  " + text.text.replace("\n", "\n  ") if "\n" in text.text else " " + text.text
                definitions.append(f"{keyword} {name} ={body},\n")
                text = _Text(name)
            texts.append(text)
        return "".join(definitions) + "\n" * bool(definitions), [texts[number].text for number in numbers]


def _is_callee(text: _Text) -> bool:
    is_plain_call = text.binding == _ATOM and text.text.count("(") < 2 and text.text[0].isalpha()
    return (
        is_plain_call and text.text != "i" and not {"barrier", *KEYWORDS} & {*re.findall(r"\w+", text.text)}
    )


def _distinct_parts(
    roots: Sequence[Pattern], use_gate_names: bool
) -> tuple[list[tuple[Pattern, _Text | None, list[int]]], list[int]]:
    """Each part that differs from the others, with its text if it is a leaf, and its children's numbers.

    Also the number of each root.
    """
    leaves: dict[int, _Text | None] = {}
    inner: dict[int, Sequence[Pattern]] = {}

    top: Pattern = Identity(0)  # stands above the roots

    def children_of(node: Pattern) -> Sequence[Pattern]:
        if node is top:
            return roots
        leaves[id(node)] = _leaf(node) or (_named_gate(node) if use_gate_names else None)
        inner[id(node)] = () if leaves[id(node)] else node.children
        if use_gate_names and isinstance(node, Tensor | PatternTensor):
            inner[id(node)] = _rotations_rejoined(inner[id(node)])
        return inner[id(node)]

    parts: list[tuple[Pattern, _Text | None, list[int]]] = []
    by_content: dict[Any, int] = {}
    by_identity: dict[int, int] = {}
    for node in bottom_up(top, children_of):
        if node is top:
            break
        leaf = leaves[id(node)]
        children = [by_identity[id(child)] for child in inner[id(node)]]
        key = leaf.text if leaf else (type(node), node.label, *children)
        by_identity[id(node)] = by_content.setdefault(key, len(parts))
        if by_identity[id(node)] == len(parts):
            parts.append((node, leaf, children))
    return parts, [by_identity[id(root)] for root in roots]


def _rotations_rejoined(factors: Sequence[Pattern]) -> list[Pattern]:
    """A rotation is a phase beside an `if let`, and a larger tensor holds the two apart."""
    joined: list[Pattern] = []
    for factor in factors:
        last = joined[-1] if joined else None
        if (
            isinstance(last, Phase)
            and isinstance(factor, IfLet)
            and _named_gate(pair := Tensor(last, factor))
        ):
            joined[-1] = pair
        else:
            joined.append(factor)
    return joined


def _leaf(node: Pattern) -> _Text | None:
    match node:
        case Phase(angle):
            return _Text(_PHASE_NAMES.get(node.label) or f"ph({angle})")
        case Identity(n, is_barrier):
            return _Text(f"barrier({n})" if is_barrier else "id" if n == 1 else f"id{n}")
        case Ket(states):
            return _Text(f"|{states}>")
    return None


def _named_gate(node: Pattern) -> _Text | None:
    if not isinstance(node, Term) or type(node) is Placed:
        return None
    if node.n_qubits <= 3 and node.depth <= _DEEPEST_GATE and node in _GATE_TEXTS:
        return _GATE_TEXTS[node]
    match node:
        case IfLet(Ket("1" | "11" as states), Phase(angle)):
            return _Text(f"{'phase' if states == '1' else 'cphase'}({angle})")
    if (rotation := as_rotation(node)) and node == gates.pauli_rotation(*rotation):
        return _Text(f"r{rotation[0].lower()}({rotation[1]})")
    if angles := as_u3(node):
        return _Text(f"u3({', '.join(map(str, angles))})")
    return None


def _compound(node: Pattern, parts: list[_Text]) -> _Text:
    depth = 1 + max(part.depth for part in parts)
    match node:
        case Seq():
            steps = [parts[0].text, *(part.short or part.text for part in parts[1:])]
            line = "; ".join(steps)
            return _Text(line if _fits(line) else ";\n".join(steps), _SEQUENCE, depth)
        case Tensor() | PatternTensor():
            return _Text(_filled([part.within(_PREFIX) for part in parts], "x"), _TENSOR, depth)
        case Compose():
            return _Text(_filled([part.within(_TENSOR) for part in parts], "."), _COMPOSITION, depth)
        case IfLet():
            pattern, body = parts
            head = pattern.text if pattern.binding == _COMPOSITION else pattern.within(_TENSOR)
            return _Text(f"if let {head} then {body.within(_OPEN)}", _OPEN, depth)
        case EqualForms():
            line = " or ".join(texts := [part.text for part in parts])
            return _Text(
                _Text(line if _fits(line) else "\nor\n".join(texts), _OPEN).within(_ATOM), _ATOM, depth
            )
        case Repeat(_, count):
            return _Text(f"repeat {count} {parts[0].within(_ATOM)}", _PREFIX, depth)
    assert isinstance(node, Placed)
    short = f"{parts[0].within(_POSTFIX)} on {list(node.wires)}"
    return _Text(f"{short} of {node.n_qubits}", _POSTFIX, depth, short)


def _fits(line: str) -> bool:
    return len(line) <= _LINE_WIDTH and "\n" not in line


def _filled(items: list[str], operator: str) -> str:
    """The items with `operator` between them, and a new line wherever one gets too long."""
    pieces, column = [items[0]], len(items[0].rpartition("\n")[2])
    for item in items[1:]:
        if column + len(item.partition("\n")[0]) > _LINE_WIDTH:
            pieces.append("\n ")
            column = 1
        pieces.append(f" {operator} {item}")
        column = len(item.rpartition("\n")[2]) + (0 if "\n" in item else column + 3)
    return "".join(pieces)


def _readout(program: Program) -> tuple[list[str], list[str]]:
    """The `bits` declarations and the `measure` steps. Registers that are filled in order need no `bits`."""
    names = {key: key if re.fullmatch(r"[^\W\d]\w*", key) else quoted(key) for key, _ in program.registers}
    wires: dict[str, list[int]] = {key: [] for key in names}
    for wire, key, _ in program.measurements:
        wires[key].append(wire)
    in_order = [Measurement(wire, key, bit) for key in names for bit, wire in enumerate(wires[key])]
    if in_order == list(program.measurements) and all(
        0 < size == len(wires[key]) == len(set(wires[key])) for key, size in program.registers
    ):
        return [], [f"measure {wires[key]} -> {name}" for key, name in names.items()] or ["measure []"]
    declarations = [f"bits {names[key]}[{size}],\n" for key, size in program.registers]
    return declarations, [f"measure [{w}] -> {names[key]}[{bit}]" for w, key, bit in program.measurements]

"""A program that does more than measure at the end, as `.ph` statements."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence

from phaselib.core.angles import quoted
from phaselib.core.programs import Program
from phaselib.core.steps import Branch, Measurement, ProgramStep, Reset, Test, walk
from phaselib.core.terms import Placed, Seq, Term
from phaselib.syntax.tree import KEYWORDS


def program_text(program: Program, callees: Callable[[list[Term]], tuple[str, list[str]]]) -> str:
    """`callees` gives the definitions that some terms need, and the text that applies each."""
    bodies = [body for step in walk(program.steps) if isinstance(step, Term) for body, _ in _calls(step)]
    distinct = list(dict.fromkeys(bodies))
    definitions, texts = callees(distinct)
    keys = dict(program.all_registers)
    for index, body in enumerate(distinct):
        # Inside `main`, such a name would mean the register.
        if any(name.partition("[")[0] in keys for name in body.parameters):
            definitions += f"gate part{index} = {texts[index]},\n"
            texts[index] = f"part{index}"
    printer = _Printer(program, dict(zip(distinct, texts, strict=True)))
    n_inputs, n_new = program.n_inputs, program.n_qubits - program.n_inputs
    lines = [f"bits {_key(key)}[{size}]" for key, size in program.all_registers]
    lines += [f"new {printer.new}[{n_new}]"] if n_new or not lines else []
    lines += printer.lines(program.steps)
    gone = [*map(printer.wire, program.discarded), *map(_key, program.hidden)]
    lines += [f"discard {', '.join(gone)}"] if gone else []
    head = f"main({printer.inputs}[{n_inputs}])" if n_inputs else "main"
    return definitions + "\n".join([f"{head} {{", *_indented(lines), "}"])


class _Printer:
    def __init__(self, program: Program, callees: dict[Term, str]) -> None:
        self.n_inputs, self.callees = program.n_inputs, callees
        self.sizes = dict(program.all_registers)
        taken = {*self.sizes, *(name.partition("[")[0] for name in program.parameters)}
        self.inputs, self.new = (
            next(name for n in itertools.count() if (name := stem + "_" * n) not in taken) for stem in "qa"
        )

    def wire(self, wire: int) -> str:
        return f"{self.inputs}[{wire}]" if wire < self.n_inputs else f"{self.new}[{wire - self.n_inputs}]"

    def lines(self, steps: Sequence[ProgramStep]) -> list[str]:
        lines: list[str] = []
        for step in steps:
            if isinstance(step, Term):
                lines += [f"{self.callees[b]}({', '.join(map(self.wire, some))})" for b, some in _calls(step)]
            elif isinstance(step, Measurement):
                lines.append(f"measure {self.wire(step.wire)} -> {_key(step.key)}[{step.bit}]")
            elif isinstance(step, Reset):
                lines.append(f"reset {self.wire(step.wire)}")
            elif isinstance(step, Branch):
                lines += [f"if {self.condition(step.tests)} {{", *_indented(self.lines(step.then))]
                lines += (
                    ["} else {", *_indented(self.lines(step.otherwise)), "}"] if step.otherwise else ["}"]
                )
        return lines

    def condition(self, tests: Sequence[Test]) -> str:
        parts = []
        for key, group in itertools.groupby(tests, key=lambda test: test[0]):
            own = list(group)
            if 1 < len(own) == self.sizes[key]:
                parts.append(f'{_key(key)} == "{"".join(str(value) for _, _, value in own)}"')
            else:
                parts += [f"{_key(key)}[{bit}] == {value}" for _, bit, value in own]
        return " && ".join(parts)


def _calls(term: Term) -> list[tuple[Term, Sequence[int]]]:
    steps = term.steps if isinstance(term, Seq) else [term]
    return [(s.body, s.wires) if isinstance(s, Placed) else (s, range(s.n_qubits)) for s in steps]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[^\W\d]\w*", key) and key not in KEYWORDS else quoted(key)


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]

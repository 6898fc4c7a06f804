"""From the syntax tree of combinators to a term, with errors in the file's own notation."""

from __future__ import annotations

import itertools
from typing import NamedTuple, TypeVar

from phaselib.core import gates
from phaselib.core.errors import ParseError, PhaselibError, Place, WidthError, plural
from phaselib.core.programs import Program, pattern_of
from phaselib.core.terms import (
    Compose,
    Id,
    IfLet,
    Ket,
    Pattern,
    PatternTensor,
    Placed,
    Seq,
    Tensor,
    Term,
    compose,
    equal_forms,
    ket,
    place,
    seq,
    tensor,
)
from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax import arithmetic, vocabulary
from phaselib.syntax.angle_builder import number_of
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.declarations import read_expression
from phaselib.syntax.grammar import Node
from phaselib.syntax.measurements import Readout
from phaselib.syntax.messages import for_a_text, quote, suggestion
from phaselib.syntax.names import Definition, Scope
from phaselib.syntax.patterns import Matcher
from phaselib.syntax.tree import Source, Tree

E = TypeVar("E", bound=PhaselibError)


class _Value(NamedTuple):
    """What a piece of text stands for. One that `stretches` takes the width of its sequence."""

    pattern: Pattern
    start: int
    end: int
    stretches: bool = False
    is_bracketed: bool = False


class Builder:
    def __init__(self, text: str, expander: Matcher) -> None:
        self.text = text
        self.expander, self.names, self.budget = expander, expander.names, expander.names.budget
        self.calls: dict[tuple[str, int], Pattern] = {}
        self.current: Node | None = None

    def define(self, node: Node) -> None:
        self.current = node
        try:
            if node.kind == "BITS":
                Readout(self.budget, self.names.registers).declare(*node.value)
                return
            keyword, name = node.value
            value = recurse(self.whole(node.children[0], in_pattern=keyword == "pattern"))
            if keyword == "gate":
                self.term(value, "a gate", f"define it with {quote(f'pattern {name} = ...')}")
        except PhaselibError as error:
            raise self.at(for_a_text(error), self.current) from None
        self.names.declare(name, value.pattern)

    def main(self, main: Node) -> Term | Program:
        readout = Readout(self.budget, dict(self.names.registers))
        try:
            steps = main.children if main.kind == "SEMICOLON" else [main]
            count = len(steps)
            while count > 1 and steps[count - 1].kind == "MEASURE":
                count -= 1
            acting = Node("SEMICOLON", None, steps[:count], main.start, main.end) if count > 1 else steps[0]
            term = self.term(recurse(self.whole(acting, in_pattern=False)), "the end of a file")
            for self.current in steps[count:]:
                readout.measure(term.n_qubits, *self.current.value)
        except PhaselibError as error:
            raise self.at(for_a_text(error), self.current or main) from None
        return readout.after(term)

    def whole(self, node: Node, in_pattern: bool) -> Recursion[_Value]:
        return self.side_by_side((yield self.row(node, in_pattern)))

    def row(self, node: Node, in_pattern: bool) -> Recursion[list[_Value]]:
        """The factors that `node` stands for. An `if let` hands back those that its body cannot take."""
        rest: list[_Value] = []
        stretches = False
        match node.kind:
            case "TENSOR":
                for child in node.children:
                    rest += yield self.row(child, in_pattern)
                return rest
            case "SEMICOLON":
                built_rows: dict[Node, list[_Value]] = {}  # a long circuit has the same steps again and again
                for child in dict.fromkeys(node.children):
                    built_rows[child] = yield self.row(child, in_pattern)
                rows = list(map(built_rows.__getitem__, node.children))
                self.current = node
                return self.chain(rows, in_pattern)
            case "GROUP":
                inner = yield self.whole(node.children[0], in_pattern)
                return [_Value(inner.pattern, node.start, node.end, inner.stretches, is_bracketed=True)]
            case "DOT":
                parts = []
                for child in node.children:
                    parts.append((yield self.whole(child, True)))
                self.current = node
                built: Pattern = self.composition(parts)
            case "OR":
                forms = []
                for child in node.children:
                    forms.append(self.term((yield self.whole(child, False)), "each side of `or`"))
                self.current = node
                built = equal_forms(*forms)
            case "IF":
                pattern = yield self.whole(node.children[0], True)
                factors = yield self.row(node.children[1], False)
                count = next((i for i, f in enumerate(factors) if not isinstance(f.pattern, Term)), None)
                if count:
                    factors, rest = factors[:count], factors[count:]
                    self.budget.spend(len(rest))
                self.current = node
                built = self.if_let(pattern, self.side_by_side(factors))
            case "SQRT" | "REPEAT" | "POWER" | "ON":
                operand, *rest = yield self.row(node.children[0], False)
                self.budget.spend(len(rest))
                self.current = node
                built = self.modified(node, operand)
                stretches = node.value[1] is None if node.kind == "ON" else operand.stretches
            case _:
                self.current = node
                built = self.leaf(node)
        return [_Value(built, node.start, node.end, stretches), *rest]

    def leaf(self, node: Node) -> Pattern:
        match node.kind:
            case "KET":
                return ket(node.value)
            case "PHASE":
                return vocabulary.PHASES[node.value]
            case "IDENTITY":
                return Id(node.value)
            case "MEASURE":
                cause = "a measurement must come at the end of the file, after a term"
                raise self.at(ParseError(cause, "write `term; measure`, or use `main(q[2]) { ... }`"), node)
            case "CALL":
                source = self.text[node.start : node.end], self.names.time
                return self.calls.get(source) or self.calls.setdefault(source, self.call(node))
        if isinstance(found := self.names.find(node.value), Pattern):
            return found
        if isinstance(found, Definition):
            return self.instance(found, node)
        if self.names.typed.knows(node.value, self.names.time):
            return self.names.typed.term(self.tree(node), Scope(self.names, self.names.time))
        fix = suggestion(
            node.value, self.names.known(), f"define it first with {quote(f'gate {node.value} = ...,')}"
        )
        if vocabulary.family(node.value) or node.value == "barrier":
            fix = f"give it its argument, as in {quote(f'{node.value}(1)')}"
        raise self.at(ParseError(f"no gate is called {quote(node.value)}", fix), node)

    def instance(self, definition: Definition, node: Node) -> Pattern:
        scope, parameters = Scope(self.names, self.names.time), definition.tree.children[0].children
        kinds = [p.children[0].text if p.kind == "typed" else None for p in parameters]
        arguments = [
            self.expander.argument(kind, self.tree(child), scope) if kind else self.number(child)
            for child, kind in zip(node.children, kinds + [None] * len(node.children), strict=False)
        ]
        if definition.tree.kind != "pattern":
            return pattern_of(self.expander.closed(definition, arguments), "a `proc` in a term")
        template = self.expander.given(definition, arguments, self.tree(node))
        return self.expander.run(self.expander.pattern(template.tree, template.scope, None)).pattern

    def tree(self, node: Node) -> Tree:
        """A name or a call, as the grammar of named variables reads it."""
        if node.kind in ("NAME", "PARAMETER"):
            return Tree("name", node.value, [], Source(self.text), node.start, node.end)
        return read_expression(Source(self.text[: node.end]), node.start)

    def number(self, node: Node) -> Number:
        return number_of(node, self.text, self.budget, self.names)

    def call(self, node: Node) -> Pattern:
        if isinstance(found := self.names.find(name := node.value), Definition):
            return self.instance(found, node)
        if (
            not vocabulary.family(name)
            and name != "barrier"
            and self.names.typed.knows(name, self.names.time)
        ):
            return self.names.typed.term(self.tree(node), Scope(self.names, self.names.time))
        numbers = [self.number(child) for child in node.children]
        if name == "barrier":
            if len(numbers) != 1 or not isinstance(numbers[0], int) or numbers[0] < 0:
                raise self.at(ParseError("a barrier takes its number of wires", "write `barrier(2)`"), node)
            return gates.barrier(numbers[0])
        if not (family := vocabulary.family(name)):
            fix = suggestion(
                name, vocabulary.FAMILY_NAMES, f"use one of {', '.join(vocabulary.FAMILY_NAMES)}"
            )
            if found is not None:
                fix = f"place it with {quote(f'{name} on [0]')}, or put `;` or `x` before the bracket"
            raise self.at(ParseError(f"{quote(name)} is no gate that takes angles", fix), node)
        count, build = family
        if len(numbers) != count:
            takes = plural(count, "angle")
            raise self.at(
                ParseError(f"{quote(name)} takes {takes}, not {len(numbers)}", f"give it {takes}"), node
            )
        return build(*map(arithmetic.finite_angle, numbers))

    def modified(self, node: Node, operand: _Value) -> Term:
        what = {"SQRT": "`sqrt`", "REPEAT": "`repeat`", "POWER": "`^`", "ON": "`on`"}[node.kind]
        term = self.term(operand, f"the operand of {what}")
        if node.kind == "REPEAT":
            return term.repeat(node.value)
        if node.kind != "ON":
            return self.names.powers.of(term, 0.5 if node.kind == "SQRT" else self.number(node.children[1]))
        wires, width = node.value
        if width is not None and (highest := max(wires, default=-1)) >= width:
            cause = f"wire {highest} is not among {plural(width, 'qubit')}"
            raise WidthError(cause, f"wires count from 0, so write `of {highest + 1}`")
        return term.on(*wires, n_qubits=width)

    def if_let(self, pattern: _Value, body: _Value) -> Term:
        term, n_free = self.term(body, "the body of `if let`"), pattern.pattern.n_free
        if (missing := n_free - term.n_qubits) == 0:
            return IfLet(pattern.pattern, term)
        fix = f"widen the pattern with `x {_identity(-missing)}`, or use a narrower body"
        if missing > 0:
            fix = f"widen the body {self.widened(body, missing)}, or replace `id` in the pattern with a ket"
        cause = f"the pattern leaves {plural(n_free, 'qubit')} free, but the body acts on {term.n_qubits}"
        raise self.at(WidthError(cause, fix), body)

    def composition(self, parts: list[_Value]) -> Pattern:
        for left, right in itertools.pairwise(parts):
            n_free, covered = left.pattern.n_free, right.pattern.n_qubits
            if n_free != covered:
                cause = (
                    f"the pattern before `.` leaves {plural(n_free, 'qubit')} free, but this covers {covered}"
                )
                side = "this one" if n_free > covered else "the one before"
                raise self.at(
                    WidthError(cause, f"widen {side} with `x {_identity(abs(n_free - covered))}`"), right
                )
        self.budget.spend(sum(len(part.pattern.parts) for part in parts if isinstance(part.pattern, Compose)))
        return compose(*(part.pattern for part in parts))

    def side_by_side(self, factors: list[_Value]) -> _Value:
        if len(factors) == 1:
            return factors[0]
        # Tensors are spliced and kets are joined, so the cost is in their size.
        self.budget.spend(sum(_spliced_size(factor.pattern) for factor in factors))
        return _Value(tensor(*(factor.pattern for factor in factors)), factors[0].start, factors[-1].end)

    def chain(self, rows: list[list[_Value]], in_pattern: bool) -> list[_Value]:
        """Steps between `;`. As in phase-rs, a ket ends a sequence: `|1> x A; B` is `|1> x (A; B)`."""
        if all(len(row) == 1 and isinstance(row[0].pattern, Term) for row in rows):
            return self.sequence(rows, in_pattern)
        factors: list[_Value] = []
        steps: list[list[_Value]] = []
        for number, row in enumerate(rows):
            steps.append([])
            for position, factor in enumerate(row):
                if isinstance(factor.pattern, Term):
                    steps[-1].append(factor)
                    continue
                if (position == 0 and number > 0) or (position == len(row) - 1 and number < len(rows) - 1):
                    self.term(factor, "each side of `;`", "compose patterns with `.`")
                factors += [*self.sequence(steps, in_pattern), factor]
                steps = [[]]
        return factors + self.sequence(steps, in_pattern)

    def sequence(self, rows: list[list[_Value]], in_pattern: bool) -> list[_Value]:
        if len(rows) == 1:
            return rows[0]
        beside: list[_Value] = []
        # A step that stretches fits any width, so it tells nothing.
        later = next((row for row in rows[1:] if len(row) > 1 or not row[0].stretches), rows[0])
        if in_pattern and rows[0][0].is_bracketed and _width(rows[0]) != _width(later):
            # In a pattern, phase-rs reads `(A) x B; C` as `(A) x (B; C)`.
            beside = list(itertools.takewhile(lambda factor: factor.is_bracketed, rows[0][:-1]))
            rows = [rows[0][len(beside) :], *rows[1:]]
        steps = [self.side_by_side(row) for row in rows]
        fixed = next((step for step in steps if not step.stretches), None)
        width = fixed.pattern.n_qubits if fixed else max(step.pattern.n_qubits for step in steps)
        fitted: dict[int, Term] = {}
        for step in {id(step): step for step in steps}.values():
            term = self.term(step, "a step")
            if step.stretches and term.n_qubits < width:
                term = self.stretched(term, width)
            if term.n_qubits != width:
                assert fixed
                raise self.at(self.uneven(step, fixed), step)
            fitted[id(step)] = term
        terms = [fitted[id(step)] for step in steps]
        result = seq(*terms)
        self.budget.spend(result.length - len(terms) if isinstance(result, Seq) else 0)
        return [*beside, _Value(result, steps[0].start, steps[-1].end, stretches=fixed is None)]

    def stretched(self, term: Term, width: int) -> Term:
        if isinstance(term, Placed):
            return place(term.body, term.wires, width)
        self.budget.spend(term.n_qubits)
        return place(term, tuple(range(term.n_qubits)), width)

    def uneven(self, step: _Value, other: _Value) -> WidthError:
        own, width = step.pattern.n_qubits, other.pattern.n_qubits
        narrow, which = (step, "it") if own < width else (other, quote(self.text[other.start : other.end]))
        return WidthError(
            f"this step acts on {plural(own, 'qubit')}, but the sequence on {width}",
            f"widen {which} {self.widened(narrow, abs(own - width))}, or place it with `on [...]`",
        )

    def widened(self, value: _Value, missing: int) -> str:
        source = self.text[value.start : value.end]
        if len(source) > 24 or not source.isprintable():
            return f"as in `(...) x {_identity(missing)}`"
        return (
            f"to `({source}) x {_identity(missing)}`"
            if "then" in source
            else f"to `{source} x {_identity(missing)}`"
        )

    def term(
        self, value: _Value, what: str, fix: str = "make a term of it with `if let ... then ...`"
    ) -> Term:
        if not isinstance(value.pattern, Term):
            raise self.at(ParseError(f"{what} must be a term, and this is a pattern", fix), value)
        return value.pattern

    def at(self, error: E, part: Node | _Value) -> E:
        return error.located(Place.at(self.text, part.start, part.end))


def _spliced_size(pattern: Pattern) -> int:
    if isinstance(pattern, Tensor | PatternTensor):
        return len(pattern.factors)
    return pattern.n_qubits // 1000 if isinstance(pattern, Ket) else 0


def _width(row: list[_Value]) -> int:
    return sum(factor.pattern.n_qubits for factor in row)


def _identity(n: int) -> str:
    return "id" if n == 1 else f"id{n}"

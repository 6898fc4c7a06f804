"""The reference semantics: superpositions of values, each with the record of what was measured."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from phaselib.core.terms import Term
from phaselib.core.traversal import Recursion
from phaselib.semantics.simulation.simulator import simulate
from phaselib.syntax.budget import Budget
from phaselib.syntax.names import COMPARISONS
from phaselib.typed.core import Chain, Code, Function, Iso, Oracle, Power, Steps, Use, bound, inverse
from phaselib.typed.values import ONE, ZERO, Items, Value, Variable, filled, matches

K = TypeVar("K")
State: TypeAlias = dict[Value, complex]
Outcome: TypeAlias = dict[tuple[Value, tuple[Value, ...]], complex]  # by value and record
Values: TypeAlias = dict[Variable, Value]
_NEGLIGIBLE = 1e-14


@dataclass(frozen=True)
class Closure:
    function: Function
    captured: Value


class Interpreter:
    def __init__(self, budget: Budget | None = None) -> None:
        self.steps = budget or Steps("evaluation")
        self.applied: dict[tuple[Iso, Value], State] = {}
        self.evaluated: dict[tuple[Any, ...], Outcome] = {}

    def added(self, terms: Iterable[tuple[K, complex]]) -> dict[K, complex]:
        total: dict[K, complex] = {}
        for key, amplitude in terms:
            self.steps.spend(1)
            total[key] = total.get(key, 0) + amplitude
        return {key: amplitude for key, amplitude in total.items() if abs(amplitude) > _NEGLIGIBLE}

    def apply(self, iso: Iso, value: Value) -> Recursion[State]:
        self.steps.spend(2 + _weight(value))
        if (known := self.applied.get((iso, value))) is not None:
            return known
        state: State = {value: 1}
        match iso:
            case Term():
                state = self.gate(iso, value)
            case Use():
                state = yield self.clauses(iso, value)
            case Oracle(function, is_phase):
                [(answer, _)] = yield self.call(function, value if is_phase else value[0])
                state = {value: (-1) ** answer.tag} if is_phase else {(value[0], _xor(value[1], answer)): 1}
            case Chain(steps):
                for step in steps:
                    state = yield self.advance(step, state)
            case Power(inner, count):
                self.steps.require(abs(count))
                for _ in range(abs(count)):
                    state = yield self.advance(inner if count > 0 else inverse(inner), state)
        if isinstance(iso, Chain | Power):  # isos that double would double their rounding error too
            norm = math.hypot(*map(abs, state.values()))
            state = {result: amplitude / norm for result, amplitude in state.items()}
        self.applied[iso, value] = state
        return state

    def advance(self, iso: Iso, state: State) -> Recursion[State]:
        parts = []
        for value, amplitude in state.items():
            parts.append((amplitude, (yield self.apply(iso, value))))
        return self.added((value, a * b) for a, part in parts for value, b in part.items())

    def gate(self, term: Term, value: Value) -> State:
        n = term.n_qubits
        self.steps.spend(10 + (1 << n) // 64)
        vector = simulate(term, "".join(str(bit.tag) for bit in ((value,) if n == 1 else value)))
        state: State = {}
        for index in np.flatnonzero(abs(vector) > _NEGLIGIBLE).tolist():
            self.steps.spend(1)
            bits = tuple((ZERO, ONE)[index >> shift & 1] for shift in reversed(range(n)))
            state[bits[0] if n == 1 else bits] = complex(vector[index])
        return state

    def clauses(self, use: Use, value: Value) -> Recursion[State]:
        found: Values = {}
        self.steps.spend(len(use.table.filled().clauses) // 8)
        clause = next(clause for clause in use.table.clauses if matches(clause.left, value, found))
        paths: list[tuple[Values, complex]] = [(found, 1)]
        for result, iso, argument in clause.lets:
            longer = []
            for values, amplitude in paths:
                state = yield self.apply(bound(iso, use.arguments), filled(argument, values))
                self.steps.spend(len(state))
                for part, factor in state.items():
                    matches(result, part, more := dict(values))
                    longer.append((more, amplitude * factor))
            paths = longer
        outputs = [(use.table.outputs[number], factor) for number, factor in clause.amplitudes.items()]
        self.steps.spend(len(paths) * _weight(value))
        return self.added(
            (filled(form, {s: values[own] for s, own in zip(slots, clause.slots, strict=True)}), a * b)
            for values, a in paths
            for (form, slots), b in outputs
        )

    def call(self, function: Function, argument: Value) -> Recursion[Outcome]:
        assert function.body
        values: Values = {}
        matches(function.form, argument, values)
        return self.run(function.body, values)

    def run(self, code: Code, values: Values) -> Recursion[Outcome]:
        if code.kind in ("move", "copy"):
            return {(values[code.value], ()): 1}
        key = (code, *(values[variable] for variable in code.free))
        self.steps.spend(3 + _weight(key))
        if key not in self.evaluated:
            self.evaluated[key] = yield (self.let if code.kind == "let" else self.compound)(code, values)
        return self.evaluated[key]

    def let(self, code: Code, values: Values) -> Recursion[Outcome]:
        """Paths that agree on what is still needed are joined after each binding."""
        names = code.free
        paths: Outcome = {(tuple(values[variable] for variable in names), ()): 1}
        last_use = {variable: index for index, part in enumerate(code.parts) for variable in part.free}
        for index, part in enumerate(code.parts):
            terms, kept = [], names
            for (held, record), a in paths.items():
                known = dict(zip(names, held, strict=True))
                outcome = yield self.run(part, known)
                self.steps.spend(len(outcome) * (1 + len(known) // 8 + len(record) // 64))
                for (value, more), b in outcome.items():
                    if index < len(code.value):
                        matches(code.value[index], value, known)
                        kept = tuple(variable for variable in known if last_use.get(variable, 0) > index)
                        value = tuple(known[variable] for variable in kept)
                    terms.append(((value, record + more), a * b))
            names, paths = kept, self.added(terms)
        return paths

    def compound(self, code: Code, values: Values) -> Recursion[Outcome]:
        dropped = tuple(values[variable] for variable in code.value) if code.kind == "drop" else ()
        paths: list[tuple[tuple[Value, ...], tuple[Value, ...], complex]] = [((), dropped, 1)]
        for part in code.parts[:1] if code.kind in ("match", "control") else code.parts:
            outcome = yield self.run(part, values)
            self.steps.spend(len(paths) * len(outcome) * (1 + len(paths[0][0]) // 256))
            paths = [((*vs, v), r + more, a * b) for vs, r, a in paths for (v, more), b in outcome.items()]
        terms = []
        for operands, record, a in paths:
            outcome = yield self.operation(code, operands, values)
            self.steps.spend(sum(1 + len(more) // 64 + _weight(value) for value, more in outcome))
            terms += [((value, record + more), a * b) for (value, more), b in outcome.items()]
        return self.added(terms)

    def operation(self, code: Code, operands: tuple[Value, ...], values: Values) -> Recursion[Outcome]:
        outcome: Outcome
        match code.kind:
            case "build":
                return {(filled(code.value[0], dict(zip(code.value[1], operands, strict=True))), ()): 1}
            case "iso":
                state = yield self.apply(bound(code.value, operands[1:]), operands[0])
                return {(value, ()): amplitude for value, amplitude in state.items()}
            case "name iso":
                return {(bound(code.value, operands), ()): 1}
            case "operator" if code.value == "+":
                return {(sum(operands), ()): 1}
            case "operator":
                return {(ONE if COMPARISONS[code.value](*operands) else ZERO, ()): 1}
            case "closure":
                return {(Closure(code.value, operands[0]), ()): 1}
            case "apply":
                outcome = yield self.call(operands[0].function, (operands[0].captured, operands[1]))
            case "call":
                outcome = yield self.call(code.value, operands[0])
            case "match" | "control":
                known = dict(values)
                arm = next(k for k, form in enumerate(code.value) if matches(form, operands[0], known))
                outcome = yield self.run(code.parts[1 + arm], known)
                if code.kind == "match":
                    return {(value, (arm, *record)): a for (value, record), a in outcome.items()}
                return {((operands[0], value), record): a for (value, record), a in outcome.items()}
            case _:
                outcome = {(operands[0], operands if code.kind == "meas" else ()): 1}
        return outcome


def _xor(a: Value, b: Value) -> Value:
    return tuple(map(_xor, a, b)) if isinstance(a, tuple) else (ZERO, ONE)[a.tag ^ b.tag]


def _weight(value: Value) -> int:
    """The steps that copying or comparing a long list is charged."""
    if isinstance(value, tuple):
        return len(value) // 16 + sum(map(_weight, value))
    return len(value.items) // 32 if isinstance(value, Items) else 0

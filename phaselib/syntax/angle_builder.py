"""The value of an angle in a `.ph` file."""

from __future__ import annotations

from phaselib.core.angles import PI, Angle, Parameter
from phaselib.core.errors import ParseError, PhaselibError, Place, plural
from phaselib.core.tensors import FUNCTIONS
from phaselib.core.traversal import fold
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.syntax.grammar import Node, syntax_tree
from phaselib.syntax.messages import quote, suggestion
from phaselib.syntax.names import NUMBER_TYPES, Names, Numbers
from phaselib.syntax.tree import Source

_OPERATIONS = {"TIMES": arithmetic.multiply, "OVER": arithmetic.divide, "POWER": arithmetic.power}


def parse_angles(text: str) -> list[Angle]:
    """Angles with commas between them, as they stand in a gate's brackets."""
    source = f"ph({text})"
    call = syntax_tree(Source(source)).main
    if not call or call.kind != "CALL" or call.end != len(source):
        raise ParseError("these brackets do not match", "remove the extra `)`")
    budget = Budget(source)
    return [arithmetic.finite_angle(number_of(angle, source, budget)) for angle in call.children]


def number_of(root: Node, text: str, budget: Budget, names: Names | None = None) -> Number:
    def located(node: Node, parts: list[Number]) -> Number:
        try:
            found = names.find(node.value) if names and node.kind == "PARAMETER" else None
            if isinstance(found, Numbers):
                fix = "declare the parameter as in `phases: list`, or use the list in a `gate` with braces"
                raise ParseError(f"{quote(node.value)} is a list, and one number is needed here", fix)
            value = found if isinstance(found, NUMBER_TYPES) else _value(node, parts)
            budget.spend_on(value)
            return value
        except PhaselibError as error:
            raise error.located(Place.at(text, node.start, node.end)) from None

    return fold(root, located) if root.children else located(root, [])


def _value(node: Node, parts: list[Number]) -> Number:
    match node.kind:
        case "NUMBER":
            number: Number = node.value
            return number
        case "PARAMETER" if node.value in ("pi", "π"):
            return PI
        case "PARAMETER" | "QUOTED":
            return Parameter(node.value)
        case "GROUP" | "PLUS":
            return parts[0]
        case "MINUS":
            return -parts[0]
        case "SUM":
            return arithmetic.total(parts)
        case "FUNCTION":
            if node.value not in FUNCTIONS:
                fix = suggestion(node.value, FUNCTIONS, f"use one of {', '.join(FUNCTIONS)}")
                raise ParseError(f"no function is called {quote(node.value)}", fix)
            if len(parts) != FUNCTIONS[node.value].arity:
                takes = plural(FUNCTIONS[node.value].arity, "argument")
                raise ParseError(f"`{node.value}` takes {takes}, not {len(parts)}", f"give it {takes}")
            return arithmetic.call(node.value, parts)
    return _OPERATIONS[node.kind](*parts)

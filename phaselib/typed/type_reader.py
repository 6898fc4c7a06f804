"""Types as they are written, and the declarations of inductive types."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from phaselib.core.errors import LimitError, plural
from phaselib.syntax.messages import quote
from phaselib.syntax.names import Names, Scope
from phaselib.syntax.tree import Tree
from phaselib.typed import types
from phaselib.typed.types import Constructor, Data, Type

_BASIC_TYPES = {
    "unit": types.UNIT,
    "qbit": types.QBIT,
    "qnat": types.QNAT,
    "bit": types.BIT,
    "nat": types.NAT,
}
_WIDEST_TUPLE = 2000


def iso_type(tree: Tree, scope: Scope) -> Type:
    if tree.kind != "arrow" or tree.value != ["<->"]:
        raise tree.error(f"expected the type of an iso, but found {quote(tree.text)}", "write `A <-> B`")
    return Type("<->", tuple(_quantum_type(side, scope) for side in tree.children))


def _quantum_type(tree: Tree, scope: Scope) -> Type:
    if not types.is_quantum(type_ := read_type(tree, scope)):
        raise tree.error(f"`{type_}` is no quantum type", "use `unit`, `qbit`, `qnat`, `+`, `*` and `[...]`")
    return type_


def read_type(tree: Tree, scope: Scope) -> Type:
    head, *arguments = tree.children if tree.kind == "call" else [tree]
    found = scope.names.find(head.value, scope.time) if head.kind == "name" else None
    if isinstance(found, Constructor) and found.name == found.data.name:
        found = found.data
    if isinstance(found, Data):
        if len(arguments) != len(found.parameters):
            cause = f"{quote(found.name)} takes {plural(len(found.parameters), 'type')}, not {len(arguments)}"
            raise tree.error(cause, "give one for each of its parameters, in brackets")
        return Type("data", tuple(_quantum_type(part, scope) for part in arguments), data=found)
    match tree.kind, tree.children:
        case "name", _ if isinstance(found, Type):
            return found
        case "name", _:
            if tree.value in ("qubit", "bool", "int"):
                raise tree.error(f"no type is called {quote(tree.value)}", "write `qbit`, `bit` or `nat`")
            return _BASIC_TYPES.get(tree.value, Type("var", name=tree.value))
        case "list", [element]:
            return Type("[]", (_quantum_type(element, scope),))
        case "call", [name, element] if name.text == "list":
            return Type("list", (read_type(element, scope),))
        case "call", [name, inner] if name.text == "classical":
            return types.measured(closed_type(inner, _quantum_type(inner, scope)))
        case "!", [inner]:
            return Type("!", (read_type(inner, scope),))
        case "^", [base, exponent]:
            if (count := scope.whole(exponent, 0)) > _WIDEST_TUPLE:
                raise tree.blame(LimitError(f"a tuple may have {_WIDEST_TUPLE:,} parts", "nest them"))
            return types.product([read_type(base, scope)] * count)
        case "product" | "tuple", parts if set(tree.value or "*") <= {"*", "⊗"}:
            return Type("*", tuple(read_type(part, scope) for part in parts))
        case "arrow", _ if tree.value == ["<->"]:
            return iso_type(tree, scope)
        case "sum" | "|" | "arrow", parts if set(tree.value) in ({"+"}, {"|"}, {"->"}):
            read = _quantum_type if tree.kind == "sum" else read_type
            own = [read(part, scope) for part in reversed(parts)]
            return functools.reduce(lambda right, left: Type(tree.value[0], (left, right)), own)
    raise tree.error(f"expected a type, but found {quote(tree.text)}", "write one such as `qbit * [qnat]`")


def closed_type(tree: Tree, type_: Type, variables: Sequence[str] = ()) -> Type:
    """`type_`, which may have no other type variables than these."""
    for part in types.inside(type_):
        if part.kind == "var" and part.name not in variables:
            raise tree.error(f"no type is called {quote(part.name)}", "declare it before its use")
    return type_


def declare_data(tree: Tree, names: Names) -> None:
    parameters, _, body = tree.children
    data = Data(tree.value, [parameter.value for parameter in parameters.children])
    if len(set(data.parameters)) < len(data.parameters):
        raise parameters.error("two parameters have the same name", "rename one")
    names.declare(tree.value, data)
    scope, itself = Scope(names, names.time), [("var", name) for name in data.parameters]
    for case in body.children if body.kind == "|" else [body]:
        name, *trees = case.children if case.kind == "call" else [case]
        if name.kind != "name" or name.value in (*data.constructors, "_", "inl", "inr"):
            raise case.error(
                f"{quote(case.text)} is no new constructor", "write distinct names, as in `Leaf | Node(a, b)`"
            )
        fields = [closed_type(field, _quantum_type(field, scope), data.parameters) for field in trees]
        for field, type_ in zip(trees, fields, strict=True):
            if any(
                t.data is data and [(p.kind, p.name) for p in t.parts] != itself for t in types.inside(type_)
            ):
                raise field.error(
                    f"{quote(data.name)} recurs with other arguments", "give it its own parameters, in order"
                )
        data.constructors[name.value] = fields
    if not _has_value(
        own := Type("data", tuple(Type("var", name=n) for n in data.parameters), data=data), set()
    ):
        raise body.error(f"`{own}` has no finite value", "add a constructor that does not hold it")
    for name_ in data.constructors:
        names.declare(name_, Constructor(data, name_))


def _has_value(type_: Type, inside: set[Type]) -> bool:
    if type_.data:
        return type_ not in inside and _has_value(type_.unfolded, inside | {type_})
    parts = (_has_value(part, inside) for part in type_.parts)
    return any(parts) if type_.kind == "+" else type_.kind != "*" or all(parts)

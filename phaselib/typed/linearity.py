"""Making each copy and each drop of a variable explicit, and refusing those that are not allowed."""

from __future__ import annotations

from collections.abc import Iterable

from phaselib.syntax.messages import quote
from phaselib.syntax.tree import Tree
from phaselib.typed.core import Code, Function
from phaselib.typed.types import inside, is_reusable
from phaselib.typed.values import Variable, variables_of

_LIFT = "use it once; measure quantum data with `meas`, or wrap a function in `lift`"


class Linearity:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.controls = 0  # how many `control`s enclose the code

    def run(self) -> None:
        body = self.function.body
        assert body
        self.function.body = self.scoped(body, variables_of(self.function.form), frozenset())

    def scoped(self, code: Code, owned: Iterable[Variable], live: frozenset[Variable]) -> Code:
        """`code`, which must use up `owned`, and leave `live` for later."""
        self.visit(code, live)
        return self.dropping([variable for variable in owned if variable not in code.free], code)

    def dropping(self, unused: list[Variable], code: Code) -> Code:
        for variable in unused:
            if not self.function.is_shared and not is_reusable(variable.type):
                raise variable.tree.error(
                    f"{quote(variable.name)} is dropped, and its type `{variable.type}` is linear",
                    "use it once in every branch; quantum data may be dropped after `meas`",
                )
            if any(part.kind != "*" for part in inside(variable.type)):
                self.discards(code.tree, f"this drops {quote(variable.name)}")
        return Code("drop", unused, [code], code.tree, (*unused, *code.free)) if unused else code

    def discards(self, tree: Tree, how: str) -> None:
        self.function.discards = True
        if self.controls:
            raise tree.error(
                f"a measurement under quantum control: {how}",
                "keep the arms of `control` discard-free, or branch with `case`",
            )

    def visit(self, code: Code, live: frozenset[Variable]) -> None:
        if code.kind == "move" and code.value in live:
            code.kind = "copy"
            if not self.function.is_shared and not is_reusable(code.value.type):
                name, type_ = quote(code.value.name), code.value.type
                cause = f"{name} is used twice, and its type `{type_}` cannot be cloned"
                raise code.tree.error(cause, _LIFT)
        elif code.kind in ("match", "control"):
            self.branches(code, live)
        elif code.kind == "let":
            self.bindings(code, live)
        else:
            if code.kind == "call" and code.value.discards:
                self.discards(code.tree, f"{quote(code.value.tree.value)} discards")
            for part in reversed(code.parts):
                self.visit(part, live)
                live = live.union(part.free) if part.free else live

    def bindings(self, code: Code, live: frozenset[Variable]) -> None:
        needed: frozenset[Variable] = frozenset()
        for index in reversed(range(len(code.parts))):
            part = code.parts[index]
            self.visit(part, live | needed)
            needed = needed.union(part.free)
            bound = variables_of(code.value[index - 1]) if index else []
            code.parts[index] = self.dropping([v for v in bound if v not in needed], part)
            needed = needed.difference(bound)

    def branches(self, code: Code, live: frozenset[Variable]) -> None:
        subject, *arms = code.parts
        bound = [variables_of(form) for form in code.value]
        outer = dict.fromkeys(
            v for arm, own in zip(arms, bound, strict=True) for v in arm.free if v not in own
        )
        self.visit(subject, live.union(outer))
        if code.kind == "match":
            self.discards(code.tree, "`case` measures")
        is_control = code.kind == "control"  # it keeps its subject, so the arms only share its parts
        self.controls += is_control
        consumed = [variable for variable in outer if variable not in live]
        code.parts[1:] = [
            self.scoped(arm, consumed, live.union(own))
            if is_control
            else self.scoped(arm, own + consumed, live)
            for arm, own in zip(arms, bound, strict=True)
        ]
        self.controls -= is_control

"""A whole `.ph` file: its declarations, its imports, and what it runs."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from phaselib.core.errors import LimitError, ParseError, PhaselibError, Place
from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.runtime.text_files import read_text
from phaselib.syntax.budget import Budget
from phaselib.syntax.builder import Builder
from phaselib.syntax.grammar import File, syntax_tree
from phaselib.syntax.imperative import Imperative
from phaselib.syntax.messages import for_a_text, quote
from phaselib.syntax.names import Names, Scope, Typed
from phaselib.syntax.tree import Source, Tree

_DEEPEST_IMPORT = 32


class Reader:
    """Reads the declarations at once. `main` is the file's typed expression, if it ends in one."""

    def __init__(self, text: str, path: Path | None, typed: Callable[[Imperative], Typed]) -> None:
        self.text = text
        self.names = Names(Budget(text))
        self.expander = Imperative(self.names)
        self.names.typed = typed(self.expander)
        self.read: set[str] = set()
        self.open = [os.path.realpath(path)] if path else []
        self.file = self.declarations(Source(text), path.parent if path else Path())
        last = self.file.main and self.file.main.value
        self.main = last.children[0] if isinstance(last, Tree) and last.kind == "typed main" else None

    def circuit(self) -> Term | Program:
        """What a file runs that has no typed `main`."""
        main = self.file.main
        if main is None:
            place = Place.at(self.text, self.file.end)
            fix = "end the file with the term to run, such as `H`, or with `main`"
            raise ParseError("expected a term, but found the end of the text", fix, place)
        if main.kind != "MAIN":
            return Builder(self.text, self.expander).main(main)
        definition = self.expander.define(main.value)
        if definition.inferred:
            cause = f"the size {quote(definition.inferred[0])} has no value"
            raise main.value.children[1].error(cause, "write a number, or declare it with `const`")
        try:
            return self.expander.closed(definition, [])
        except PhaselibError as error:
            raise main.value.blame(error if error.place else for_a_text(error)) from None

    def declarations(self, source: Source, folder: Path) -> File:
        file = syntax_tree(source)
        builder = Builder(source.text, self.expander)
        for node in file.definitions:
            if node.kind != "DECLARATION":
                builder.define(node)
                continue
            try:
                self.declare(node.value, folder)
            except PhaselibError as error:
                raise node.value.blame(error if error.place else for_a_text(error)) from None
        return file

    def declare(self, tree: Tree, folder: Path) -> None:
        if tree.kind == "import":
            self.include(tree.children[0], folder)
        elif tree.kind == "const":
            self.names.declare(tree.value, Scope(self.names, self.names.time).constant(tree.children[0]))
        elif tree.kind in ("gate", "proc", "pattern"):
            definition = self.expander.define(tree)
            self.names.declare(tree.value, definition)
            if tree.kind == "gate" and not tree.children[0].children and not definition.inferred:
                self.expander.closed(definition, [])
        else:
            self.names.typed.declare(tree)

    def include(self, name: Tree, folder: Path) -> None:
        if name.kind != "string" or not name.value.lower().endswith(".ph") or "\0" in name.value:
            raise name.error("only a `.ph` file can be imported", 'write `import "gates.ph"`')
        path = folder / name.value
        if not os.path.isfile(path):
            raise name.error(
                f"there is no file {quote(name.value)}", "name it relative to the importing file"
            )
        if (real := os.path.realpath(path)) in self.open:
            loop = " imports ".join(os.path.basename(p) for p in [*self.open[self.open.index(real) :], real])
            raise name.error(f"imports form a loop: {loop}", "move what both need into a third file")
        if real in self.read:
            return
        if len(self.open) >= _DEEPEST_IMPORT:
            raise LimitError(
                f"imports may be nested {_DEEPEST_IMPORT} deep", "import the files from one place"
            )
        self.read.add(real)
        self.open.append(real)
        try:
            text = read_text(path)
            self.names.budget.grant(text)
            self.declarations(Source(text, str(path)), path.parent)
        except PhaselibError as error:
            raise error.located(path=str(path)) from None
        self.open.pop()

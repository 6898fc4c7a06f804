"""A MkDocs hook for the pages that are made from other files: home, tutorials and API reference."""

from __future__ import annotations

import base64
import importlib
import inspect
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe
import jupytext
import nbformat
from mkdocs.structure.files import File, Files
from nbclient import NotebookClient
from traitlets.config import Config

import phaselib
from phaselib.syntax.printer import text_of

ROOT = Path(__file__).parents[1]
SECONDS_PER_CELL = 180

# Each public module, with the classes that its functions return but that nobody needs to import.
MODULES = {
    "phaselib": [
        "phaselib.drawing.picture.Picture",
        "phaselib.semantics.equivalence.comparison.Comparison",
        "phaselib.typed.module.Compiled",
        "phaselib.typed.module.Evaluation",
    ],
    "phaselib.gates": [],
    "phaselib.named": [],
    "phaselib.nodes": [],
    "phaselib.hardware": [],
    "optimizer": ["optimizer.explanation.Explanation", "optimizer.explanation.PassReport"],
    "algorithms": [],
    "algorithms.polynomials": [],
}

Page = tuple[str, str | bytes]


def on_files(files: Files, config: Any) -> Files:
    pages: list[Page] = [*_home(), *((f"api/{name}.md", _reference(name)) for name in MODULES)]
    for path in sorted((ROOT / "tutorials").glob("*.py")):
        pages += _tutorial(path, config.extra["run_tutorials"])
    for name, content in pages:
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """The pages are written to be read in the repository too, where links and tables differ a little."""
    markdown = re.sub(r"\]\(\.\./(tutorials/\w+)\.py\)", r"](\1.md)", markdown)
    rows = [_unescaped_bars(row) if row.startswith("|") else row for row in markdown.split("\n")]
    return "\n".join(rows)


class FenceExamples(griffe.Extension):
    """Docstrings hold plain doctests, which Markdown would take for quotations."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _fenced(obj.docstring.value)


def _fenced(docstring: str) -> str:
    fenced = re.sub(r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", docstring, flags=re.MULTILINE)
    return fenced.replace("<BLANKLINE>", "")


def _unescaped_bars(row: str) -> str:
    """GitHub needs `\\|` inside a table's code, and Python-Markdown would show that backslash."""
    return re.sub(r"`[^`]+`", lambda code: code[0].replace("\\|", "|"), row)


def _home() -> Iterator[Page]:
    readme = (ROOT / "README.md").read_text("utf-8")
    yield "index.md", readme.replace("](docs/", "](").replace("](LICENSE)", "](LICENSE.txt)")
    yield "LICENSE.txt", (ROOT / "LICENSE").read_bytes()


def _reference(name: str) -> str:
    module = importlib.import_module(name)
    members = {each: getattr(module, each) for each in sorted(module.__all__, key=str.lower)}
    terms = {each: value for each, value in members.items() if isinstance(value, phaselib.Term)}
    classes = [each for each, value in members.items() if inspect.isclass(value)]
    modules = [each for each, value in members.items() if inspect.ismodule(value)]
    functions = [each for each in members if each not in (*terms, *classes, *modules)]
    parts = [f"# {name}", _fenced(inspect.getdoc(module) or "")]
    if modules:
        parts.append("It also holds " + ", ".join(f"[`{each}`]({name}.{each}.md)" for each in modules) + ".")
    if terms:
        rows = [f"| `{each}` | `{_definition(term)}` |" for each, term in terms.items()]
        parts += ["## Terms", "\n".join(["| Name | Definition |", "| --- | --- |", *rows])]
    for title, paths in (
        ("Functions", [f"{name}.{each}" for each in functions]),
        ("Classes", [f"{name}.{each}" for each in classes]),
        ("What the functions return", MODULES[name]),
    ):
        parts += [f"## {title}"] * bool(paths)
        parts += [f"::: {path}\n    options:\n      heading_level: 3" for path in paths]
    return "\n\n".join(parts)


def _definition(term: phaselib.Term) -> str:
    """The top of the term spelled out, with the gates inside it by name."""
    if isinstance(term, phaselib.nodes.IfLet):
        return f"if let {term.pattern} then {term.body}"
    return "; ".join(map(text_of, term.children))


def _tutorial(path: Path, is_run: bool) -> Iterator[Page]:
    """The page, its pictures, and the notebook. A cell that fails stops the build."""
    notebook = jupytext.read(path)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    if is_run:
        _execute(notebook)
    parts = []
    for cell in notebook.cells:
        parts.append(f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source)
        for output in cell.get("outputs", ()):
            data, picture = output.get("data", {}), f"{path.stem}/{len(parts)}"
            if "image/svg+xml" in data:
                yield f"tutorials/{picture}.svg", data["image/svg+xml"]
                parts.append(f"![What the cell draws]({picture}.svg)")
            elif "image/png" in data:
                yield f"tutorials/{picture}.png", base64.b64decode(data["image/png"])
                parts.append(f"![The cell's plot]({picture}.png)")
            elif "text/html" in data:
                parts.append(data["text/html"])
            elif output.get("name") != "stderr":
                text = data.get("text/plain") or output["text"]
                parts.append(f"```{{ .text .output .no-copy }}\n{text.rstrip()}\n```")
    parts.insert(1, f"[Download this page as a notebook]({path.stem}.ipynb).")
    yield f"tutorials/{path.stem}.md", "\n\n".join(parts)
    yield f"tutorials/{path.stem}.ipynb", nbformat.writes(notebook)


def _execute(notebook: Any) -> None:
    inline_plots = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    with tempfile.TemporaryDirectory() as folder:
        # Where there are local sockets, the kernel opens no port.
        local = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        client = NotebookClient(notebook, timeout=SECONDS_PER_CELL, config=Config(KernelManager=local))
        client.execute(env=inline_plots, cwd=folder)

"""What `draw` gives."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import Protocol

from phaselib.core.errors import PhaselibError
from phaselib.runtime.text_files import PathLike, as_path, write_text

NARROWEST = 48  # characters; the longest label fits beside the wires' names
_PAGE_WIDTH = 110  # characters, where no terminal sets it


class Subject(Protocol):
    """Something that can be painted in a number of columns."""

    @property
    def notes(self) -> Sequence[str]:
        """What was left out."""

    def lines(self, width: int, is_ascii: bool) -> list[str]: ...

    def svg(self, width: int) -> str: ...


class Picture:
    """A drawing. It prints as text, and a notebook shows it as SVG."""

    def __init__(self, subject: Subject, width: int | None = None) -> None:
        self._subject = subject
        self._width = width

    @property
    def svg(self) -> str:
        """The picture as an SVG document."""
        return self._subject.svg(self._width or _PAGE_WIDTH)

    def save(self, path: PathLike) -> None:
        """Write a `.svg` file, or a `.txt` file in UTF-8. A file that is there is replaced in one step."""
        is_svg = picture_format(path) == "svg"
        write_text(path, (self.svg if is_svg else self._text(self._width or _PAGE_WIDTH, False)) + "\n")

    def __str__(self) -> str:
        """As wide as the terminal, and in ASCII if standard output cannot take the other characters."""
        width = self._width or max(shutil.get_terminal_size().columns, NARROWEST)
        text = self._text(width, is_ascii=False)
        try:
            text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
        except (UnicodeError, LookupError):
            return self._text(width, is_ascii=True)
        return text

    __repr__ = __str__

    def _repr_svg_(self) -> str:
        return self.svg

    def _text(self, width: int, is_ascii: bool) -> str:
        notes = [row for note in self._subject.notes for row in textwrap.wrap(note, width)]
        return "\n".join(row.rstrip() for row in [*self._subject.lines(width, is_ascii), *notes])


def picture_format(path: PathLike) -> str:
    file = as_path(path)
    if file.suffix.lower() not in (".svg", ".txt"):
        raise PhaselibError(
            "the file's name does not tell a picture's format", "end it in `.svg` or `.txt`", path=str(file)
        )
    return file.suffix.lower()[1:]

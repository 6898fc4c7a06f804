"""Wording that the readers of both text formats share."""

from __future__ import annotations

import os
from collections.abc import Iterable

from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.runtime.text_files import clean_text

_LONGEST_QUOTE = 40


def source_text(text: object, function: str) -> str:
    """The text that `function` was given, cleaned; a file's name in its place is explained."""
    looks_like_name = (
        isinstance(text, str) and text.endswith((".ph", ".qasm")) and not {*" \n;(|"} & {*text[-4096:]}
    )
    if looks_like_name or not isinstance(text, str):
        is_file = looks_like_name or isinstance(text, os.PathLike)
        raise PhaselibError(
            f"`{function}` takes the text itself, not {describe(text)}",
            "read a file with `phaselib.load`" if is_file else "pass a `str`",
        )
    return clean_text(text)


def for_a_text(error: PhaselibError) -> PhaselibError:
    """An error from the core, whose fix is missing or speaks of Python, with one that suits a file."""
    if isinstance(error, LimitError) and not error.place and "`" in (error.fix or "`"):
        return LimitError(error.cause, "write a smaller or flatter program")
    return type(error)(error.cause, error.fix or "use another value here", error.place, error.path)


def quote(text: str) -> str:
    """A piece of the user's text, short and on one line."""
    shown = " ".join(text[: _LONGEST_QUOTE + 1].split())
    shown = "".join(c if c.isprintable() else " " for c in shown)
    return f"`{shown[:_LONGEST_QUOTE]}...`" if len(text) > _LONGEST_QUOTE else f"`{shown}`"


def describe_token(token: str) -> str:
    if not token:
        return "the end of the text"
    if not is_unicode(token):
        return "a byte that is not UTF-8 (save the file as UTF-8)"
    return quote(token) if token.isprintable() or len(token) > 1 else f"the character U+{ord(token):04X}"


def is_unicode(text: str) -> bool:
    """Whether `text` is free of the stand-ins that `text_files.decode` leaves for unreadable bytes."""
    return text.isascii() or not any("\ud800" <= c <= "\udfff" for c in text)


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    """The fix for an unknown name: the nearest known one, if any is near."""
    import difflib

    by_lower_case = {other.lower(): other for other in known}
    near = difflib.get_close_matches(name.lower()[:_LONGEST_QUOTE], by_lower_case, n=1, cutoff=0.75)
    return f"write {quote(by_lower_case[near[0]])}, or {otherwise}" if near else otherwise

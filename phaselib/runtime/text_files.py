"""Text files as people save them, read in one place and written whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import stat
from pathlib import Path
from typing import TypeAlias

from phaselib.core.errors import ParseError, PhaselibError, describe

PathLike: TypeAlias = str | os.PathLike[str]

# The little-endian mark of UTF-32 starts with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: PathLike) -> Path:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise PhaselibError(f"a file is named by a string or a Path, not {describe(path)}")
    return Path(name)


def read_text(path: PathLike) -> str:
    """The text of a file, as `decode` gives it."""
    file = as_path(path)
    try:
        data = file.read_bytes()
    except (OSError, UnicodeError) as error:
        fix = "name a file inside the folder" if os.path.isdir(file) else "check the path and its permissions"
        raise PhaselibError(f"cannot read the file: {_reason(error)}", fix, path=str(file)) from None
    return decode(data, str(file))


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32 as text with no byte-order mark and only LF line ends.

    A legacy code page is not guessed. Its bytes become lone surrogates, which do no harm in a
    comment and match nothing that a format expects elsewhere.
    """
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and 8 * data[:200].count(0) > len(data[:200]):  # UTF-16 with no mark
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise ParseError("this is not a text file, or it is damaged", "save it as UTF-8", path=name)
    return clean_text(text)


def clean_text(text: str) -> str:
    """`text` without a byte-order mark or a DOS end-of-file mark, and with only LF line ends."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8. Whatever goes wrong, the file holds either all of `text` or what it held before."""
    file = as_path(path)
    try:
        data = text.encode()
        if file.exists() and not file.is_file():  # a pipe or a device cannot be replaced
            file.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(file)), data)
    except (OSError, UnicodeError) as error:
        fix = "check its permissions and the free space" if os.path.isdir(file.parent) else "make its folder"
        raise PhaselibError(f"cannot write the file: {_reason(error)}", fix, path=str(file)) from None


def _replace(file: Path, data: bytes) -> None:
    exists = file.exists()
    if exists and not os.access(file, os.W_OK):
        raise PermissionError("it is read-only")
    draft = file.with_name(f".phaselib-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if exists:
                draft.chmod(stat.S_IMODE(file.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()

"""Numba decorators, bit tricks and random numbers for compiled kernels. Importing this loads Numba."""

from __future__ import annotations

import contextlib
import functools
import os
import stat
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted
from numpy.typing import NDArray

from phaselib.runtime.progress import tell

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])

MAX_WIRES = 62  # a Pauli is two signed 64-bit words

_OLDEST_NUMBA, _NEWEST_NUMBA = (0, 62), (0, 68)  # others compile by their own pipeline, in twice the time

_KERNEL: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_PART: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
if _OLDEST_NUMBA <= numba.version_info.short <= _NEWEST_NUMBA:
    from phaselib.runtime.compiling.pipeline import KernelCompiler, PartCompiler

    _KERNEL["pipeline_class"], _PART["pipeline_class"] = KernelCompiler, PartCompiler


class _Notice(event.Listener):  # type: ignore[misc]
    """Says why the first call on a machine is slow. Loading from the cache is no such event."""

    is_due = True

    def on_start(self, compilation: Any) -> None:
        package = compilation.data["dispatcher"].py_func.__module__.partition(".")[0]
        if self.is_due and package in ("phaselib", "optimizer"):
            self.is_due = False
            tell("phaselib: compiling kernels for later runs too; this takes some seconds")

    def on_end(self, compilation: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


def _parts_checksum(function: Callable[..., Any]) -> int:
    """A checksum of the files whose compiled parts are in reach. Numba watches only the kernel's own."""
    files: set[str] = set()
    scopes = [function.__globals__]
    while scopes:
        for part in (value.py_func for value in scopes.pop().values() if is_jitted(value)):
            if part.__code__.co_filename not in files:
                files.add(part.__code__.co_filename)
                scopes.append(part.__globals__)
    return sum(map(_file_checksum, files - {function.__code__.co_filename}))


@functools.cache
def _file_checksum(file: str) -> int:
    try:
        return zlib.crc32(Path(file).read_bytes())
    except OSError:  # no source, so no change to it
        return 0


def kernel(function: F) -> F:
    """Compile on first use, and keep the result on disk where there is a place for it."""
    # A stored kernel imports its module by name, and `siblings` can give a module a second one.
    function.__qualname__ = f"{function.__module__}.{function.__qualname__}.{_parts_checksum(function)}"
    with contextlib.suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        return cast(F, numba.njit(cache=True, **_KERNEL)(function))
    chosen = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_folder()
        return cast(F, numba.njit(cache=True, **_KERNEL)(function))
    except (RuntimeError, OSError):
        return cast(F, numba.njit(**_KERNEL)(function))
    finally:
        numba.config.CACHE_DIR = chosen


def _private_folder() -> str:
    """A temporary folder that no other user can write to, since what is stored there gets run."""
    if not hasattr(os, "getuid"):
        raise PermissionError("the owner of a folder cannot be checked")
    folder = Path(tempfile.gettempdir(), f"phaselib-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return str(folder)


def inner(function: F) -> F:
    """A part of a kernel. It has no entry from Python, which halves the time to compile it."""
    return cast(F, numba.njit(**_PART)(function))


def lean(function: F) -> F:
    """An `inner` part that makes no array and returns none, and so need not count references to them."""
    return cast(F, numba.njit(_nrt=False, **_PART)(function))


# Numba compiles a function anew for each literal argument, unless the literal is wrapped in this.
integer: Callable[[Any], int] = np.int64  # type: ignore[assignment]


@inner
def popcount(word: int) -> int:
    word -= (word >> 1) & 0x5555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    return ((((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56) & 0xFF


@inner
def lowest(word: int) -> int:
    """The position of the lowest set bit."""
    return popcount((word & -word) - 1)


@inner
def mix(word: int) -> int:
    """A non-negative hash. Unsigned, because the compiler may assume that signed products never overflow."""
    h = (np.uint64(word) + np.uint64(0x2545F4914F6CDD1D)) * np.uint64(0x5851F42D4C957F2D)
    h = (h ^ (h >> np.uint64(31))) * np.uint64(0x14057B7EF767814F)
    return integer((h ^ (h >> np.uint64(29))) >> np.uint64(2))


@inner
def draw(generator: Ints, bound: int) -> int:
    """The next random number below `bound`; `generator` holds the state."""
    generator[0] += 1
    return mix(generator[0]) % integer(bound)

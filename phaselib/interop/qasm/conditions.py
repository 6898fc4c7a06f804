"""The conditions of OpenQASM's `if`, as we write them. A register's bit 0 is its least significant."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from phaselib.core.errors import PhaselibError
from phaselib.core.steps import Test

_MOST_FREE_BITS = 10
Bit = tuple[str, int]


def comparisons(tests: Sequence[Test], sizes: Mapping[str, int], names: Mapping[str, str]) -> list[str]:
    """Conditions of version 3 that must all hold: one for each whole register, and each other bit."""
    texts = []
    for key, group in itertools.groupby(tests, key=lambda test: test[0]):
        own = list(group)
        if 1 < len(own) == sizes[key]:
            texts.append(f"{names[key]} == {sum(value << bit for _, bit, value in own)}")
        else:
            texts += [f"{'' if value else '!'}{names[key]}[{bit}]" for _, bit, value in own]
    return texts


def register_values(path: Sequence[tuple[Sequence[Test], bool]], written: set[Bit]) -> tuple[str, list[int]]:
    """For version 2: the one register that `path` tests, and its values for which each test comes out so."""
    keys = {key for tests, _ in path for key, _, _ in tests}
    if len(keys) > 1:
        raise unwritable("tests two registers at once")
    [key] = keys
    fixed = {bit: value for tests, holds in path if holds for _, bit, value in tests if (key, bit) in written}
    free = sorted(bit for name, bit in written if name == key and bit not in fixed)
    if len(free) > _MOST_FREE_BITS:
        raise unwritable("tests a few bits of a long register")
    values = []
    for choice in itertools.product((0, 1), repeat=len(free)):
        bits = fixed | dict(zip(free, choice, strict=True))
        if all(all(bits.get(b, 0) == v for _, b, v in tests) == holds for tests, holds in path):
            values.append(sum(value << bit for bit, value in bits.items()))
    return key, sorted(values)


def unwritable(what: str) -> PhaselibError:
    return PhaselibError(
        f"OpenQASM 2 has no condition that {what}", "write version 3, or write `program.deferred()`"
    )

"""The outcomes that `phaselib run` reports: bits, or the values of a typed expression."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import TypeVar

import phaselib
from phaselib.cli.inputs import Input, Text, built, read_texts, require_values, with_values
from phaselib.core.errors import PhaselibError
from phaselib.typed.module import has_typed_main, value_order

N = TypeVar("N", int, float)


def runnable(options: argparse.Namespace, text: Text | None = None, is_compact: bool = True) -> Input:
    [source] = with_values(options, [built(text or read_texts(options)[0], options, is_compact)])
    return source


def exact_outcomes(options: argparse.Namespace) -> dict[str, float]:
    """A typed expression is interpreted, unless it has parameters to set; anything else is simulated."""
    [text] = read_texts(options)
    expression = getattr(options, "main", None)
    if text.file_format == "ph" and not options.values and not hasattr(options, "more_values"):
        module = text.module()
        if expression is not None or has_typed_main(module):
            return module.evaluate("main" if expression is None else expression).probabilities
    source = runnable(options, text)
    require_values(source.program)
    return labelled(phaselib.distribution(source.program), source)


def labelled(amounts: Mapping[str, N], source: Input | None) -> dict[str, N]:
    """The amounts in order, by the value that their bits encode if there is one."""
    named: dict[str, N] = {}
    for bits, amount in amounts.items():
        try:
            named[source.compiled.decode(bits) if source and source.compiled else bits] = amount
        except PhaselibError:  # a noisy device can give bits that encode nothing
            named[f"invalid:{bits}"] = amount
    return {outcome: named[outcome] for outcome in sorted(named, key=value_order)}

"""The values that a user gives for parameters, by name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from phaselib.core import tensors
from phaselib.core.errors import PhaselibError, describe

_INDEXED = re.compile(r"(.+)\[(\d{1,9})\]", re.DOTALL)


def named_values(values: Mapping[Any, Any], names: Iterable[str]) -> dict[str, Any]:
    """The entries of `values` by parameter name, with each vector spread over its `name[i]`."""
    if not isinstance(values, Mapping):
        raise PhaselibError(f"values must come in a dict, not {describe(values)}", 'write {"theta": 0.5}')
    known = set(names)
    vectors: dict[str, list[tuple[int, str]]] = {}
    for name in sorted(known):
        if indexed := _INDEXED.fullmatch(name):
            vectors.setdefault(indexed[1], []).append((int(indexed[2]), name))
    found = {}
    for key, value in values.items():
        name = getattr(key, "name", key)
        if name in known:
            found[name] = value
        elif name in vectors:
            needed = max(vectors[name])[0] + 1
            if tensors.length(value) < needed:
                raise PhaselibError(f"the vector {name!r} needs at least {needed} values")
            found.update({element: value[index] for index, element in vectors[name]})
    return found

"""Tables as terms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from algorithms._arguments import bits, describe, whole_number, width
from phaselib import Id, PhaselibError, Term, WidthError, gates, seq, tensor


def lookup(table: Any, n_data: int | None = None) -> Term:
    """|i⟩|y⟩ → |i⟩|y ⊕ table[i]⟩, for a list or dict of integers or bit strings. Missing rows are 0.

    It is one `if let` for each row. With ancillas, `optimize` makes that a unary iteration or, with
    more of them and feed-forward, a select-swap lookup.

    >>> import phaselib
    >>> phaselib.run(gates.X @ Id(3) >> lookup([2, 5]), "phaselib").counts
    {'1101': 1000}
    """
    if isinstance(table, str | set | frozenset) or not hasattr(table, "__len__") or not len(table):
        raise PhaselibError(f"a table is a list or dict with at least one row, not {describe(table)}")
    rows, needed = {}, 1
    for key, row in table.items() if isinstance(table, Mapping) else enumerate(table):
        address = whole_number(key, "an address")
        is_bits = isinstance(row, str) and row != "" and not row.strip("01")
        rows[address] = int(row, 2) if is_bits else whole_number(row, f"row {address} of the table")
        needed = max(needed, len(row) if is_bits else rows[address].bit_length())
    n_data = needed if n_data is None else width(n_data, "n_data")
    if needed > n_data:
        raise WidthError(f"the table's rows need {needed} bits, and n_data is {n_data}")
    n_address = max(max(rows).bit_length(), 1)
    writes = [
        tensor(*(gates.X if bit == "1" else Id() for bit in bits(row, n_data))).controlled(
            bits(address, n_address)
        )
        for address, row in sorted(rows.items())
        if row
    ]
    return seq(*writes) if writes else Id(n_address + n_data)

"""The passes on basic blocks. Each file holds one, under its equation."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import BasicBlock
from optimizer.manager import FormPass


def with_site(name: str, **changes: Any) -> FormPass:
    """A step that leaves the clauses alone, and tells later passes their budget or objective."""
    return FormPass(name, lambda block: block.at(**changes))


def settling_pass(*, needs: str = "") -> Callable[[Callable[[Any], BasicBlock]], FormPass]:
    """As `form_pass`, for one that finds nothing in its own result, and so is never run on it."""

    def wrap(rewrite: Callable[[Any], BasicBlock]) -> FormPass:
        @functools.wraps(rewrite)
        def run(block: BasicBlock) -> BasicBlock:
            if rewrite.__name__ not in block.settled:
                block = rewrite(block)
                block.settled.add(rewrite.__name__)
            return block

        return form_pass(needs=needs)(run)

    return wrap

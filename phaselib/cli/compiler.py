"""The optimiser, which only some commands load."""

from typing import TYPE_CHECKING

from phaselib.runtime.siblings import Sibling

__all__ = ["batch", "optimizer"]

if TYPE_CHECKING:
    import optimizer
    from optimizer import batch
else:
    optimizer, batch = Sibling("optimizer"), Sibling("optimizer.batch")

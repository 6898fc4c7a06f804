"""The standard gates, each defined by phases and `if_let`.

Controls come first, and rotations are exp(−i·angle·P/2), as in Cirq and PennyLane.
"""

from phaselib.core.gates import *  # noqa: F403
from phaselib.core.gates import __all__ as __all__

# For type checkers. `phaselib.core.siblings` provides the module.
from optimizer import *  # noqa: F403

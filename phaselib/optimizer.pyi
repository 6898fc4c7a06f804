# For type checkers. `phaselib.runtime.siblings` provides the module.
from optimizer import *  # noqa: F403

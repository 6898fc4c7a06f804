# For type checkers. `phaselib.core.siblings` provides the module.
from algorithms import *  # noqa: F403

# For type checkers. `phaselib.runtime.siblings` provides the module.
from algorithms import *  # noqa: F403

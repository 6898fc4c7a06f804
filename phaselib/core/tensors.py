"""Values that belong to NumPy, autograd, JAX or Torch, handled without importing a framework."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from phaselib.core.errors import PhaselibError


class Function(NamedTuple):
    """A function that angles may hold, as each library spells it."""

    arity: int
    on_floats: Callable[..., Any]
    numpy: str
    sympy: str


FUNCTIONS = {
    "mul": Function(2, operator.mul, "multiply", "Mul"),
    "pow": Function(2, math.pow, "power", "Pow"),
    "mod": Function(2, operator.mod, "mod", "Mod"),
    "atan2": Function(2, math.atan2, "arctan2", "atan2"),
    "sqrt": Function(1, math.sqrt, "sqrt", "sqrt"),
    "abs": Function(1, abs, "abs", "Abs"),
    "exp": Function(1, math.exp, "exp", "exp"),
    "log": Function(1, math.log, "log", "log"),
    "sin": Function(1, math.sin, "sin", "sin"),
    "cos": Function(1, math.cos, "cos", "cos"),
    "tan": Function(1, math.tan, "tan", "tan"),
    "asin": Function(1, math.asin, "arcsin", "asin"),
    "acos": Function(1, math.acos, "arccos", "acos"),
    "atan": Function(1, math.atan, "arctan", "atan"),
    "sinh": Function(1, math.sinh, "sinh", "sinh"),
    "cosh": Function(1, math.cosh, "cosh", "cosh"),
    "tanh": Function(1, math.tanh, "tanh", "tanh"),
}


def is_tensor(value: object) -> bool:
    return hasattr(value, "shape") and hasattr(value, "dtype")


def hold(value: Any) -> Any:
    """What an angle keeps of a tensor: a float if it is one fixed number, else a tensor."""
    if not any(kind in str(value.dtype) for kind in ("float", "int")):
        raise PhaselibError(f"an angle must be real, but this tensor holds {value.dtype}")
    if len(value.shape) > 1:
        raise PhaselibError(
            f"an angle is one number or a flat batch of them, not a tensor of shape {tuple(value.shape)}"
        )
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if not np.all(np.isfinite(value)):
        raise PhaselibError("an angle must be a finite number, but this array holds NaN or infinity")
    if getattr(value, "requires_grad", False):
        return value
    return np.array(value, dtype=float) if value.shape else float(value)


def length(value: Any) -> int:
    """The number of entries along the first axis; 0 for a single number."""
    if is_tensor(value):
        return int(value.shape[0]) if len(value.shape) else 0
    return len(value) if isinstance(value, list | tuple) else 0


def call(function: str, arguments: list[Any]) -> Any:
    """Apply one of `FUNCTIONS`, in the framework that its arguments belong to."""
    if all(isinstance(argument, int | float) for argument in arguments):
        try:
            return FUNCTIONS[function].on_floats(*arguments)
        except (ArithmeticError, ValueError):
            shown = ", ".join(f"{argument:g}" for argument in arguments)
            raise PhaselibError(f"the angle {function}({shown}) is not a finite real number") from None
    from pennylane import math as frameworks

    if len(arguments) == 1:
        return getattr(frameworks, FUNCTIONS[function].numpy)(*arguments)
    left, right = _alike(*arguments)
    if function == "atan2":
        return frameworks.arctan2(left + 0 * right, right + 0 * left)
    return left**right if function == "pow" else FUNCTIONS[function].on_floats(left, right)


def add(left: Any, right: Any) -> Any:
    left, right = _alike(left, right)
    return left + right


def _alike(left: Any, right: Any) -> tuple[Any, Any]:
    """Torch does not mix with NumPy arrays, so those are converted."""
    if isinstance(right, np.ndarray) and hasattr(left, "new_tensor"):
        return left, left.new_tensor(right)
    if isinstance(left, np.ndarray) and hasattr(right, "new_tensor"):
        return right.new_tensor(left), right
    return left, right


def to_float(value: Any) -> float:
    """The one number that a tensor holds."""
    if is_tensor(value) and len(value.shape):
        raise PhaselibError(
            "an angle holds a batch of values, and this needs a single one",
            "run batches with `to_pennylane` or `to_qnode`, or build one term for each value",
        )
    try:
        number = float(value.detach() if hasattr(value, "detach") else value)
    except (RuntimeError, TypeError):
        raise PhaselibError(
            "an angle is being traced, so it has no number yet",
            "inside a differentiated or compiled function, run the term with `to_pennylane` or `to_qnode`",
        ) from None
    if not math.isfinite(number):
        raise PhaselibError(f"an angle must be a finite number, not {number}")
    return number

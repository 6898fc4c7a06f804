"""The SymPy symbols of a Cirq circuit as parameters, and back."""

from __future__ import annotations

import math
from typing import Any

from phaselib.core.angles import PI, Angle, as_angle, to_sympy


class Symbols:
    """A parameter is only a name, and a symbol also has assumptions or is a `Dummy`. This keeps both.

    A second symbol with a name that is taken becomes a parameter of another name, listed in `namesakes`.
    """

    def __init__(self) -> None:
        self.by_name: dict[str, Any] = {}
        self.namesakes: list[Any] = []
        self._plain: dict[Any, Any] = {}
        self._originals: dict[Any, Any] = {}

    def angle(self, value: Any) -> Angle:
        """A number or a SymPy expression as an angle."""
        if symbols := getattr(value, "free_symbols", None):
            import sympy

            for symbol in sympy.ordered(symbols.difference(self._plain)):
                self._add(symbol)
            if self._originals:
                value = value.xreplace(self._plain)
        return as_angle(value)

    def from_half_turns(self, value: Any) -> Angle:
        return PI * self.angle(value)

    def radians(self, angle: Angle) -> Any:
        """The angle as a float, or as an expression in the symbols that were read."""
        return self._restored(to_sympy(angle)) if angle.parameters else float(angle)

    def half_turns(self, angle: Angle) -> Any:
        """The same for the angle over π, which is Cirq's exponent."""
        if angle.unknowns and angle.parameters:
            import sympy

            # A coefficient that holds π, as in `X ** t`, gives t and not 3.14·t/π.
            turns = tuple((u, c / math.pi) for u, c in angle.unknowns if (1024 * c / math.pi).is_integer())
            others = tuple((u, c) for u, c in angle.unknowns if u not in dict(turns))
            rest = to_sympy(Angle(angle.numerator, angle.denominator, angle.offset, others))
            total = to_sympy(Angle(unknowns=turns)) + sympy.expand_mul(rest / sympy.pi, deep=False)
            return self._restored(total)
        if angle.unknowns:
            return float(angle) / math.pi
        return angle.numerator / angle.denominator + angle.offset / math.pi

    def _add(self, symbol: Any) -> None:
        import sympy

        if not symbol.is_Symbol:  # such as an indexed one, which `as_angle` refuses
            return
        name = symbol.name
        if name in self.by_name:
            self.namesakes.append(symbol)
        while name in self.by_name:
            name += "'"
        self.by_name[name] = symbol
        plain = self._plain[symbol] = sympy.Symbol(name)
        if plain != symbol:
            self._originals[plain] = symbol

    def _restored(self, expression: Any) -> Any:
        return expression.xreplace(self._originals) if self._originals else expression

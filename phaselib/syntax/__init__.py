"""The `.ph` text syntax: parsing and printing."""

from phaselib.syntax import printer
from phaselib.syntax.builder import parse

__all__ = ["parse", "printer"]

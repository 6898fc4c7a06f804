"""The `.ph` text syntax: parsing and printing. `phaselib.typed` adds its types, and has `parse`."""

from phaselib.syntax import printer

__all__ = ["printer"]

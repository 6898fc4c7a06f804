"""The `phaselib` command."""

from phaselib.cli.entry import main

__all__ = ["main"]

"""The typed language: its checker, its interpreter, and its compiler to terms and programs."""

from phaselib.typed.module import Compiled, Evaluation, Module, parse

__all__ = ["Compiled", "Evaluation", "Module", "parse"]

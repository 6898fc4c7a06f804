"""Angles, terms, patterns, programs, gates and errors."""

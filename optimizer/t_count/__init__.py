"""Fewer T gates: commuting groups of rotations, each reduced as a phase polynomial."""

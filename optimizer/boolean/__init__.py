"""Runs of commuting clauses as Boolean phase functions, and their circuits."""

"""Choosing a device's qubits, and the swaps and the order of gates that fit a circuit to its pairs.

A *line* is a wire of the circuit, and a *place* a qubit of the region that it is routed in. The searches
give a *route*: one row for each step, with the columns that `tables` names.
"""

"""A device as the target: which circuit to start from, where its wires go, and how they are routed."""

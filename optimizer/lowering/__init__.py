"""Terms to one- and two-qubit gates, as few as can be found."""

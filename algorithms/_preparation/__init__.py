"""The constructions behind `prepare_state`. Each gives a term that is right on zeros, phase included."""

"""The optimising compiler."""

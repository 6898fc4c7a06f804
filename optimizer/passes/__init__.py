"""The passes, by the form that they work on."""

"""The passes on circuits for a device. Each file holds one, under its equation or contract."""

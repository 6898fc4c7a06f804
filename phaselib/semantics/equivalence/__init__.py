"""Whether two terms or programs are equal. Nothing here uses a pass of the optimiser."""

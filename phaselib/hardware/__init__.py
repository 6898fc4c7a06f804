"""Back ends that run terms and programs."""

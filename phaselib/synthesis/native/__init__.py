"""The gates that devices run."""

"""A measured run: its points, units, corrections and health."""

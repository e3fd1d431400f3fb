"""Many files at once: a run folder for each, and a table and a sheet of them all."""

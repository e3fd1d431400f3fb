"""The run folder: tables, summary, config and figures."""

"""A measurement and settings to a result: the diagram, and what is derived from it."""

"""The real figure within a terminal: asking what it can show, and the three protocols."""

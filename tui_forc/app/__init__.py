"""The Textual app: screens and widgets, with no numerics."""

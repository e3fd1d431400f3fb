"""Each view described once as data, then drawn for a terminal or into a file."""

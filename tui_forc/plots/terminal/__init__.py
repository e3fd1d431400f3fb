"""The terminal back end: plotext frames and lines, with maps in half blocks."""

"""The file back end: matplotlib figures as PNG, PDF or SVG."""

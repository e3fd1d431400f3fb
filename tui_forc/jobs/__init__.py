"""Runs that outlive the app: records on disk, and a queue of detached processes."""

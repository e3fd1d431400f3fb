import pytest


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch, draft_figures, shared_fits):
    """The pool and the painter have tests of their own, and each takes seconds to start."""
    monkeypatch.setenv("TUI_FORC_THREADS", "1")

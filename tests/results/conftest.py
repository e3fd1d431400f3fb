import pytest

from tests.studies.conftest import blank_figures  # noqa: F401


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch, blank_figures, shared_fits):  # noqa: F811
    """The workers and the figures have tests of their own, and take seconds."""
    monkeypatch.setenv("TUI_FORC_THREADS", "1")

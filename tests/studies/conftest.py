import pytest


@pytest.fixture
def blank_figures(monkeypatch):
    """Views are described but not drawn, for tests of which files are saved."""
    monkeypatch.setattr(
        "tui_forc.plots.figure.render.files_of", lambda _, types: ([b""] * len(types), [])
    )

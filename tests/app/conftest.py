import pytest

from tui_forc.app.controls import previews


@pytest.fixture(autouse=True)
def sparing(one_process, shared_fits, monkeypatch):
    """No test here is about processes or the fit itself, and only one about fitting ahead."""
    monkeypatch.setattr(previews, "QUICK", 0)

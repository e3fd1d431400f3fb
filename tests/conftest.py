import gc
import os
from pathlib import Path

import pytest

from tests.runs import as_micromag, preisach_run
from tests.sparing import draft_figures, shared_fits  # noqa: F401
from tui_forc import read
from tui_forc.__main__ import OBJECTS_BETWEEN_COLLECTIONS, REUSED_BYTES
from tui_forc.jobs import queue

SAMPLES = Path(__file__).parent.parent / "sample_data"


def pytest_configure():
    """The workers run as the program itself does, which also saves them much time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("TEXTUAL_FPS", "240")
    os.environ["TUI_FORC_THREADS"] = "1"  # They fill the cores already.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    bytes(REUSED_BYTES)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test touches the user's own jobs, drafts or recent files."""
    path = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TUI_FORC_HOME", str(path))
    return path


@pytest.fixture
def two_processes(monkeypatch):
    """For a test of work that is shared among threads or processes."""
    monkeypatch.setenv("TUI_FORC_THREADS", "2")
    monkeypatch.setenv("TUI_FORC_MEMORY", "8")


@pytest.fixture(autouse=True)
def usual_terminal(monkeypatch):
    for name in ("LC_ALL", "LC_CTYPE", "NO_COLOR", "FORCE_COLOR", "COLORTERM", "COLUMNS", "LINES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LANG", "C.UTF-8")
    monkeypatch.setenv("TERM", "xterm-256color")


@pytest.fixture(scope="session")
def real():
    folder = os.environ.get("TUI_FORC_REAL_DATA")
    if not folder:
        pytest.skip("TUI_FORC_REAL_DATA is not set")
    return Path(folder).absolute()


@pytest.fixture
def small_file(tmp_path):
    """A noisy MicroMag file of 41 curves, alone in its folder."""
    path = tmp_path / "run.frc"
    path.write_text(as_micromag(preisach_run(noise=2e-3)))
    return path


@pytest.fixture
def submitted(monkeypatch):
    """Jobs are recorded but not started."""
    monkeypatch.setattr(queue, "start_worker", lambda: None)
    return queue.list_jobs


@pytest.fixture
def load(tmp_path):
    def load(content, **settings):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **settings)

    return load

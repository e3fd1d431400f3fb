"""The user's own folder for tui-forc."""

import os
from pathlib import Path

from platformdirs import user_state_path


def home() -> Path:
    """Where jobs, drafts, recent files and the log of errors are kept."""
    chosen = os.environ.get("TUI_FORC_HOME") or user_state_path("tui-forc", appauthor=False)
    return Path(chosen).absolute()

"""What is remembered between starts: recent files, and settings that were not saved."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from tui_forc.errors import ForcError
from tui_forc.jobs.records import home
from tui_forc.results.staging import write_whole
from tui_forc.settings.config import Config, config_text, load_config
from tui_forc.settings.model import Settings

MOST_RECENT = 8


def recent_files() -> list[Path]:
    try:
        paths = [Path(name) for name in json.loads((home() / "recent.json").read_text("utf-8"))]
        return [path for path in paths if path.exists()]
    except (OSError, ValueError, TypeError):
        return []


def remember(path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *recent_files()]))[:MOST_RECENT]
    with suppress(OSError, ForcError):
        home().mkdir(parents=True, exist_ok=True)
        write_whole(home() / "recent.json", json.dumps(list(map(str, paths))))


def _draft_of(opened: Path) -> Path:
    return (
        home() / "drafts" / f"{hashlib.sha256(os.fsencode(opened.resolve())).hexdigest()[:20]}.toml"
    )


def keep_draft(opened: Path, settings: Settings) -> None:
    """A full disk must not stop the tuning, so a draft that cannot be written is let go."""
    path = _draft_of(opened)
    with suppress(OSError, ForcError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, config_text(Config(settings), path.parent))


def load_draft(opened: Path) -> Settings | None:
    try:
        return load_config(_draft_of(opened)).settings
    except (OSError, ForcError):
        return None


def drop_draft(opened: Path) -> None:
    with suppress(OSError):
        _draft_of(opened).unlink()

"""What is remembered between starts: recent files, and each file's settings."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tui_forc.common.errors import ForcError
from tui_forc.common.home import home
from tui_forc.results.disk import write_whole
from tui_forc.settings.config import Config, StudyPlan, config_text, load_config
from tui_forc.settings.declared import Stage, flag_name, options_of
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
    _keep(home() / "recent.json", json.dumps(list(map(str, paths))))


def draft_path(*opened: Path | None) -> Path:
    """Where the unsaved settings are kept for a file, opened through these configs."""
    names = dict.fromkeys(os.fsencode(path.resolve()) for path in opened if path)
    digest = hashlib.sha256(b"\0".join(names)).hexdigest()
    return home() / "drafts" / f"{digest[:20]}.toml"


def keep_draft(path: Path, config: Config) -> None:
    with suppress(ForcError):
        _keep(path, config_text(config, path.parent, only_given=True))


def _keep(path: Path, text: str) -> None:
    """A full disk must not stop the work, so what cannot be written is let go."""
    with suppress(OSError, ForcError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text, patient=False)


def load_draft(path: Path) -> Settings | None:
    try:
        return load_config(path, is_draft=True).settings
    except (OSError, ForcError):
        return None


def load_study(sheet: Path) -> StudyPlan | None:
    """A study as it was left in the app."""
    with suppress(OSError, ForcError):
        return load_config(draft_path(sheet)).study
    return None


def set_in_the_app(path: Path, given: Settings) -> dict[str, str]:
    """A file's unsaved settings that describe its specimen and its reading, unless they are given.

    The smoothing and the look are not among them, since many specimens must share those.
    """
    draft, options = Settings(), options_of(Settings)
    with suppress(OSError):  # A user who has no folder of tui-forc's has no drafts.
        draft = load_draft(draft_path(path)) or draft
    return {
        name: text
        for name, text in {**draft.of_reading(), **draft.of_specimen()}.items()
        if options[name].stage < Stage.OUTPUT and name not in given.model_fields_set
    }


def as_set_in_the_app(name: str, own: Mapping[str, str]) -> str:
    """A remark on what `set_in_the_app` gave."""
    listed = ", ".join(f"{flag_name(key)} {text}" for key, text in own.items())
    return f"{name} has {listed}, as set in the app, where U resets it"


def drop_draft(path: Path) -> None:
    with suppress(OSError):
        path.unlink()

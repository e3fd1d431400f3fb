"""The state behind the main screen. It knows nothing of widgets."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tui_forc.analysis.prepared import Prepared
from tui_forc.analysis.result import Result, agree, analyse_prepared, prepare
from tui_forc.app import memory
from tui_forc.plots.views.scene import Look, Scene
from tui_forc.readers import read
from tui_forc.settings.config import Config
from tui_forc.settings.declared import options_of
from tui_forc.settings.model import Settings


@dataclass(frozen=True)
class Start:
    """What the command line asked for."""

    config: Config = field(default_factory=lambda: Config(Settings()))
    opened: Path | None = None  # the file or config that was named
    flags: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    demo: bool = False
    lab: bool = False
    follow: bool = False
    force_ascii: bool = False
    shared_config: Path | None = None  # given with -c, perhaps for many files


@dataclass
class Session:
    settings: Settings
    path: Path | None = None
    opened: Path | None = None  # the file, config or saved run that was named
    config: Config | None = None  # as it was opened
    draft: Path | None = None  # where unsaved settings are kept
    prepared: Prepared | None = None  # the newest run that could be read and corrected
    result: Result | None = None  # the last good fit
    pinned: Result | None = None
    look: Look = field(default_factory=Look)
    history: list[Settings] = field(default_factory=list)
    stamp: tuple[int, int] | None = None  # of the file when it was read
    following: bool = False
    destination: Path | None = None  # for run folders, if not beside the input

    def open(
        self, config: Config, opened: Path | None, flags: dict[str, Any], shared: Path | None = None
    ) -> bool:
        """Returns whether unsaved settings from an earlier start were restored."""
        self.close()
        self.path, self.opened, self.stamp = config.input, opened, None
        self.settings, self.history = config.settings, []
        self.prepared, self.result, self.look = None, None, Look()
        self.config, self.draft = config, memory.draft_path(config.input, opened, shared)
        draft = memory.load_draft(self.draft)
        if draft:
            self.change(draft.changed(**flags))
        return bool(self.history)

    def close(self) -> None:
        """Leaving on purpose gives up the unsaved settings."""
        if self.draft:
            memory.drop_draft(self.draft)

    def carried_over(self) -> Settings:
        """The settings for opening another file."""
        names = (
            n
            for n, option in options_of(Settings).items()
            if option.of_specimen or option.group == "Input"
        )
        return self.settings.changed(**dict.fromkeys(names)) if self.path else self.settings

    def change(self, settings: Settings) -> None:
        if settings != self.settings:
            self.history.append(self.settings)
            self._set(settings)

    def undo(self) -> bool:
        if not self.history:
            return False
        self._set(self.history.pop())
        return True

    def _set(self, settings: Settings) -> None:
        if settings.field_unit != self.settings.field_unit:
            self.look = Look()
        self.settings = settings
        if self.draft:
            memory.keep_draft(self.draft, settings)

    def file_stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat() if self.path else None
        except OSError:
            return None
        return status and (status.st_size, status.st_mtime_ns)

    def scene(self, needs_fit: bool) -> Scene | None:
        if needs_fit and self.result:
            return Scene(self.result.prepared, self.result, self.look, self.pinned)
        return Scene(self.prepared, None, self.look) if self.prepared and not needs_fit else None


def load(path: Path, settings: Settings, previous: Prepared | None) -> Prepared:
    """Read and correct, reusing whatever of `previous` still holds."""
    same_file = previous and agree(previous.settings, settings, "Input")
    return prepare(
        previous.measurement if previous and same_file else read(path, settings), settings, previous
    )


def fit(
    prepared: Prepared, settings: Settings, previous: Result | None
) -> tuple[Result, list[str]]:
    """The result and its warnings, with all that the status line needs computed."""
    result = analyse_prepared(prepared, settings, previous)
    _ = result.peak
    return result, result.warnings

"""The state behind the main screen. It knows nothing of widgets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tui_forc.analysis.result import Result
from tui_forc.app.following import FileWatch
from tui_forc.app.open_study import OpenSpecimen
from tui_forc.app.tabs import MAIN_TABS, Tabs
from tui_forc.common.errors import ForcError
from tui_forc.common.home import home
from tui_forc.measurement.model import ATTACHED, BulkCurve
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.views.view_data import Look, ViewData
from tui_forc.results import memory
from tui_forc.settings.config import Config
from tui_forc.settings.model import Settings


@dataclass(frozen=True)
class Start:
    """What to open, and what else the command line asked for."""

    config: Config = field(default_factory=lambda: Config(Settings()))
    opened: Path | None = None  # the file, config or saved run that was named
    flags: dict[str, Any] = field(default_factory=dict)  # the settings on the command line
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
    start: Start = field(default_factory=Start)  # how it was opened
    draft: Path | None = None  # where unsaved settings are kept
    prepared: Prepared | None = None  # the newest run that could be read and corrected
    result: Result | None = None  # the last good fit
    pinned: Result | None = None
    problem: str = ""  # why the last fit failed
    lone_curve: BulkCurve | None = None  # if that is since the file holds a loop or the like
    unclear: Mapping[int, str] = field(default_factory=dict)  # the columns of a refused file
    tabs: Tabs = field(default_factory=lambda: Tabs(MAIN_TABS))
    look: Look = field(default_factory=Look)
    history: list[Settings] = field(default_factory=list)
    early_steps: int = 0  # of the smoothing, that wait for a first fit to step from
    following: bool = False
    watch: FileWatch = field(default_factory=FileWatch)
    remembered: bool = False  # whether the settings came back from an earlier visit
    destination: Path | None = None  # for run folders, if not beside the input
    specimen: OpenSpecimen | None = None  # if the file was opened from a study

    def open(self, start: Start) -> str | None:
        """Move to the config's input. Settings from an earlier visit come back, but flags win."""
        config, flags = start.config, start.flags
        self.close()
        self.start, self.path, self.specimen = start, config.input, None
        self.settings, self.history = config.settings, []
        self.prepared, self.result, self.look, self.early_steps = None, None, Look(), 0
        self.watch, self.problem, self.unclear = FileWatch(), "", {}
        further = map(Path, config.settings.further_files)
        self.draft = memory.draft_path(self.path, start.opened, start.shared_config, *further)
        if draft := memory.load_draft(self.draft):
            if (method := Settings(**flags).method) != "auto":
                flags = {**flags, "method": method}  # The one that they select beats the draft's.
            self.change(draft.changed(**flags))
        self.remembered = bool(self.history)
        return "Your last settings for this file are back; U resets them" if self.history else None

    def open_specimen(self, specimen: OpenSpecimen) -> str:
        self.open(Start(specimen.config, shared_config=specimen.study.opened))
        self.specimen = specimen
        return "Changes to this specimen stay with the study; B goes back to it"

    def close(self) -> None:
        """A config must give its own run again, so changes to one outlive only a hang-up."""
        if self.draft and (self.start.shared_config or self.start.opened != self.path):
            memory.drop_draft(self.draft)

    def forget(self) -> None:
        """Back to the defaults, now and at the next visit."""
        self.change(self.specimen.config.settings if self.specimen else Settings())
        self.remembered = False
        if self.draft:
            memory.drop_draft(self.draft)

    def carried_over(self) -> Settings:
        """The settings for opening another file."""
        if self.path is None:
            return self.settings
        of_reading = self.settings.of_reading().keys() - ATTACHED.keys()
        return self.settings.for_another_specimen().without("colour_range", *of_reading)

    def change(self, settings: Settings) -> None:
        if settings != self.settings:
            self.history.append(self.settings)
            self._set(settings)

    def set(self, **changes: object) -> None:
        self.change(self.settings.changed(**changes))

    def undo(self) -> None:
        if not self.history:
            raise ForcError("there is nothing to undo")
        self._set(self.history.pop())

    def _set(self, settings: Settings) -> None:
        if settings.field_unit != self.settings.field_unit:
            self.look = Look()
        elif settings.zoom != self.settings.zoom:
            self.look = replace(self.look, zoom=None)
        self.settings = settings
        if self.specimen:
            self.specimen.record(settings)
        elif self.draft:
            memory.keep_draft(self.draft, Config(settings))

    @property
    def as_seen(self) -> Settings:
        """The settings with the zoom that is on screen. Its keys leave them alone, to be quick."""
        if self.result is None:
            return self.settings
        return self.look.kept_in(self.settings, self.result.run.units.field)

    def require_path(self) -> Path:
        if self.path is None:
            raise ForcError("open a file first, with o")
        return self.path

    def require_result(self) -> Result:
        if self.result is None:
            raise ForcError("there is no fit yet")
        return self.result

    def working_folder(self) -> Path:
        """Where the user is working. The demo lives out of sight, so it does not count."""
        if self.path is None or home() in self.path.absolute().parents:
            return Path.cwd()
        return self.path.absolute().parent

    def view_data(self, needs_fit: bool) -> ViewData | None:
        """The last good fit if one is needed and there is one; else the newest curves."""
        if needs_fit and self.result:
            look = self.look
            if self.following and look.rotated and not look.zoom and self.result.kind.rotated:
                look = replace(look, zoom=self.watch.steady_window(self.result))
            return ViewData(self.result.prepared, self.result, look, self.pinned)
        if self.prepared:
            return ViewData(self.prepared, None, self.look, asked=self.settings)
        return None

"""A study: its table, its warnings and its figures."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tui_forc.analysis.report.answers import QUANTITIES
from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.common.errors import ForcError, SettingError, suggest
from tui_forc.common.notes import Note, texts_of
from tui_forc.common.progress import stage
from tui_forc.common.text import counted
from tui_forc.plots.description import Axis
from tui_forc.plots.views import scatter
from tui_forc.plots.views.panels import pages_of, panels
from tui_forc.plots.views.specimens import Specimen, profiles, quantity_of
from tui_forc.plots.views.unmixing import members_figure
from tui_forc.readers.cells import MASSES, Column, column_titled
from tui_forc.readers.sheet import Sheet
from tui_forc.results.contents import is_config
from tui_forc.results.memory import as_set_in_the_app
from tui_forc.results.staging import staged
from tui_forc.settings.config import Config, StudyPlan, load_config
from tui_forc.settings.declared import choice
from tui_forc.settings.model import Settings
from tui_forc.studies import doubts
from tui_forc.studies.cache import R, Work, cached
from tui_forc.studies.figures import Views, draw_all, paged
from tui_forc.studies.folder import write_config
from tui_forc.studies.listing import (
    TABLES,
    Participant,
    about_columns,
    folded,
    level_of,
    list_each_run,
    participants_of,
    sheet_of,
)
from tui_forc.studies.methods import methods_of
from tui_forc.studies.pilots import Pilot, look_at, make_comparable, pilot_settings
from tui_forc.studies.shelf import Shelf
from tui_forc.studies.smoothing import smooth, smoothing_settings
from tui_forc.studies.table import Cells, in_brief, rounded, table_of, write_table
from tui_forc.studies.together import share_a_window, share_components, unmixed
from tui_forc.studies.workers import Failure, Workers

DIGITS = 6  # in the full table, which is more than any error leaves meaning in
# These columns of a batch say nothing where the sheet names the files and all share their units.
OF_A_BATCH = "name", "smoothing", "saturated", "curve_gain_percent", "field_unit", "moment_unit"
DECADES = 1000  # A condition whose values span this ratio gets a logarithmic axis.


def study(sheet: str | PathLike[str], settings: Settings | None = None, **changes: Any) -> "Study":
    """Make many specimens comparable, for one table and a paper's figures.

    Args:
        sheet: A CSV file or workbook with a column `file`, a folder of runs, a file with runs at
            several temperatures, or a saved study.
        settings: For all specimens.
        **changes: Settings as keywords, which beat `settings`.

    Raises:
        ForcError: If the sheet cannot be read, or no specimen can be used.

    Examples:
        >>> import tui_forc
        >>> found = tui_forc.study("sample_data", nn=60)
        >>> found.table["file"][:2], "central_ridge_moment_se" in found.table
        (['central-ridge.frc', 'interacting-grains.frc'], True)
        >>> figure = found.plot("day-plot")
    """
    config = config_for(Path(sheet))
    changes = (settings or Settings()).given() | changes
    found = Study(config._replace(settings=config.settings.changed(**changes)))
    with found.workers() as workers:
        found.compute(workers)
    return found


def config_for(path: Path) -> Config:
    """Of a saved study, or else a new one for a sheet or a folder."""
    if not is_config(path):
        return Config(Settings(), study=StudyPlan(path))
    config = load_config(path)
    if config.study is None:
        raise ForcError(f"{path}: this config is not a study's; give it with -c, beside a sheet")
    return config


class Study:
    """What `study` gives.

    Attributes:
        left_out: For each row of the sheet that gave nothing, the reason, by its file.
        remarks: What all specimens share, the columns used, and any changes from the app.
    """

    def __init__(self, config: Config, sheet: Sheet | None = None) -> None:
        """Read the sheet and find its files. All else waits for `compute`."""
        assert config.study
        self._plan, self.settings = config.study, config.settings.for_a_paper()
        for name in self.settings.parsed("tracks") or ():
            if not quantity_of(name):
                raise SettingError(
                    "tracks", f"'{name}' is no quantity; {suggest(name, QUANTITIES)}"
                )
        self.sheet = sheet or sheet_of(self._plan.sheet, self.settings)
        self.remarks = list(self.sheet.remarks)
        self.participants = participants_of(self.sheet, self._plan, self.settings)
        self.specimens: dict[Participant, Specimen] = {}  # of those that did not fail
        self.left_out: dict[str, str] = {}
        self._components = 0
        self._shares = config.shares
        self.unmixing: Unmixing | None = None
        self._against: Column | None = None

    @property
    def config(self) -> Config:
        """What repeats it."""
        hashes = {each.file: own.values["sha256"] for each, own in self.specimens.items()}
        changes = dict(self._plan.changes)
        for each in self.participants:
            if each.from_the_app:
                changes[each.file] = {**each.from_the_app, **changes.get(each.file, {})}
        plan = StudyPlan(self.sheet.path, changes, hashes)
        return Config(self.settings, study=plan, shares=self._shares)

    def workers(self) -> Workers:
        return Workers([each.path for each in self.participants if not each.error])

    def compute(self, workers: Workers, most_new: int | None = None) -> None:
        """Smooth all alike. If more than `most_new` are not in the cache, raise `TooLong`."""

        def for_all(
            work: Work[R], own: Callable[[Settings], Settings], lighten: Callable[[R], object] = id
        ) -> dict[Participant, R]:
            usable, found = [each for each in self.participants if not each.error], {}
            runs = [(each.run or each.path, own(each.settings)) for each in usable]
            outcomes = cached(work, runs, workers, most_new, lighten)
            for each, done in zip(usable, outcomes, strict=True):
                if isinstance(done, Failure):  # The table may be published, so it names no folder.
                    each.error = done.message
                    for folder in (each.path.parent, self.sheet.folder.absolute()):
                        each.error = each.error.replace(f"{folder}{os.sep}", "")
                else:
                    found[each] = done
            return found

        with stage("Looking at the specimens"):
            pilots = for_all(look_at, pilot_settings)
            tables = {  # by row, of each file that is a series, unless one run was asked for
                each.listed.row: pilot.tables
                for each, pilot in pilots.items()
                if pilot.tables and (not each.settings.table or "table" in each.from_the_app)
            }
            if tables:
                list_each_run(self.sheet, tables)
                self.participants = participants_of(self.sheet, self._plan, self.settings)
                pilots = for_all(look_at, pilot_settings)
        if pilots:
            self._compare(pilots)
        with stage("Smoothing the specimens"):
            self.specimens = for_all(smooth, smoothing_settings, Shelf().take)
        for each in self.participants:
            if each.error:
                self.left_out[each.file] = (
                    f"{self.sheet.path.name}, row {each.listed.row}: {each.error}"
                )
        if not self.specimens:
            first = next(iter(self.left_out.values()))
            raise ForcError(f"no specimen can be used; the first is {first}")
        self._put_together()

    def _compare(self, pilots: dict[Participant, Pilot]) -> None:
        """Settle what the specimens share, and their order."""
        make_comparable(pilots)
        kelvins = {each: pilot.temperature for each, pilot in pilots.items() if pilot.temperature}
        level = self._against = level_of(self.sheet, self.settings.against, kelvins)
        if not self.sheet.is_made_up:
            self.remarks.append(about_columns(self.sheet, level))
        if level and level.role not in ("depth", "age"):
            against = "the temperatures in the files" if self.sheet.is_made_up else level.title
            self.remarks.append(f"The series is against {against}")
        self.remarks += [
            as_set_in_the_app(each.label, each.from_the_app)
            for each in self.participants
            if each.from_the_app
        ]

    def _put_together(self) -> None:
        everyone, level = self.specimens.values(), self.level
        self._components = share_components(everyone, self.settings.components)
        found = [*doubts.set_apart_other_units(everyone), *doubts.without_loops(self.specimens)]
        if not level or level.downwards:  # A condition may change Mr by any factor.
            found += doubts.implausible(everyone)
        groups: dict[str, str] = {}  # the first spelling of each
        for each, specimen in self.specimens.items():
            group = each.listed.given.get("group", "")
            specimen.group = groups.setdefault(folded(group).rstrip("."), group)
            specimen.label = each.label
            specimen.level = each.listed.numbers.get(self._against) if self._against else None
            own = [*each.overrides, *(note for whose, note in found if whose is specimen)]
            if self._plan.sha256.get(each.file) not in (None, specimen.values["sha256"]):
                own.append(Note("file-changed", "its files have changed since this was saved"))
            if level and specimen.level is None:
                fact = f"it has no number for {level.name}, so the figure of that leaves it out"
                own.append(Note("no-level", fact))
            elif level and not level.downwards:
                specimen.title = _with_level(each.label, specimen.level or 0, level)
            specimen.notes = [*own, *specimen.notes]
            specimen.values["name"] = each.label
        self.unmixing = unmixed(self.specimens, self.config)
        for specimen in everyone:
            if warnings := texts_of(specimen.notes):
                specimen.values["warnings"] = "; ".join(warnings)
        if fitted := [s for each, s in self.specimens.items() if each.settings.window == "signal"]:
            self.remarks.insert(0, share_a_window(fitted))
        if bounds := sum(bool(each.value("saturation_moment").bound) for each in everyone):
            some = counted(bounds, "specimen")
            self.remarks.append(f"Ms is only a bound for {some}, with no loop that saturates")
        for name, point_of in (("day-plot", scatter.day_point), ("domains", scatter.domain_point)):
            if 0 < len(lacking := [s.label for s in everyone if not point_of(s)]) < len(everyone):
                self.remarks.append(f"Not in {name}, for lack of a number: {', '.join(lacking)}")

    @property
    def warnings(self) -> list[str]:
        """The texts of the `notes`."""
        return [note.text for note in self.notes]

    @cached_property
    def notes(self) -> list[Note]:
        """What is doubtful, a note of each kind, with the labels of its specimens before it."""
        return doubts.summed_up(self.specimens.values()) + (
            self.unmixing.notes if self.unmixing else []
        )

    @cached_property
    def rows(self) -> list[Specimen]:
        """One for each row of the sheet, even if it failed."""
        return [
            self.specimens.get(each) or Specimen({"name": each.label, "error": each.error})
            for each in self.participants
        ]

    def _sheets_columns(self) -> list[Cells]:
        """With the labels and masses that were used, which the app or a header may have given."""
        used, everyone = self.sheet.used, self.participants
        found: dict[Column | str, Cells] = {
            column: Cells(column.title, "", [_cell(each, column) for each in everyone])
            for column in self.sheet.columns
        }
        if "label" in used or any("label" in each for each in self._plan.changes.values()):
            title = used["label"].title if "label" in used else "label"
            found[used.get("label", title)] = Cells(title, "", [each.label for each in everyone])
        column = used.get("mass")
        title, unit = "mass (mg)", "mg"
        if column and column.unit and column_titled(column.title).unit:
            title, unit = column.title, column.unit.lower()
        masses = [row.values.get("mass") for row in self.rows]
        cells = [mass and float(f"{mass / MASSES[unit]:.12g}") for mass in masses]
        found[column or title] = Cells(title, "", cells)
        ours = {each.name for each in self._own_columns()}
        return [
            each._replace(name=f"{each.name} (sheet)") if each.name in ours else each
            for each in _filled(list(found.values()))
        ]

    def _own_columns(self) -> list[Cells]:
        unwanted = {*OF_A_BATCH, *self.sheet.used}  # The sheet may have its own for `loop`.
        return _filled([each for each in table_of(self.rows) if each.name not in unwanted])

    @property
    def table(self) -> dict[str, list[Any]]:
        """The columns of study-full.csv by name, with None in empty cells. It suits pandas."""
        return {each.name: each.cells for each in (*self._sheets_columns(), *self._own_columns())}

    @property
    def units(self) -> dict[str, str]:
        """The unit of each of the quantities in `table` that has one."""
        return {each.name: each.unit for each in self._own_columns() if each.unit}

    @property
    def methods(self) -> str:
        """A paragraph for a paper, with the works that it cites."""
        return self._methods(any(map(scatter.day_point, self.specimens.values())))

    def _methods(self, has_day_plot: bool) -> str:
        specimens = list(self.specimens.values())
        return methods_of(specimens, self.settings, self._components, has_day_plot, self.unmixing)

    @property
    def level(self) -> Axis | None:
        """What the specimens are set against, with the range of those that have it."""
        column = self._against
        values = [s.listed.numbers[column] for s in self.specimens if column in s.listed.numbers]
        if not (column and values):
            return None
        role, unit = (
            column_titled(column.title).role,
            "mg" if column.role == "mass" else column.unit,
        )
        if role in ("depth", "age"):
            return replace(Axis.around(role, unit, values, margin=0), downwards=True)
        is_log = 0 < DECADES * min(values) <= max(values)
        return Axis.around(column.name, unit, values, margin=0, log=is_log)

    @property
    def in_order(self) -> list[Specimen]:
        """The specimens as their panels stand. A series is taken group by group."""
        specimens, level = list(self.specimens.values()), self.level
        groups = [each.group for each in specimens if level and not level.downwards]
        return sorted(
            specimens,
            key=lambda s: (groups.index(s.group) if groups else 0, s.level is None, s.level or 0),
        )

    def views(self, settings: Settings | None = None) -> Views:
        """What describes each figure, by the name of its file. It may raise `Unavailable`."""
        settings, specimens, level = settings or self.settings, self.in_order, self.level
        across, up = (np.ptp(specimens[0].trace(place)[0].limits) for place in (1, 2))
        tracks = partial(scatter.tracks, specimens, level, settings)
        members: Views = {}
        if self.unmixing:
            members["members"] = partial(members_figure, self.unmixing, settings)
        return {
            **paged("panels", specimens, pages_of(len(specimens), settings, up / across), settings),
            "profiles": partial(profiles, specimens, level, settings),
            "depth" if level and level.downwards else "series": tracks,
            "day-plot": partial(scatter.day_plot, specimens, settings),
            "domains": partial(scatter.domains, specimens, settings),
            **members,
        }

    def plot(self, view: str = "panels", ax: Any = None, **look: Any) -> Any:
        """Draw one of the figures with matplotlib.

        Args:
            view: panels, profiles, depth or series, day-plot, domains or members. Further pages
                are panels-page-2 and so on.
            ax: Axes to draw on: one, or a list or array with one for each panel.
            **look: Settings for this figure alone, such as `colour_range` or `tracks`.

        Returns:
            Those axes, or else a new figure.
        """
        from tui_forc.results.verbs import drawn

        settings = self.settings.changed(**look)
        if settings.against != self.settings.against:
            raise SettingError("against", "it orders the whole study, so give it to study")
        views = self.views(settings)
        if view == "panels" and ax is not None:  # The caller's axes may hold more than a page.
            views[view] = partial(panels, self.in_order, range(len(self.specimens)), settings)
        return drawn(views[choice("view", view, tuple(views))](), ax)

    def save(self, folder: str | PathLike[str] | None = None, overwrite: bool = False) -> Path:
        """Write the table, figures, methods and config, by default into a new numbered folder."""
        with self.workers() as workers:
            return self.saved(Path(folder) if folder else None, overwrite, workers)[0]

    def saved(
        self, folder: Path | None, overwrite: bool, workers: Workers, parent: Path | None = None
    ) -> tuple[Path, list[Note]]:
        """The same with those workers. It gives the warnings on the figures too.

        Without `folder`, a new study-001 goes into `parent`, or else beside the sheet.
        """
        target, views = folder or (parent or self.sheet.folder) / "study", self.views()
        if self.level is None:
            del views["series"]
        theirs, ours = self._sheets_columns(), self._own_columns()
        asked, unit = self.settings.parsed("tracks") or (), self.in_order[0].units.field
        tables = in_brief(ours, asked, unit), [rounded(each, DIGITS) for each in ours]
        with staged(target, folder is None, overwrite, [s.path for s in self.specimens]) as place:
            for name, table in zip(TABLES, tables, strict=True):
                write_table([*theirs, *table], place.work / name)
            write_config(self.config, self.participants * self.sheet.is_made_up, place.work, folder)
            notes = draw_all(views, self.settings.parsed("figures"), place.work, workers)
            methods = self._methods(has_day_plot=any(place.work.glob("day-plot.*")))
            (place.work / "methods.txt").write_text(methods + "\n", "utf-8")
        return place.final, notes


def _filled(columns: list[Cells]) -> list[Cells]:
    return [each for each in columns if any(cell is not None for cell in each.cells)]


def _with_level(label: str, value: float, level: Axis) -> str:
    """A panel's title, unless its label has an amount in that unit already."""
    if level.unit and re.search(rf"\d ?{re.escape(level.unit)}(?![a-z])", label):
        return label
    return (
        f"{label}, {value:.4g} {level.unit}" if level.unit else f"{label}, {level.name} {value:g}"
    )


def _cell(each: Participant, column: Column) -> float | str | None:
    """A number becomes one, so that its minus sign is not taken for a formula's. 007 is a name."""
    text, numbers = each.listed.cells[column], each.listed.numbers
    is_plain = (
        column.role in ("depth", "age")
        or column.is_condition
        or re.fullmatch(r"[-−]?(?!0\d)[\d.,]{1,12}", text)
    )
    return numbers[column] if column in numbers and is_plain else text or None

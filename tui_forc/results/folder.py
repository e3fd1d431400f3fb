"""Saving a result as a run folder."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from tui_forc.analysis.difference import Difference, difference
from tui_forc.analysis.report.remarks import methods_text
from tui_forc.analysis.result import Result
from tui_forc.analysis.unmixing.unmixing import Unmixing
from tui_forc.common.errors import ForcError, Unavailable
from tui_forc.common.progress import report
from tui_forc.common.text import json_text
from tui_forc.plots.views import for_print
from tui_forc.plots.views.view_data import Look, ViewData
from tui_forc.readers.reading import with_files_of
from tui_forc.results.figures import Figures
from tui_forc.results.staging import staged
from tui_forc.results.summary import notes_as_json, summary_of
from tui_forc.results.tables import fixed_selection, write_grids, write_selection, write_tables
from tui_forc.results.unmixed import write_unmixing
from tui_forc.settings.config import Config, config_text
from tui_forc.settings.model import Settings

LONGEST_STEM = 100  # characters, which leaves room within the systems' limits on a name
GUIDE = """\
This folder was saved by tui-forc. Three files matter most:

  {first}
  summary.json  the numbers, with their errors and any warnings
  methods.txt   a paragraph for a paper, with its references

The CSV files hold the numbers behind the figures, with units in their titles.
config.toml has every setting. To repeat the run: tui-forc run -c config.toml
"""


def save(
    result: Result | Difference | Unmixing,
    folder: str | PathLike[str] | None = None,
    *,
    parent: str | PathLike[str] | None = None,
    overwrite: bool = False,
    look: Look | None = None,
    pinned: Result | None = None,
) -> Path:
    """Write a run folder: tables, summary, config and figures. It appears whole or not at all.

    Args:
        result: From `analyse`, `difference` or `unmix`.
        folder: The exact folder. By default a new numbered one, named after the input.
        parent: Where that numbered folder goes; by default beside the input.
        overwrite: Replace an earlier run in `folder`. Files of your own in it are kept.
        look: The zoom, cursor and angle of the figures.
        pinned: A second result, for the views `comparison` and `difference`.

    Returns:
        The folder.

    Raises:
        ForcError: If it cannot be written, or would replace something unasked.

    Examples:
        >>> import tui_forc
        >>> run = tui_forc.read("sample_data/central-ridge.frc")
        >>> result = tui_forc.analyse(run, tui_forc.Settings(nn=60, figures="none"))
        >>> folder = tui_forc.save(result, "ridge-tables")
        >>> (folder / "diagram.csv").exists()
        True
    """
    if isinstance(result, Difference):
        pinned, result = result.second, result.as_result()
    if isinstance(result, Unmixing):
        stem, inputs = "unmix", list(saved.inputs) if (saved := result.config.suite) else []
    elif isinstance(result, Result):
        source = result.run.sources[0].path if result.run.is_as_read else result.run.path
        stem, inputs = folder_stem(source or Path("data")), [source] if source else []
        inputs += [file.path for each in (result, pinned) if each for file in each.run.sources]
        if result.points_file and folder:
            inputs.append(result.points_file.path)
    else:
        raise ForcError("save takes what analyse, difference or unmix gives")
    beside = inputs[0].parent if inputs else ""
    target = Path(parent or beside, stem) if folder is None else Path(folder)
    with staged(target, folder is None, overwrite, inputs) as place:
        if isinstance(result, Unmixing):
            write_unmixing(result, place.work)
        else:
            write = _write_run if len(result.series) == 1 else _write_series
            write(ViewData(result.prepared, result, look or Look(), pinned), place.work)
        report(1.0)  # the last chance to cancel
    return place.final


def folder_stem(source: Path) -> str:
    """The name of an input's run folders, without their number."""
    return f"{source.stem[:LONGEST_STEM]}-forc"


def _write_run(data: ViewData, folder: Path) -> None:
    result = data.require_result()
    profiles, views = data.profiles(), result.settings.parsed("views")
    left_out: dict[str, str] = {}
    figures = _figures(data, views)  # Another process may draw while the tables are written.
    _ = result.values  # They take one core, so they go now. The tables' local fit takes all.
    if not result.settings.figures_only:
        left_out = write_tables(result, profiles, folder)
    if data.pinned and "difference" in views and not result.settings.figures_only:
        with suppress(Unavailable):  # The figure gives the reason.
            found = difference(result, data.pinned, result.settings.normalise)
            write_grids(folder / "difference.csv", found.diagram, found.run.units)
    summary = summary_of(result, data.cursor, left_out)
    notes = figures.write(folder)
    summary["left_out"] |= {f"{name} figure": why for name, why in figures.left_out.items()}
    summary |= notes_as_json([*result.notes, *notes])
    (folder / "methods.txt").write_text(methods_text(result) + "\n", "utf-8")
    (folder / "summary.json").write_text(json_text(summary), "utf-8")
    _write_config(data, result.settings, folder)
    if not result.settings.figures_only:
        (folder / "README.txt").write_text(_guide_to(folder, views), "utf-8")


def _guide_to(folder: Path, views: Sequence[str]) -> str:
    figures = (f"{view}.{kind}" for view in views for kind in ("pdf", "svg", "png"))
    first = next((name for name in figures if (folder / name).exists()), None)
    what = "the figure" if first else "the diagram's values, with their errors"
    return GUIDE.format(first=f"{first or 'diagram.csv':<12}  {what}")


def _write_series(data: ViewData, folder: Path) -> None:
    first = data.require_result()
    for each in first.series:
        (folder / f"nn-{each.nn}").mkdir()
        _write_run(replace(data, result=each), folder / f"nn-{each.nn}")
    write_selection(folder, fixed_selection(first.series))
    _figures(data, ("comparison",)).write(folder)
    summary: dict[str, Any] = {
        "input": {"name": first.run.name, "sha256": first.run.sha256},
        "nn": [each.nn for each in first.series],
        **notes_as_json(list(dict.fromkeys(note for each in first.series for note in each.notes))),
    }
    (folder / "summary.json").write_text(json_text(summary), "utf-8")
    _write_config(data, first.settings.changed(nn=summary["nn"]), folder)


def _write_config(data: ViewData, settings: Settings, folder: Path) -> None:
    run, points = data.prepared.run, data.require_result().points_file
    settings = data.look.kept_in(with_files_of(run, settings), run.units.field)
    config = Config(settings)
    if points:
        config = Config(settings.changed(points=points.path), points_sha256=points.sha256)
    if data.pinned and (other := data.pinned.run).is_as_read:
        second = with_files_of(other, data.pinned.settings)
        config = config._replace(compared_with=Config(second, other.sources[0].path, other.sha256))
    if run.is_as_read:
        config = config._replace(
            input=run.sources[0].path, sha256=run.sha256, not_repeated=_unsaved_choices(data)
        )
    else:
        config = config._replace(not_repeated="the data, which were made or changed in Python")
    (folder / "config.toml").write_text(config_text(config, folder), "utf-8")


def _unsaved_choices(data: ViewData) -> str | None:
    """What shaped the figures or the profiles, but is no setting."""
    look, usual = data.look, Look()
    choices = {
        "the zoom of the curves": look.curve_span,
        "the cursor, through which the profiles go": look.cursor,
        "the curve picked out": look.curve,
        "the angle of view": (look.azimuth, look.elevation) != (usual.azimuth, usual.elevation),
        "the pinned result": data.pinned and not data.pinned.run.is_as_read,
    }
    return ", ".join(name for name, chosen in choices.items() if chosen) or None


def _figures(data: ViewData, views: Sequence[str]) -> Figures:
    types = data.require_result().settings.parsed("figures")
    return Figures({name: partial(for_print, name, data) for name in views}, types)

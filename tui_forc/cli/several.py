"""The commands for several runs together: `compare`, `unmix` and `study`."""

import sys
from pathlib import Path
from typing import Any

import click

from tui_forc.cli.flags import (
    PATH,
    SettingsCommand,
    ascii_option,
    config_option,
    configured,
    files_among,
    flags_of,
    json_option,
    overwrite_option,
    prepare_to_save,
    with_flags,
)
from tui_forc.cli.printing import print_json, print_table, print_views, progress_bars, say, warn
from tui_forc.common.notes import Remedy
from tui_forc.common.text import counted
from tui_forc.results.contents import BLANK_SHEET, is_config
from tui_forc.settings.config import StudyPlan, Suite
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import Settings


@click.command(cls=SettingsCommand)
@click.argument("first", type=PATH)
@click.argument("second", type=PATH)
@config_option
@click.option("-o", "--output", type=PATH, help="Save the first run here, with the difference.")
@overwrite_option
@ascii_option
@flags_of(Settings, everyday=("method", "sf", "window", "normalise"))
def compare(
    first: Path,
    second: Path,
    config: Path | None,
    output: Path | None,
    overwrite: bool,
    force_ascii: bool,
    **flags: Any,
) -> None:
    """Print the first diagram less the second. Light grey is not significant.

    \b
    Examples:
      tui-forc compare heated.frc fresh.frc --normalise
    """
    own, other = (configured(path, config, flags) for path in (first, second))
    settings = own.settings.changed(views="comparison,difference")
    if output:
        prepare_to_save(settings, output, overwrite)
    from tui_forc.analysis.difference import difference
    from tui_forc.analysis.pipeline import result_of, smoothed_alike
    from tui_forc.plots.views import build
    from tui_forc.plots.views.view_data import Look, ViewData
    from tui_forc.readers.reading import read
    from tui_forc.results.folder import save
    from tui_forc.studies.workers import side_by_side

    with progress_bars():
        result, pinned = side_by_side(
            lambda: result_of(read(own.input or first, settings), settings),
            lambda: result_of(read(other.input or second, other.settings), other.settings),
            [own.input or first, other.input or second],
        )
        pinned = smoothed_alike(pinned, result)
        difference(result, pinned, settings.normalise)  # It refuses runs that cannot be compared.
        look = Look(mask=settings.significance)
        view = build("difference", ViewData(result.prepared, result, look, pinned))
        folder = save(result, output, overwrite=overwrite, pinned=pinned) if output else None
    print_views([view], force_ascii)
    for each in (result, pinned):
        warn(each.run.name, each.warnings)
    if folder:
        say(f"Saved in {folder}")


@click.command(cls=SettingsCommand)
@click.argument("files", nargs=-1, type=PATH)
@config_option
@click.option("-o", "--output", type=PATH, help="The folder to write.  [default: unmix-001]")
@overwrite_option
@json_option
@flags_of(Settings, everyday=("members", "sf", "slope", "window", "figures"))
def unmix(
    files: tuple[Path, ...],
    config: Path | None,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Explain files, a folder or a sheet as mixtures of a few end members (FORC-PCA).

    \b
    Examples:
      tui-forc unmix core/ -o members
      tui-forc unmix specimens.csv --members 3
    """
    from tui_forc.plots.views.unmixing import proportions_table, variance_view
    from tui_forc.readers.sheet import is_sheet
    from tui_forc.results.folder import save
    from tui_forc.results.staging import check_free
    from tui_forc.results.unmixed import summary_of_unmixing
    from tui_forc.studies.unmix import unmixing_for

    if len(files) == 1 and is_config(files[0]) and not config:
        config = files[0]
        files = ()
    task = configured(None, config, flags, takes_suite=True, for_many=bool(files))
    if len(files) == 1 and any(map(is_sheet, [*files, *files[0].glob("*")])):
        task = task._replace(study=StudyPlan(files[0]))
    elif files:
        task = task._replace(
            suite=Suite(files if task.settings.join else tuple(files_among(files)))
        )
    if not (task.suite or task.study):
        raise click.UsageError("give the FILES, a sheet, or the config of an unmixing")
    if output:
        check_free(output, overwrite)
    with progress_bars():
        found = unmixing_for(task)
        folder = save(found, output, overwrite=overwrite)
    say(*(f"Error: {reason}; it is left out" for reason in found.left_out.values()), err=True)
    warn("unmix", found.warnings)
    if as_json:
        print_json({**summary_of_unmixing(found), "folder": str(folder)})
    else:
        print_table(proportions_table(found, with_bars=False).rows)
        say("", variance_view(found).notes[0], f"Saved in {folder}")
    if found.left_out:
        sys.exit(1)


@click.command(cls=SettingsCommand)
@click.argument("sheet", type=PATH, required=False, metavar="SHEET|FOLDER")
@config_option
@click.option("-o", "--output", type=PATH, help="The folder to write.  [default: study-001]")
@overwrite_option
@flags_of(Settings, everyday=("against", "normalise", "colour_range", "members", "window", "width"))
def study(
    sheet: Path | None, config: Path | None, output: Path | None, overwrite: bool, **flags: Any
) -> None:
    """Make a paper's table and figures from many specimens.

    SHEET is a CSV file or a workbook with a column `file`, and any of label, mass, volume, depth,
    age, group, loop, backfield and a condition such as temperature. Given a FOLDER of runs, or one
    file with runs at several temperatures, it writes a sheet to fill in. To change one specimen's
    settings, open it in the app, or add them to its [[specimen]] in the config.

    \b
    Examples:
      tui-forc study specimens.csv -o paper
      tui-forc study core/ --colour-range shared --margins
      tui-forc study films.csv --against thickness --normalise
      tui-forc study -c paper --width single
    """
    asked, source = with_flags(Settings(), flags), sheet or config
    if source is None:
        raise click.UsageError("give a SHEET, a FOLDER, or the config of a study")
    prepare_to_save(asked, output, overwrite)
    from tui_forc.studies.study import Study, config_for

    task = config_for(source)
    if sheet and config:
        task = task._replace(settings=configured(None, config, flags, for_many=True).settings)
    task = task._replace(settings=with_flags(task.settings, flags))
    for name in task.settings.measured_on_one():
        if name != "title":
            warn(flag_name(name), ["the same value applies to all specimens that lack their own"])
    with progress_bars():
        found = Study(task)
        with found.workers() as workers:
            found.compute(workers)
            folder, notes = found.saved(output, overwrite, workers)
    say(*(f"Error: {reason}" for reason in found.left_out.values()), err=True)
    for note in (*found.notes, *notes):
        say(f"Warning: {note.worded(_for_one_specimen)}", err=True)
    saved = counted(len(found.rows), "specimen")
    if found.left_out:
        saved = f"{len(found.specimens)} of {saved}"
    say(*found.remarks, f"Saved {saved} in {folder}")
    if found.sheet.is_made_up:
        say(f"For labels, masses or depths, fill in {folder / BLANK_SHEET} and give it to study")
    if found.left_out:
        sys.exit(1)


def _for_one_specimen(remedy: Remedy) -> str:
    """A flag would apply to all of them."""
    setting = remedy.as_flag().removeprefix("--")
    return f"{setting} (for that specimen, in the app or the config)"

"""The commands for one run that save no run folder: `info`, `plot`, `plan` and `export`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tui_forc.cli.flags import (
    PATH,
    SettingsCommand,
    ascii_option,
    config_option,
    configured,
    flags_of,
    json_option,
    overwrite_option,
)
from tui_forc.cli.printing import print_json, print_table, print_views, progress_bars, say, warn
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import texts_of
from tui_forc.settings.model import EXPORT_FORMATS, Settings

if TYPE_CHECKING:
    from tui_forc.measurement.model import BulkCurve


@click.command(cls=SettingsCommand)
@click.argument("file", type=PATH)
@config_option
@json_option
@flags_of(Settings, ["Input", "high_fields", "drift"])
def info(file: Path, config: Path | None, as_json: bool, **flags: Any) -> None:
    """Show what a file holds: a run and its health, or a loop or backfield curve and its numbers.

    \b
    Examples:
      tui-forc info sample.frc
      tui-forc info table.csv --columns 2,5 --json
    """
    from tui_forc.measurement.health.symptoms import signal_warnings
    from tui_forc.measurement.hysteresis import hysteresis_of
    from tui_forc.plots.views.reports import bulk_curve_rows, health_rows, signal_rows, stack_rows
    from tui_forc.readers.reading import HoldsBulkCurve, read
    from tui_forc.results.summary import info_of

    task = configured(file, config, flags)
    try:
        with progress_bars():
            run = read(task.input or file, task.settings)
    except HoldsBulkCurve as instead:
        _describe_bulk_curve(instead.curve, task.settings, as_json)
        return
    if as_json:
        print_json(info_of(run))
    else:
        rows = [
            ("file", run.name),
            ("format", run.format),
            *((f"{role} column", name) for role, name in run.choices.columns.items()),
            *signal_rows(run),
            ("curves", str(run.curves)),
            ("points", str(run.points)),
            ("drift points", str(run.drift_points)),
            ("field unit", run.units.field or "not stated"),
            ("moment unit", run.units.moment or "not stated"),
            *health_rows(run),
            *stack_rows(run),
            *(
                row
                for each in run.attached
                for row in bulk_curve_rows(hysteresis_of(each, task.settings))
            ),
            *(("skipped", text) for text in run.skipped),
        ]
        print_table(rows)
    warn(run.name, [*task.doubts(run.sha256), *run.warnings, *signal_warnings(run)])


def _describe_bulk_curve(curve: "BulkCurve", settings: Settings, as_json: bool) -> None:
    from tui_forc.measurement.hysteresis import hysteresis_of
    from tui_forc.plots.views.reports import bulk_curve_rows
    from tui_forc.results.summary import info_of_bulk_curve

    found = hysteresis_of(curve, settings)
    if as_json:
        print_json(info_of_bulk_curve(found))
    else:
        rows = [
            ("format", curve.format),
            *((f"{role} column", name) for role, name in curve.file.choices.columns.items()),
            *bulk_curve_rows(found),
            *(("skipped", text) for text in texts_of(found.notes, "skipped")),
        ]
        print_table(rows)
    warn(found.name, texts_of(found.notes))


@click.command(cls=SettingsCommand)
@click.argument("file", type=PATH)
@config_option
@ascii_option
@click.option(
    "--pixels",
    type=click.Choice(["auto", "sixel", "kitty", "iterm"], case_sensitive=False),
    is_flag=False,
    flag_value="auto",
    help="Show the real figure. A named protocol is also written to a pipe.",
)
@flags_of(Settings, everyday=("method", "sf", "window", "views"))
def plot(
    file: Path, config: Path | None, force_ascii: bool, pixels: str | None, **flags: Any
) -> None:
    """Print the diagram, or the views that --views names, and exit.

    \b
    Examples:
      tui-forc plot sample.frc
      tui-forc plot sample.frc --views results
    """
    from tui_forc.analysis.pipeline import result_of, second_result
    from tui_forc.plots.pictures import picture_of
    from tui_forc.plots.views import build
    from tui_forc.plots.views.view_data import ViewData, describe_diagram, describe_run
    from tui_forc.readers.reading import read

    task = configured(file, config, flags)
    settings = task.settings
    figures = []
    with progress_bars():
        result = result_of(read(task.input or file, settings), settings)
        views, pinned = settings.parsed("views"), second_result(task)
        if len(result.series) > 1 and views == ("diagram",):
            views = ("comparison",)
        for name in views:
            try:
                figures.append(build(name, ViewData(result.prepared, result, pinned=pinned)))
            except Unavailable as reason:
                warn(result.run.name, [f"{name} left out: {reason}"])
        head = " · ".join(describe_run(result.prepared))
        foot = f"{result.description.status} · {describe_diagram(result)}"
        warnings = [*task.doubts(result.run.sha256), *result.warnings]
    if pixels:
        for view in figures:
            with progress_bars("Drawing"):
                picture = picture_of(view, pixels)
            picture.show(sys.stdout.buffer)
            click.echo()
            if way_round := picture.way_round():
                say(way_round, err=True)
    else:
        print_views(figures, force_ascii, head, foot)
    warn(result.run.name, warnings)


@click.command(cls=SettingsCommand)
@click.argument("pilot", type=PATH)
@click.option("--hours", type=float, metavar="H", help="The time that the run may take.")
@click.option("--step", metavar="FIELD", help="The field step instead, as 0.5 mT.")
@click.option("--window", metavar="LIMITS", help="As hc=0:100,hu=-20:20 mT.")
@click.option("--averaging", type=float, metavar="SECONDS", help="The averaging time.")
@click.option("-o", "--output", type=PATH, help="Write the reversal fields and sweeps as CSV.")
@overwrite_option
@config_option
@json_option
@ascii_option
@flags_of(Settings, ["Input", "Corrections"], everyday=("field_unit",))
def plan(
    pilot: Path,
    hours: float | None,
    step: str | None,
    window: str | None,
    averaging: float | None,
    output: Path | None,
    overwrite: bool,
    config: Path | None,
    as_json: bool,
    force_ascii: bool,
    **flags: Any,
) -> None:
    """Plan the next run from a pilot. Whatever is not given is chosen.

    \b
    Examples:
      tui-forc plan pilot.frc --hours 4
      tui-forc plan pilot.frc --step "0.5 mT" --window "hc=0:110,hu=-15:15 mT"
    """
    from tui_forc import api
    from tui_forc.analysis.pipeline import result_of
    from tui_forc.plots.description import TextTable, View
    from tui_forc.plots.views.planning import plan_map, plan_rows
    from tui_forc.readers.reading import read
    from tui_forc.results.plans import summary_of_plan, write_sweeps

    if hours is not None and step is not None:
        raise click.UsageError("give --hours or --step, as each decides the other")
    task = configured(pilot, config, flags)
    with progress_bars():
        run = read(task.input or pilot, task.settings)
        result = result_of(run, task.settings)
        proposed = api.plan(result, hours, step=step, window=window, averaging=averaging)
    if output:
        write_sweeps(proposed, output, overwrite)
    if as_json:
        print_json(summary_of_plan(proposed))
    else:
        table = View("", [TextTable(plan_rows(result, proposed))])
        print_views([plan_map(result, proposed), table], force_ascii)
    warn(run.name, [*task.doubts(run.sha256), *run.warnings])


@click.command(cls=SettingsCommand)
@click.argument("file", type=PATH)
@click.option(
    "--to", type=click.Choice(list(EXPORT_FORMATS), case_sensitive=False), required=True,
    help="The format to write.",
)  # fmt: skip
@click.option("-o", "--output", type=PATH, required=True, help="The file to write.")
@click.option("--corrected", is_flag=True, help="Remove the drift, rather than write raw moments.")
@overwrite_option
@config_option
@flags_of(Settings, ["Input"])
def export(
    file: Path,
    to: str,
    output: Path,
    corrected: bool,
    overwrite: bool,
    config: Path | None,
    **flags: Any,
) -> None:
    """Write a run's curves for another program, or for the MagIC archive.

    \b
    Examples:
      tui-forc export sample.frc --to magic -o measurements.txt
    """
    from tui_forc.readers.reading import read
    from tui_forc.results import exporting

    task = configured(file, config, flags)
    with progress_bars("Exporting"):
        run = read(task.input or file, task.settings)
        notes = exporting.export(run, output, to, corrected=corrected, overwrite=overwrite)
    warn(run.name, [*task.doubts(run.sha256), *run.warnings, *notes])
    say(output)

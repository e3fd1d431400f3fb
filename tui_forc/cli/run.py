"""`tui-forc run`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tui_forc.cli.bars import print_records, progress_bars, warn
from tui_forc.cli.flags import (
    PATH,
    SettingsCommand,
    config_option,
    configured,
    flags_of,
    json_option,
    measured_on_one,
    with_flags,
)
from tui_forc.errors import ForcError, SettingError, explain
from tui_forc.progress import stage, watching
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.settings.config import Config, load_config
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import Settings
from tui_forc.text import plain

if TYPE_CHECKING:
    from tui_forc.analysis.result import Result


@click.command(cls=SettingsCommand)
@click.argument("files", nargs=-1, type=PATH)
@config_option
@click.option(
    "-o",
    "--output",
    type=PATH,
    help="The run folder; for several files, the folder that holds theirs.",
)
@click.option("--overwrite", is_flag=True, help="Replace the run folder that -o names.")
@json_option
@flags_of(Settings)
def run(
    files: tuple[Path, ...],
    config: Path | None,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Smooth files, or folders of files, and save a run folder for each."""
    joining = with_flags(load_config(config).settings if config else Settings(), flags).join
    folders = [path for path in files if path.is_dir() and not is_config(path) and not joining]
    paths: list[Path] = []
    for path in files:
        paths += measurements_in(path) if path in folders else [path]
    if folders and not paths:
        raise ForcError(f"{folders[0]}: this folder holds no files to read")
    tasks = [configured(path, config, flags) for path in paths] or [configured(None, config, flags)]
    if any(task.input is None for task in tasks):
        raise click.UsageError("give a FILE, or a config that names its input")
    many = len(tasks) > 1 or bool(folders)
    if len(tasks) > 1 and all(task.settings == tasks[0].settings for task in tasks):
        for name in measured_on_one(tasks[0].settings):
            warn(flag_name(name), [f"the same value applies to all {len(tasks)} files"])
    records, rows = [], []
    with progress_bars(len(tasks)) as (watcher, announce), watching(watcher):
        for task in tasks:
            assert task.input is not None
            announce(task.input.name)
            try:
                record, lines = _run_one(task, output, many, overwrite)
            except Exception as error:
                if not many:
                    raise
                message = (
                    f"{task.input}: {error}" if isinstance(error, SettingError) else explain(error)
                )
                click.echo(plain(f"Error: {message}"), file=sys.stderr)
                record = {"input": {"name": task.input.name}, "folder": None, "error": message}
                lines = [[task.input.name, f"failed: {message.removeprefix(f'{task.input}: ')}"]]
            records.append(record)
            rows += lines
    if as_json:
        click.echo(json.dumps(records if many else records[0], indent=2))
    else:
        print_records(
            ["file", "smoothing", "peak", "at", "Mr", "coercivity", "Hcr", "folder"], rows
        )
    if any("error" in record for record in records):
        sys.exit(1)


def _run_one(
    task: Config, output: Path | None, many: bool, overwrite: bool
) -> tuple[dict[str, Any], list[list[str]]]:
    from tui_forc.analysis.blurring import blurs_a_ridge
    from tui_forc.pipeline import analyse
    from tui_forc.readers import read
    from tui_forc.results.folder import save
    from tui_forc.results.staging import check_free

    assert task.input is not None
    if output and not many:
        check_free(output, overwrite)
    with stage("Reading"):
        measurement = read(task.input, task.settings)
    result = analyse(measurement, task.settings)
    points = result.points_file
    warn(measurement.name, task.doubts(measurement.sha256, points.sha256 if points else None))
    folder = save(result, parent=output) if many else save(result, output, overwrite=overwrite)
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    named = {
        *result.kind.distributions,
        *(f"{view} figure" for view in task.settings.views.split(",")),
    }
    missing = [
        f"{n} left out: {why}" for n, why in summary.get("left_out", {}).items() if n in named
    ]
    warn(measurement.name, [*summary["warnings"], *missing])
    if (sharper := result.fitted.method.sharper) and blurs_a_ridge(result):
        note = f"Note: {measurement.name}: this smoothing blurs a ridge; try --method {sharper}"
        click.echo(plain(note), file=sys.stderr)
    rows = [[*_row(each), str(folder)] for each in result.series]
    return {**summary, "folder": str(folder)}, rows


def _row(result: "Result") -> list[str]:
    from tui_forc.plots.labels import Naming, amount

    naming, peak, bulk = Naming(result.run), result.peak, result.bulk.values
    return [
        result.run.name,
        result.description.status,
        amount(peak.rho, naming.unit(result.kind.main)),
        naming.place(peak.hc, peak.hu),
        amount(bulk.get("remanence"), result.run.units.moment),
        naming.field(bulk.get("coercivity")),
        naming.field(bulk.get("coercivity_of_remanence")),
    ]

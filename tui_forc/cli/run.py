"""`tui-forc run`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tui_forc.cli.flags import (
    PATH,
    SettingsCommand,
    config_option,
    configured,
    files_among,
    flags_of,
    json_option,
    prepare_to_save,
    with_flags,
)
from tui_forc.cli.printing import print_json, print_records, print_table, progress_bars, say, warn
from tui_forc.common.errors import ForcError
from tui_forc.settings.config import Config, load_config
from tui_forc.settings.declared import flag_name
from tui_forc.settings.model import Settings

if TYPE_CHECKING:
    from tui_forc.studies.one_file import Outcome


@click.command(cls=SettingsCommand)
@click.argument("files", nargs=-1, type=PATH)
@config_option
@click.option(
    "-o",
    "--output",
    type=PATH,
    help="The run folder; for several files, the folder that holds theirs.",
)
@click.option("--overwrite", is_flag=True, help="Replace the one run folder that -o names.")
@click.option("--stack", is_flag=True, help="Merge the files, as repeats of one specimen.")
@json_option
@flags_of(Settings, everyday=("method", "sf", "mass", "slope", "window", "figures", "style"))
def run(
    files: tuple[Path, ...],
    config: Path | None,
    output: Path | None,
    overwrite: bool,
    stack: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Smooth files, or folders of files, and save a run folder for each.

    Several files also get a table, a contact sheet and a Day plot.

    \b
    Examples:
      tui-forc run sample.frc --mass "6.7 mg"
      tui-forc run sample.frc --sf 4 --style paper --figures pdf
      tui-forc run core/ --components auto -o results
    """
    joining = with_flags(load_config(config).settings if config else Settings(), flags).join
    paths = list(files) if joining else files_among(files)
    many = len(paths) > 1 or paths != list(files)
    if stack:
        if len(paths) < 2:
            raise ForcError("a stack needs at least two runs")
        paths, flags, many = paths[:1], {**flags, "repeats": paths[1:]}, False
    tasks = [configured(path, config, flags) for path in paths] or [configured(None, config, flags)]
    if any(task.input is None for task in tasks):
        raise click.UsageError("give a FILE, or a config that names its input")
    outcomes: list[Outcome] = []
    try:
        if many:
            _run_many(tasks, output, overwrite, outcomes)
        else:
            prepare_to_save(tasks[0].settings, output, overwrite)
            from tui_forc.studies.one_file import run_file

            with progress_bars():
                outcomes.append(run_file(tasks[0], folder=output, overwrite=overwrite))
            say(*outcomes[0].messages, err=True)
    finally:  # Saved runs are reported even if the batch's contact sheet failed.
        records = [outcome.record for outcome in outcomes]
        if as_json and records:
            print_json(records if many else records[0])
        elif records:
            lines = [line for outcome in outcomes for line in outcome.lines]
            print_records([*outcomes[0].titles], lines)
            if not many and (text := records[0].get("reading", {}).get("text")):
                click.echo(f"\n{text}")
            if stacked := [row for outcome in outcomes for row in outcome.stack]:
                click.echo()
                print_table(stacked)
    if any("error" in record for record in records):
        sys.exit(1)


def _run_many(
    tasks: list[Config], output: Path | None, overwrite: bool, outcomes: list["Outcome"]
) -> None:
    from tui_forc.studies.batch import run_batch

    if overwrite:
        warn("--overwrite", ["a batch replaces nothing; each run gets a new numbered folder"])
    if len(tasks) > 1 and all(task.settings == tasks[0].settings for task in tasks):
        for name in tasks[0].settings.measured_on_one():
            warn(flag_name(name), [f"the same value applies to all {len(tasks)} files"])
    with progress_bars(total=len(tasks)) as (_, announce):

        def tell(outcome: "Outcome") -> None:
            outcomes.append(outcome)
            announce(outcome.lines[0][0])
            say(*outcome.messages, err=True)

        table, notes = run_batch(tasks, output, tell)
    warn("batch", notes)
    say(f"The table of all runs is {table}", err=True)

"""The test lab's commands: `synth`, `score` and `reproduce`."""

from pathlib import Path
from typing import Any

import click

from tui_forc.cli.flags import (
    PATH,
    BadFlag,
    SettingsCommand,
    flags_of,
    given,
    json_option,
    with_flags,
)
from tui_forc.cli.printing import print_json, print_table, progress_bars, say
from tui_forc.common.errors import SettingError
from tui_forc.common.text import plain
from tui_forc.lab.problem import FUNCTIONS, Problem
from tui_forc.lab.specimens import GALLERY
from tui_forc.settings.declared import flag_name

_LISTING = "\b\n" + "\n".join(f"{name:<4}{function.title}" for name, function in FUNCTIONS.items())
_LISTING += f"\n\nSpecimens: {', '.join(GALLERY)}."


@click.command(cls=SettingsCommand, epilog=_LISTING)
@click.argument(
    "function",
    type=click.Choice([*FUNCTIONS, "suite", "series", *GALLERY], case_sensitive=False),
    metavar="f1..f15|suite|series|SPECIMEN",
)
@click.option("-o", "--output", type=PATH, required=True, help="The file to write.")
@click.option(
    "--format", "form", type=click.Choice(["csv", "micromag"]),
    help="micromag, the default for a .frc name, puts the truth into NAME-truth.csv.",
)  # fmt: skip
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@flags_of(Problem, skip="function")
def synth(output: Path, form: str | None, overwrite: bool, **flags: Any) -> None:
    """Write a test problem with its truth, a specimen, a suite of mixtures, or a series.

    \b
    Examples:
      tui-forc synth f3 --noise 0.02 -o f3.csv
      tui-forc synth vortex -o vortex.frc
      tui-forc synth suite -o core
      tui-forc synth series -o cooling
    """
    from tui_forc.lab.generate import generate
    from tui_forc.lab.saving import save_problem, save_series, save_specimen, save_suite

    name = flags["function"]
    if name not in FUNCTIONS:
        if unused := set(given(flags)) - {"function", "seed"}:
            raise BadFlag(f"--{flag_name(unused.pop())}: {name} takes only --seed")
        seed = with_flags(Problem(), {"seed": flags["seed"]}).seed
        with progress_bars("Simulating"):
            if name in ("suite", "series"):
                saved = (save_suite if name == "suite" else save_series)(output, seed)
            else:
                saved = save_specimen(name, output, seed, overwrite)
        say(saved)
        return
    micromag = form == "micromag" or (not form and output.suffix.lower() in (".frc", ".forc"))
    try:
        sample = generate(with_flags(Problem(), flags), as_curves=micromag)
    except SettingError as error:
        raise BadFlag(plain(f"--{error}")) from None
    say(*save_problem(sample, output, micromag, overwrite))


@click.command()
@click.argument("truth", type=PATH)
@click.argument("estimate", type=PATH)
@json_option
def score(truth: Path, estimate: Path, as_json: bool) -> None:
    """Judge any program's output against the truth that synth wrote.

    ESTIMATE has titled columns: x, y (or h, hr), and any of fit (or f), fx, fy, fxx, fxy, fyy, rho.
    """
    from tui_forc.lab.scoring import score_tables
    from tui_forc.readers.points import read_titled

    scores = score_tables(read_titled(truth), read_titled(estimate))
    if as_json:
        print_json({name: each._asdict() for name, each in scores.items()})
        return
    rows = [
        [n, f"{s.r2:.6f}", f"{s.mse:.6g}", f"{s.relative_error:.6g}", str(s.points)]
        for n, s in scores.items()
    ]
    print_table([["quantity", "r2", "mse", "relative_error", "points"], *rows])


@click.command()
@click.option("-o", "--output", type=PATH, help="The folder to write.  [default: experiments-001]")
@click.option(
    "--draws",
    type=click.IntRange(1),
    default=100,
    show_default=True,
    help="Noise draws to average.",
)
def reproduce(output: Path | None, draws: int) -> None:
    """Repeat the doFORC paper's experiments, and save their figures and tables."""
    from tui_forc.lab import experiments

    with progress_bars("Simulating") as (watcher, _):
        folder, report = experiments.run_experiments(
            output or Path("experiments"), not output, draws, watcher
        )
    click.echo(f"{report}\nSaved in {plain(folder)}")

"""The commands. Only the one that is named is loaded, and it imports what it needs as it runs."""

import os
import pkgutil
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import click

from tui_forc.cli import windows
from tui_forc.common.errors import explain, suggest
from tui_forc.common.text import plain
from tui_forc.common.version import __version__

# Each command's module and function, and its line in `--help`.
COMMANDS = {
    "app": ("app:app", "Open the app on a file, a folder, a config or a sheet."),
    "run": ("run:run", "Smooth files, and save a run folder for each."),
    "plot": ("single:plot", "Print the diagram, or other views."),
    "info": ("single:info", "Show what a file holds, and its health."),
    "plan": ("single:plan", "Plan the next run from a pilot."),
    "export": ("single:export", "Write a run's curves for another program."),
    "study": ("several:study", "Make a paper's table and figures from many specimens."),
    "compare": ("several:compare", "Print the first diagram less the second."),
    "unmix": ("several:unmix", "Explain specimens as mixtures of a few end members."),
    "jobs": ("jobs:jobs", "List the jobs that the app has queued."),
    "synth": ("lab:synth", "Write a test problem or a simulated specimen."),
    "score": ("lab:score", "Judge any program's output against the truth."),
    "reproduce": ("lab:reproduce", "Repeat the doFORC paper's experiments."),
}


class _Commands(click.Group):
    """Anything that is not a command goes to the app, and no error shows a traceback."""

    def main(self, args: Sequence[str] | None = None, *others: Any, **options: Any) -> Any:
        windows.keep_piped_text_whole()
        if args is None and os.name == "nt":
            args = windows.expand_patterns(sys.argv[1:])
        return super().main(args, *others, **{**options, "windows_expand_args": False})

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or args[0] not in (*self.commands, "--help", "-h", "--version"):
            self._refuse_stray_command(args)
            args = ["app", *args]
        return super().parse_args(ctx, args)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> tuple[str, Any, list[str]]:
        name, *others = args
        return name, pkgutil.resolve_name(f"{__name__}.{COMMANDS[name][0]}"), others

    def _refuse_stray_command(self, args: list[str]) -> None:
        words = [
            word
            for before, word in pairwise(["", *args])
            if not before.startswith("-") and not os.path.lexists(word)  # no flag's value, no file
        ]
        if named := [word for word in words if word in self.commands]:
            raise click.UsageError(f"the command comes first, as in: tui-forc {named[0]} FILE")
        if args[1:] and args[0] in words and args[0].isalpha() and args[1][:1] != "-":
            raise click.UsageError(f"no command '{args[0]}'; {suggest(args[0], self.commands)}")

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("TUI_FORC_DEBUG"):
                raise
            raise click.ClickException(plain(explain(error))) from None


@click.group(
    cls=_Commands,
    commands=[click.Command(name, short_help=line) for name, (_, line) in COMMANDS.items()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="tui-forc")
def main() -> None:
    """Turn first-order reversal curves into a FORC diagram.

    \b
    tui-forc [FILE | FOLDER | CONFIG.toml] [settings]   opens the app
    tui-forc --demo                                     opens it on a simulated run
    tui-forc run --help-all                             lists every setting
    """

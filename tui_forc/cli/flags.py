"""Flags made from the declared settings, and merging them with a config."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from tui_forc.cli.printing import progress_bars, say, warn
from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.text import plain
from tui_forc.results.contents import is_config, measurements_in
from tui_forc.settings.config import Config, load_config
from tui_forc.settings.declared import SWITCHES, Declared, flag_name, options_of
from tui_forc.settings.model import Settings
from tui_forc.smoothing.threads import thread_count

D = TypeVar("D", bound=Declared)
PATH = click.Path(path_type=Path, readable=False)

config_option = click.option(
    "-c", "--config", type=PATH, help="A TOML config or a run folder. Flags beat it."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
ascii_option = click.option(
    "--ascii", "force_ascii", is_flag=True, help="Draw with ASCII characters only."
)
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace what -o names.")
_help_all = click.help_option("--help-all", help="Explain every setting, and exit.")


class SettingsCommand(click.Command):
    """Lists flags by group, and takes `--join` and `--no-join` for `--join on` and `off`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        switches = {p.opts[0] for p in self.params if isinstance(p, _Flag) and p.is_switch}
        spelt, ctx.meta["help in full"] = [], "--help-all" in args
        for word, following in zip(args, [*args[1:], ""], strict=False):
            if word in switches and not _is_value_of_a_switch(following):
                word = f"{word}=on"
            elif (flag := word.replace("--no-", "--", 1)) != word and flag in switches:
                word = f"{flag}=off"
            spelt.append(word)
        return super().parse_args(ctx, spelt)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The command's own options, the everyday settings, and only the names of the rest."""
        in_full = ctx.meta.get("help in full")
        groups: dict[str, list[tuple[str, str]]] = {"Options": []}
        others: dict[str, list[str]] = {}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if not (record and isinstance(parameter, click.Option)):
                continue
            if not isinstance(parameter, _Flag):
                groups["Options"].append(record)
            elif in_full or parameter.is_everyday:
                groups.setdefault(parameter.group if in_full else "Settings", []).append(record)
            else:
                others.setdefault(parameter.group, []).append(parameter.opts[0])
        for group, records in groups.items():
            with formatter.section(group):
                formatter.write_dl(records, col_max=24)
        if others:
            with formatter.section("More settings, which --help-all explains"):
                for group, flags in others.items():
                    text = f"{group}: {' '.join(flags)}"
                    lines = textwrap.wrap(text, formatter.width - 4, break_on_hyphens=False)
                    formatter.write("  " + "\n    ".join(lines) + "\n")


class _Flag(click.Option):
    def __init__(
        self,
        *names: Any,
        group: str,
        is_everyday: bool = False,
        is_switch: bool = False,
        **more: Any,
    ) -> None:
        super().__init__(*names, **more)
        self.group, self.is_everyday, self.is_switch = group, is_everyday, is_switch


def _is_value_of_a_switch(word: str) -> bool:
    """Such as `off`, or the `4,3` of `--ends`, rather than the file that follows a bare switch."""
    is_numbers = re.fullmatch(r"\d[\d,; ]*", word) and not Path(word).exists()
    return bool(is_numbers) or word.lower() in (*SWITCHES, "auto", "drop", "keep")


def _as_switch(_: click.Context, __: click.Parameter, word: str | None) -> bool | str | None:
    """Any other word is left for the settings to refuse."""
    return word and SWITCHES.get(word.lower(), word)


def flags_of(
    model: type[Declared], groups: Iterable[str] = (), skip: str = "", everyday: Sequence[str] = ()
) -> Callable[[Any], Any]:
    """A decorator that adds a flag for each of a model's fields. Unused flags arrive as None.

    Args:
        groups: Only these fields, or those of these groups, get flags. If it is empty, all do.
        skip: A field that gets no flag.
        everyday: The fields that `--help` explains, if not the model's own choice.
    """

    defaults, explained = model(), everyday or model.EVERYDAY

    def decorate(function: Any) -> Any:
        function = _help_all(function)
        for name, option in reversed(options_of(model).items()):
            if name == skip or (groups and not {option.group, name} & set(groups)):
                continue
            text = option.full_help
            if option.choices and not option.meanings:
                text += f" One of {', '.join(option.choices)}."
            function = click.option(
                f"--{flag_name(name)}",
                name,
                cls=_Flag,
                callback=_as_switch if option.kind is bool else None,
                group=option.group,
                is_everyday=name in explained,
                is_switch=option.kind is bool or option.is_switch,
                default=None,
                help=f"{text}  [default: {defaults.text(name)}]",
                metavar={bool: "[on|off]", int: "N", float: "N"}.get(option.kind, "TEXT"),
            )(function)
            if name == "drop_flagged" and model is Settings:
                raw = "Make no correction that is not asked for: take the data as they are."
                function = click.option(
                    "--raw", cls=_Flag, group=option.group, is_flag=True, default=None, help=raw
                )(function)
        return function

    return decorate


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user gave."""
    return {name: value for name, value in flags.items() if value is not None}


def with_flags(base: D, flags: dict[str, Any]) -> D:
    """A copy of `base` with the given flags applied. A bad value ends with status 2."""
    try:
        return base.changed(**given(flags))
    except SettingError as error:
        raise BadFlag(plain(f"--{error}")) from None


class BadFlag(click.ClickException):
    exit_code = 2


def configured(
    path: Path | None,
    config: Path | None,
    flags: dict[str, Any],
    takes_suite: bool = False,
    for_many: bool = False,
) -> Config:
    """The input and settings for a command: flags over a config over the defaults.

    Args:
        path: A data file, or itself a config, or None.
        config: The config or run folder given with -c.
        flags: Every setting's flag, with None for those not given.
        takes_suite: Whether the command accepts the config of an unmixing.
        for_many: Whether the settings are to serve several files, in which case `path` is None.
    """
    with_flags(Settings(), flags)
    if path and is_config(path) and not config:
        path, config = None, path
    base = load_config(config) if config else Config(Settings())
    settings = with_flags(base.settings, flags)
    if "points" in given(flags):
        base = base._replace(points_sha256=None)
    if path is None and not for_many:
        if base.suite and not takes_suite:
            raise ForcError(f"{config}: this repeats an unmixing; give it to tui-forc unmix")
        if base.study and not takes_suite:
            raise ForcError(f"{config}: this repeats a study; give it to tui-forc study")
        if base.input is None and base.not_repeated:
            raise ForcError(
                f"{config}: it cannot repeat {base.not_repeated}; give it with -c to use its "
                "settings"
            )
        return base._replace(settings=settings)
    if path and base.input and base.input.resolve() == path.resolve():
        return base._replace(settings=settings, input=path)
    settings, left_out = base._replace(settings=settings).for_input(path, given(flags))
    if left_out:
        warn(path.name if path else str(config), [left_out])
    return Config(settings, path)


def files_among(paths: Sequence[Path]) -> list[Path]:
    """The paths, with each folder of data replaced by its files, less loops and the like."""
    from tui_forc.readers.reading import apart_from_bulk_curves

    files = []
    for path in paths:
        files += measurements_in(path) if path.is_dir() and not is_config(path) else [path]
    if paths and not files:
        raise ForcError(f"{paths[0]}: this folder holds no files to read")
    if len(files) < 2:
        return files
    with progress_bars():
        files, passed = apart_from_bulk_curves(files)
    if passed:
        say(passed, err=True)
    return files


def prepare_to_save(settings: Settings, output: Path | None, overwrite: bool) -> None:
    """Let a second process load matplotlib meanwhile, and refuse a folder before any long work."""
    if settings.parsed("figures") and thread_count() > 1:
        from tui_forc.plots.painter import second_process

        click.get_current_context().with_resource(second_process())
    if output:
        from tui_forc.results.staging import check_free

        check_free(output, overwrite)

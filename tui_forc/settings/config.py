"""Settings as a TOML config, and as a command line.

A config's file is flat: beside the settings it has the keys below, which pydantic checks against
the types of `Config`. Only a second run and a study's specimens have tables of their own.
"""

import os
import re
import shlex
from collections.abc import Callable, Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, TypeAdapter, ValidationError

from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.text import decode, read_bytes
from tui_forc.common.version import FORMAT_VERSION
from tui_forc.settings.declared import field_name, flag_name, options_of
from tui_forc.settings.migration import migrated, shares_beside
from tui_forc.settings.model import Settings

# The keys of a `Config` and of a `Suite`, each with its field.
OWN_KEYS = {key: key for key in ("input", "saved_for", "points_sha256", "not_repeated", "shares")}
OWN_KEYS["input_sha256"] = "sha256"
SUITE_KEYS = {"inputs": "inputs", "inputs_sha256": "sha256"}

File = Annotated[Path, PlainValidator(lambda text, info: _located(str(text), info.context))]
Shares = tuple[tuple[str, tuple[float, ...]], ...]  # each specimen's name and proportions

_adapter = cache(TypeAdapter)


class Suite(NamedTuple):
    """What an unmixing needs beside the settings."""

    inputs: tuple[File, ...]
    sha256: tuple[str, ...] = ()  # of each input when it was saved

    def doubts(self, sha256: Mapping[Path, str]) -> list[str]:
        """A warning for each input whose present hash, in `sha256`, is not the one saved."""
        return [
            f"{path.name} has changed since this config was saved"
            for path, saved in zip(self.inputs, self.sha256, strict=False)
            if sha256.get(path, saved) != saved
        ]


class StudyPlan(NamedTuple):
    """What a study needs beside the settings."""

    sheet: File  # or a folder of runs
    changes: Mapping[str, Mapping[str, str]] = {}  # a label and settings, by the sheet's `file`
    sha256: Mapping[str, str] = {}  # of each specimen's files when it was saved, likewise


class Config(NamedTuple):
    """The contents of a config file: settings, and what they were saved for."""

    settings: Settings
    input: File | None = None
    sha256: str | None = None  # of the input when the run was saved
    points_sha256: str | None = None  # likewise of the file of output points
    not_repeated: str | None = None  # what of the saved run this config cannot give again
    suite: Suite | None = None  # in the config of an unmixing
    saved_for: File | None = None  # in a config with no input: the file that was open
    compared_with: "Config | None" = None  # the second run of a comparison
    study: StudyPlan | None = None  # in the config of a study
    shares: Shares | None = None  # of end members, which fix their corners

    def for_input(self, path: Path | None, given: Collection[str] = ()) -> tuple[Settings, str]:
        """The settings to use on a file, and a sentence that names any that were left out.

        Settings measured on one specimen, such as its mass, are left out if the config was saved
        for another file.

        Args:
            path: The file, or None if the settings are to serve many.
            given: The names of settings that were given anew, which are kept.
        """
        owner = self.input or self.saved_for
        own = [name for name in self.settings.measured_on_one() if name not in given]
        if owner is None or not own or (path and owner.resolve() == path.resolve()):
            return self.settings, ""
        names = ", ".join(map(flag_name, own))
        return self.settings.without(*own), f"{names} left out of a config saved for {owner.name}"

    def doubts(self, sha256: str, points_sha256: str | None = None) -> list[str]:
        """Why a run on files with these hashes will not be the one that was saved."""
        doubts = []
        if self.sha256 and self.sha256 != sha256:
            doubts.append("the file has changed since this config was saved")
        if self.points_sha256 and points_sha256 and self.points_sha256 != points_sha256:
            doubts.append("the file of output points has changed since this config was saved")
        if self.not_repeated:
            doubts.append(f"this config does not repeat {self.not_repeated}")
        return doubts


def load_config(path: Path, is_draft: bool = False) -> Config:
    """Read a config, or the one in a run folder. Paths in it count from its own folder.

    Args:
        is_draft: Whether the app kept it unasked, and so left out the app's own defaults.
    """
    import tomlkit

    path = path / "config.toml" if path.is_dir() else path
    text = decode(read_bytes(path), path)
    try:
        values = _flattened(tomlkit.parse(text).unwrap(), path)
        version = values.pop("format_version", FORMAT_VERSION)
        check_version(version, path)
        if values.pop("corners", None):
            values["shares"] = shares_beside(path)
        return _config_of(migrated(values, is_draft) if str(version) == "1" else values, path)
    except tomlkit.exceptions.TOMLKitError as error:
        raise ForcError(f"{path}: not valid TOML: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        name = next(part for part in reversed(first["loc"]) if isinstance(part, str))
        raise ForcError(f"{path}: {flag_name(name)}: {first['msg'].lower()}") from None
    except SettingError as error:
        keys = [field_name(line.partition("=")[0]) for line in text.split("\n")]
        line = f", line {keys.index(error.name) + 1}" if error.name in keys else ""
        raise ForcError(f"{path}{line}: {error}") from None


def _flattened(table: dict[str, Any], path: Path) -> dict[str, Any]:
    specimens, second = table.pop("specimen", []), table.pop("compared-with", None)
    if not (
        isinstance(specimens, list) and all(isinstance(s, dict) and "file" in s for s in specimens)
    ):
        raise ForcError(f"{path}: each [[specimen]] must name its file")
    values: dict[str, Any] = {
        "specimen": [{field_name(key): str(each[key]) for key in each} for each in specimens],
        "compared_with": _flattened(second, path) if isinstance(second, dict) else None,
    }
    for key, value in table.items():
        # Other tables only group the keys.
        for name, item in (value if isinstance(value, dict) else {key: value}).items():
            if field_name(name) in values:
                raise ForcError(f"{path}: {name} is set twice")
            values[field_name(name)] = item
    return values


def _config_of(values: dict[str, Any], path: Path) -> Config:
    def taken(keys: Mapping[str, str]) -> dict[str, Any]:
        return {name: v for key, name in keys.items() if (v := values.pop(key, "")) != ""}

    fields, second = taken(OWN_KEYS), values.pop("compared_with")
    changes = {each.pop("file"): each for each in values.pop("specimen")}
    hashes = {
        file: own.pop("input_sha256") for file, own in changes.items() if "input_sha256" in own
    }
    if "sheet" in values:
        fields["study"] = values.pop("sheet"), changes, hashes
    if "inputs" in values:
        fields["suite"] = taken(SUITE_KEYS)
    settings = Settings(**values)
    fields["settings"] = settings.changed(**_files_of(settings, lambda name: _located(name, path)))
    config: Config = _adapter(Config).validate_python(fields, context=path)
    return config._replace(compared_with=_config_of(second, path)) if second else config


def _files_of(settings: Settings, moved: Callable[[str], object]) -> dict[str, Any]:
    """The settings that name files, with each name passed through `moved`."""
    found: dict[str, Any] = {}
    for name, option in options_of(Settings).items():
        if option.files == "one" and getattr(settings, name) not in (None, *option.aliases):
            found[name] = moved(getattr(settings, name))
        elif option.files == "many" and getattr(settings, name):
            found[name] = [moved(each) for each in settings.parsed(name)]
    return found


def check_version(version: object, path: Path) -> None:
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise ForcError(
            f"{path}: format_version is {version}, and this tui-forc reads up to "
            f"{FORMAT_VERSION}; a newer release may open it"
        )


def config_text(config: Config, folder: Path, only_given: bool = False) -> str:
    """A config as TOML.

    Args:
        folder: Where the file will lie. Paths are written relative to it.
        only_given: Whether to leave out the settings that were never given.
    """
    import tomlkit

    own = {key: getattr(config, name) for key, name in OWN_KEYS.items()}
    own |= {key: getattr(config.suite, name, None) for key, name in SUITE_KEYS.items()}
    own |= {"sheet": config.study and config.study.sheet}
    document = tomlkit.document().add("format_version", tomlkit.item(FORMAT_VERSION))
    for key, value in own.items():
        if isinstance(value, tuple) and value:
            items = [_as_toml(each, folder) for each in value]
            document[flag_name(key)] = tomlkit.item(items).multiline(True)
        elif value:
            document[flag_name(key)] = _as_toml(value, folder)
    group, files = "", _files_of(config.settings, lambda name: _path_text(Path(name), folder))
    for name, option in options_of(Settings).items():
        if only_given and name not in config.settings.model_fields_set:
            continue
        if option.group != group:
            group = option.group
            document.add(tomlkit.nl()).add(tomlkit.comment(group))
        value = files.get(name, getattr(config.settings, name))
        document[flag_name(name)] = option.blank if value is None else value
    if second := config.compared_with:
        table = tomlkit.parse(config_text(second, folder)).unwrap()
        document["compared-with"] = {
            key: item for key, item in table.items() if key != "format_version"
        }
    if plan := config.study:
        specimens = tomlkit.aot()
        for file in dict.fromkeys([*plan.sha256, *plan.changes]):
            own = {"input_sha256": plan.sha256.get(file), **plan.changes.get(file, {})}
            specimens.append({"file": file, **{flag_name(k): v for k, v in own.items() if v}})
        document["specimen"] = specimens
    # tomlkit writes an escape character as \e, which only TOML 1.1 allows.
    parts = tomlkit.dumps(document).split("\\\\")
    return "\\\\".join(part.replace("\\e", "\\u001b") for part in parts)


def _as_toml(value: Any, folder: Path) -> Any:
    return _path_text(value, folder) if isinstance(value, Path) else value


def _path_text(path: Path, folder: Path) -> str:
    """A path relative to `folder`, so that input and run can be moved together.

    A name that cannot be encoded becomes a file: URL.
    """
    absolute = path.parent.resolve() / path.name
    try:
        text = Path(os.path.relpath(absolute, folder.resolve())).as_posix()
        text.encode()
    except UnicodeEncodeError:
        return absolute.as_uri()
    except ValueError:  # on another drive
        return str(absolute)
    is_ambiguous = text.startswith(("file:", "~")) or text.lower() in ("auto", "none", "off")
    return f"./{text}" if is_ambiguous else text


def _located(text: str, config: Path) -> Path:
    if text.startswith("file:"):
        from urllib.parse import unquote_to_bytes, urlparse

        return Path(os.fsdecode(unquote_to_bytes(urlparse(text).path)))
    return Path(os.path.normpath(config.parent.resolve() / os.path.expanduser(text)))


def command_line(settings: Settings, path: Path) -> str:
    """The `run` command that gives the same result, quoted for this system's shell."""
    name = f".{os.sep}{path}" if str(path).startswith("-") else str(path)
    words = ["tui-forc", "run", name]
    for key, text in settings.differences().items():
        option = options_of(Settings)[key]
        if not option.applies(settings):
            continue
        if (option.kind is bool or option.is_switch) and text in ("on", "off"):
            words.append(("--" if text == "on" else "--no-") + flag_name(key))
        else:
            words += [f"--{flag_name(key)}", text]
    return " ".join(map(_quoted_for_cmd, words)) if os.name == "nt" else shlex.join(words)


def _quoted_for_cmd(word: str) -> str:
    """Python's list2cmdline leaves & and | bare, and cmd acts on those."""
    if re.fullmatch(r"[\w.:/\\+-]+", word):
        return word
    # Backslashes count as escapes only before a quote.
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'

"""From a sheet or a folder to each specimen's file and settings."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.measurement.model import ATTACHED, Measurement
from tui_forc.readers.beside import FIELD
from tui_forc.readers.cells import Column, column_titled
from tui_forc.readers.curves.runs import WARMER_SHARE
from tui_forc.readers.reading import apart_from_bulk_curves, read
from tui_forc.readers.sheet import Listed, Sheet, is_sheet, read_sheet
from tui_forc.results import memory
from tui_forc.results.contents import measurements_in
from tui_forc.settings.config import StudyPlan
from tui_forc.settings.model import Settings
from tui_forc.settings.sizes import SIZES
from tui_forc.studies.cache import remembered

BLANK_TITLES = "file", "label", "mass (mg)", "depth (m)", "age (ka)", "group"
TABLES = "study.csv", "study-full.csv"  # which a study writes, and which are no sheets
ROOM = 288, 303  # K. Temperatures within this range are no series, but the weather.


@dataclass(eq=False)
class Participant:
    """One row of a study's sheet.

    Attributes:
        file: As the sheet names it, with any table. A second such row also has its number.
        settings: The study's, with its own mass, files and changes.
        error: Why it is left out, if it is.
        overrides: A warning for each of the sheet's cells that a change has replaced.
        from_the_app: The changes that were made in the app, and are in no config yet.
    """

    listed: Listed
    file: str
    label: str
    settings: Settings
    path: Path = field(default_factory=Path)
    error: str = ""
    overrides: list[Note] = field(default_factory=list)
    from_the_app: dict[str, str] = field(default_factory=dict)
    run: Measurement | None = None  # if it was given in Python, in place of a file


def sheet_of(path: Path, settings: Settings) -> Sheet:
    """The sheet in a file or in a folder, or else a made-up one of the runs there."""
    if not path.is_dir():
        with suppress(ForcError):
            if not is_sheet(path) and read(path, settings.alone()):
                return _made_up(path, path.absolute().parent, [path], "")
        return read_sheet(path)
    sheets = [p for p in sorted(path.iterdir()) if p.name not in TABLES and is_sheet(p)]
    if len(sheets) > 1:
        raise ForcError(f"{path}: it holds {sheets[0].name} and {sheets[1].name}; give one of them")
    if sheets:
        sheet = read_sheet(sheets[0])
        sheet.remarks.append(f"The folder's own sheet is used, {sheets[0].name}")
        return sheet
    files, passed = remembered(apart_from_bulk_curves, measurements_in(path))
    if not files:
        raise ForcError(f"{path}: this folder holds no files to read")
    return _made_up(path, path.absolute(), files, passed)


def _made_up(path: Path, folder: Path, files: Sequence[Path], remark: str) -> Sheet:
    file = column_titled("file")
    rows = [Listed(i, {file: p.name}, given={"file": p.name}) for i, p in enumerate(files, 2)]
    return Sheet(path, folder, [file], {"file": file}, rows, [remark] * bool(remark), True)


def list_each_run(sheet: Sheet, tables: Mapping[int, Sequence[str]]) -> None:
    """Replace each of the rows with these numbers by one for each of its file's tables."""
    column = sheet.used["table"] = sheet.used.get("table") or sheet.add_column("table")
    rows = []
    for listed in sheet.rows:
        rows += [] if listed.row in tables else [listed]
        for table in tables.get(listed.row, ()):
            label = f"{listed.given.get('label') or _stem(listed.given['file'])}, {table}"
            given = {**listed.given, "table": table, "label": label}
            cells = {**listed.cells, column: table}
            rows.append(replace(listed, cells=cells, numbers={**listed.numbers}, given=given))
    sheet.rows = rows


def level_of(sheet: Sheet, against: str, kelvins: Mapping[Participant, float]) -> Column | None:
    """The column that orders the specimens. A sheet without temperatures gets the files' own."""
    level = sheet.level
    if kelvins and not any(c.is_temperature and sheet.numbers_in(c) for c in sheet.columns):
        column = sheet.add_column("temperature (K)")
        for each, kelvin in kelvins.items():
            each.listed.cells[column] = f"{kelvin:.6g}"
            each.listed.numbers[column] = float(f"{kelvin:.6g}")
        low, high = min(kelvins.values()), max(kelvins.values())
        if high - low > WARMER_SHARE * high and not ROOM[0] <= low <= high <= ROOM[1]:
            level = level or sheet.level
    if against != "auto":
        return None if against == "none" else sheet.column_named(against)
    return level


def about_columns(sheet: Sheet, level: Column | None) -> str:
    """A remark on which of the columns that hold anything are used, and which are not."""
    used = {
        column: column.title if role in column.words else f"{column.title} as the {role}"
        for role, column in sheet.used.items()
    }
    if level:
        used.setdefault(level, f"{level.title} for the series")
    filled = [c for c in sheet.columns if any(listed.cells[c] for listed in sheet.rows)]
    text = f"Columns used: {', '.join(used[column] for column in filled if column in used)}"
    if carried := [column for column in filled if column not in used]:
        text += f". Only carried into the table: {', '.join(column.title for column in carried)}"
    if not level and any(len(sheet.numbers_in(column)) > 1 for column in carried):
        text += ". --against TITLE draws a series against one"
    return text


def key_of(name: str, listed: Listed) -> str:
    """By which a config knows a specimen."""
    return f"{name}, {listed.given['table']}" if "table" in listed.given else name


def participants_of(sheet: Sheet, plan: StudyPlan, settings: Settings) -> list[Participant]:
    """A study that was saved has its hashes, and must repeat whatever the app did since."""
    found: dict[str, Participant] = {}
    stems = {name: _stem(name) for name in (each.given.get("file", "") for each in sheet.rows)}
    bare = {name: re.sub(f"(?i)[-_ ]{FIELD.pattern}", "", stem) for name, stem in stems.items()}
    if len(set(bare.values())) == len(bare):  # A field in a file's name tells no specimens apart.
        stems = bare
    draft = None if plan.sha256 else memory.load_study(sheet.path)
    for listed in sheet.rows:
        name = key_of(listed.given.get("file", ""), listed)
        file = f"{name}, row {listed.row}" if name in found or not name else name
        drafted = dict(draft.changes.get(file, {})) if draft and file not in plan.changes else {}
        changes = {**drafted, **plan.changes.get(file, {})}
        overrides = [
            Note("overrides", f"its {role} is {changes[role]}, as set in the app or the config, "
                 f"and not the sheet's {cell}")
            for role, cell in listed.given.items()
            if changes.get(role, cell) not in (cell, "")
        ]  # fmt: skip
        label = changes.pop("label", "") or listed.given.get("label")
        label = label or key_of(stems[listed.given.get("file", "")], listed)
        each = Participant(listed, file, label, settings, overrides=overrides, from_the_app=drafted)
        try:
            _locate(each, sheet, changes)
            if not plan.sha256:
                _take_from_the_app(each, all(other.path != each.path for other in found.values()))
        except ForcError as error:
            each.error = str(error)
        found[file] = each
    return list(found.values())


def _take_from_the_app(each: Participant, is_first: bool) -> None:
    """Of a file's several runs, only the one that was open there gets the changes."""
    own, table = memory.set_in_the_app(each.path, each.settings), each.settings.table
    opened = memory.set_in_the_app(each.path, Settings()).get("table")
    if not table or opened == table or (is_first and not opened):
        each.settings = each.settings.changed(**own)
        each.from_the_app |= own


def _stem(name: str) -> str:
    """Without its folder and its ending, unless that is a number and so part of the name."""
    path = Path(name.replace("\\", "/"))
    return path.stem if path.suffix[1:].isalpha() else path.name


def _locate(each: Participant, sheet: Sheet, changes: Mapping[str, str]) -> None:
    given = each.listed.given
    if each.listed.problem:
        raise ForcError(each.listed.problem)
    if "file" not in given:
        raise ForcError("it names no file")
    each.path = _found(given["file"], sheet.folder.absolute())
    own: dict[str, object] = {role: given[role] for role in (*SIZES, "table") if role in given}
    for kind in ATTACHED.keys() & given.keys():
        is_word = given[kind].lower() in ("auto", "none", "off")
        own[kind] = given[kind] if is_word else _found(given[kind], sheet.folder)
    each.settings = each.settings.changed(**{**own, **changes})


def folded(name: str) -> str:
    """The same for names that differ only in letter case or in how their accents are stored."""
    return normalize("NFKC", name).casefold()


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path.resolve())


def _found(name: str, folder: Path) -> Path:
    """A sheet may come from Windows, whose paths have backslashes and ignore letter case."""
    path = folder / os.path.expanduser(name)
    if os.path.lexists(path):
        return path
    path = folder / name.replace("\\", "/")
    with suppress(OSError):
        same = [each for each in path.parent.iterdir() if folded(each.name) == folded(path.name)]
        if len(same) == 1:
            return same[0]
        names = [each.name for each in path.parent.iterdir()]
        if close := get_close_matches(path.name, names, n=1):
            raise ForcError(f"{name}: no such file; did you mean '{close[0]}'?")
    return path

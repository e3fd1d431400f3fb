"""A specimen's other files: its partner, its hysteresis loop and its backfield curve."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import Note
from tui_forc.common.text import NOT_DATA, read_bytes
from tui_forc.measurement.model import ATTACHED, BulkCurve, Measurement
from tui_forc.measurement.units import are_alike, factor
from tui_forc.readers.curves.splitter import NotForcs
from tui_forc.readers.detection import parse_bulk_curve, parse_one
from tui_forc.settings.model import Settings

# Only these are endings. In `06B.i.2`, the dots are part of the specimen's name.
_ENDINGS = re.compile(
    r"(\.(\w*forc|frc|hys\w*|loop|mh|coe|dcd|bcr|bf|irm|rem|txt|csv|tsv|dat|asc|xlsx?|xlsm|ods|vhd"
    r"|odt|fld))+$"
)
# The short words could also begin a specimen's name, so they count only after it.
_KIND = re.compile(
    r"(?<![a-z])((rem|ir)?forcs?|frc|hysteresis|hyst?|loops?|back[-_ ]?field|dcd|remanence)"
    r"(?![a-z])|(?<=[-_ ])(m-?h|bf|bcr|coe)(?![a-z0-9])"
    r"|(?<=[-_ .])(rem|remanence|ir|tf|conv|conventional)[-_ ]?(forcs?)?$"
)
FIELD = re.compile(r"(?<=[-_ ])\d+([.,p]\d+)? ?(m?t|k?oe)(?![a-z0-9])")
MAGIC = "MagIC"  # the one format whose file holds all of a specimen's measurements
LARGEST = 3_000_000  # bytes. No loop is larger, and a large run would be slow to try as one.
# Of the input settings, these describe a lab's files, and not one of them.
SHARED = (
    *("decimal", "drop_flagged", "field_unit", "moment_unit"),
    *("file_field_unit", "file_moment_unit", "thickness"),
)


def specimen_of(path: Path) -> list[str]:
    """The words of a file's name, without those for the kind of measurement and its field."""
    name = FIELD.sub("", _KIND.sub("", _ENDINGS.sub("", path.name.lower())))
    return re.findall(r"[^-_ ]+", name)


def namesakes(own: Path, among: Iterable[Path]) -> list[Path]:
    """Of some absolute paths, the specimen's other files in its folder; the same stem first."""
    own, specimen = own.absolute(), specimen_of(own)
    beside = (path for path in among if path.parent == own.parent and path != own)
    found = [p for p in beside if p.suffix.lower() not in NOT_DATA and specimen_of(p) == specimen]
    return sorted(found, key=lambda each: (each.stem != own.stem, each))


def attached_from(
    data: bytes, path: Path, kind: str, run: Measurement, settings: Settings
) -> BulkCurve:
    """Parse a file as the `kind`, loop or backfield, that goes with a run.

    Of several specimens or sheets in it, that is the one with the name of the run's.
    """
    shared = Settings(**{name: getattr(settings, name) for name in SHARED})
    shared = _with_columns_of(run, data, path, kind, shared)

    def parsed(table: str | None) -> BulkCurve:
        return parse_bulk_curve(data, path, shared.changed(table=table), kind, run.temperature)

    own = next(iter(run.choices.picked), "")
    # Only MagIC's names are sure to be specimens'. Elsewhere a number is a place in the file.
    if own and (run.format == MAGIC or not own.isdecimal()):
        with suppress(ForcError):
            if (curve := parsed(own)).file.choices.picked[:1] == [own]:
                return curve
    curve, file = parsed(None), run.sources[0]
    offered = curve.file.choices.tables
    for name in offered:
        if not name.isdecimal() and specimen_of(Path(name)) == specimen_of(file.path):
            return parsed(name)
    if curve.format == MAGIC and (curve.file.choices.picked[0] in offered or data == file.data):
        whose = own if run.format == MAGIC else file.path.stem
        raise SettingError(kind, f"{path.name} has no {ATTACHED[kind]} of the specimen {whose}")
    return curve


def found_beside(
    run: Measurement, files: Mapping[Path, bytes], settings: Settings, kinds: Sequence[str]
) -> list[BulkCurve]:
    """The specimen's curves of those kinds among the files, by falling top field."""
    found, own = [], run.sources[0].path
    for path in [own] * (run.format == MAGIC) + namesakes(own, files):
        for kind in kinds if len(files[path]) < LARGEST else ():
            with suppress(ForcError):
                found.append(attached_from(files[path], path, kind, run, settings))

    def top_field(curve: BulkCurve) -> float:
        """To two figures, so that the nearer name decides between equals."""
        unit = curve.units.field
        by = factor(unit, run.units.field, "field") if are_alike(unit, run.units.field) else 0.0
        return float(f"{by * abs(curve.whole.h).max():.2g}")

    return sorted(found, key=top_field, reverse=True)


def no_loop_note(own: Path) -> Note:
    """For a run that has no loop, in a study whose other specimens have theirs."""
    fact = "it has no hysteresis loop, though most specimens do"
    if near := _nearest_loop(own):
        fact += f"; if {near.name} is its own, name that in the sheet's column loop"
    return Note("no-loop", fact)


def _nearest_loop(own: Path) -> Path | None:
    """The loop in a run's folder whose name is most like its specimen's, if any is much like it."""
    with suppress(OSError):
        paths = {path.name.lower(): path for path in sorted(own.parent.iterdir()) if path != own}
        specimens = {name: " ".join(specimen_of(path)) for name, path in paths.items()}
        words = " ".join(specimen_of(own))
        # A loop that has a run of its own name is that run's.
        for near in get_close_matches(words, sorted(set(specimens.values()))):
            kinds = {
                paths[n]: kind_instead_of_forcs(paths[n]) for n in paths if specimens[n] == near
            }
            if all(kinds.values()) and "loop" in kinds.values():
                return [path for path, kind in kinds.items() if kind == "loop"][-1]
    return None


def _with_columns_of(
    run: Measurement, data: bytes, path: Path, kind: str, settings: Settings
) -> Settings:
    """The run's `columns` hold for a file that has the same titles in those places."""
    if columns := run.read_with.get("columns"):
        with suppress(ForcError):
            named = settings.changed(columns=columns)
            if (
                parse_bulk_curve(data, path, named, kind).file.choices.columns
                == run.choices.columns
            ):
                return named
    return settings


def bulk_curve_in(data: bytes, path: Path, settings: Settings) -> BulkCurve | None:
    """The loop, or else the backfield curve, that a file holds."""
    for kind in ATTACHED:
        with suppress(ForcError):
            return parse_bulk_curve(data, path, settings, kind)
    return None


def kind_instead_of_forcs(path: Path) -> str:
    """loop or backfield, if a file holds that and no FORCs; otherwise the empty string."""
    with suppress(ForcError):
        data = read_bytes(path)
        try:
            if len(data) < LARGEST:
                parse_one(data, path, Settings())
        except NotForcs:
            if curve := bulk_curve_in(data, path, Settings()):
                return curve.kind
    return ""

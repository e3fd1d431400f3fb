"""A batch: specimens that share no window, and whose runs are each saved in full."""

import json
import os
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from tui_forc.common.errors import ForcError
from tui_forc.common.notes import Note
from tui_forc.common.progress import stage
from tui_forc.common.text import as_cell, counted, plain
from tui_forc.plots.description import Axis
from tui_forc.plots.views.panels import pages_of
from tui_forc.plots.views.scatter import day_plot, day_point
from tui_forc.plots.views.specimens import Specimen
from tui_forc.plots.views.thumbnail import Thumbnail
from tui_forc.results import memory
from tui_forc.results.disk import rename
from tui_forc.results.folder import folder_stem
from tui_forc.results.staging import remove_leftovers, staged, workspace
from tui_forc.settings.config import Config
from tui_forc.settings.model import Settings
from tui_forc.studies.figures import draw_all, paged
from tui_forc.studies.listing import relative
from tui_forc.studies.one_file import Outcome, failure, run_file
from tui_forc.studies.table import in_common_units, read_table, table_of, write_table
from tui_forc.studies.workers import Failure, Workers

CLAIM = ".unfinished"  # A folder that was empty could be renamed over by another batch.
OF_AN_AXIS = "name", "unit", "limits", "knee", "is_padded"  # as saved with each small map


def run_batch(
    configs: Sequence[Config],
    output: Path | None,
    tell: Callable[[Outcome], object],
    own_folder: bool = False,
) -> tuple[Path, list[Note]]:
    """Save a run folder for each config, then the table and the sheet.

    Args:
        configs: One for each file. The first one's settings style the sheet.
        output: The folder that gets everything. With None, each run folder goes beside its input.
        tell: Called with each file's outcome, in order.
        own_folder: Put everything into a new numbered folder within `output`.

    Returns:
        The table's path, and any warnings about the figures of the whole batch.
    """
    paths = [config.input for config in configs if config.input]
    # A config that was saved has its file's hash, and must repeat whatever the app did since.
    drafted = [
        {} if config.sha256 else memory.set_in_the_app(path, config.settings)
        for config, path in zip(configs, paths, strict=True)
    ]
    settings = configs[0].settings
    configs = [
        c._replace(settings=c.settings.changed(**d)) for c, d in zip(configs, drafted, strict=True)
    ]
    if output and own_folder:
        with staged(output / "batch", numbered=True) as place:
            (place.work / CLAIM).touch()
        output = place.final
    # Folders of one name are numbered as they are saved, which must be in the files' order.
    groups = [(output or path.parent, folder_stem(path).lower()) for path in paths]
    rows: list[Specimen] = []
    with Workers(paths) as workers:
        with stage("Running the files"):
            outcomes = workers.map(partial(run_file, in_batch=True, parent=output), configs, groups)
            for path, own, found in zip(paths, drafted, outcomes, strict=True):
                if isinstance(found, Failure):
                    found = failure(path, found.message)
                    remove_leftovers(output or path.parent)
                if own:
                    found.messages.append(f"Note: {memory.as_set_in_the_app(path.name, own)}")
                tell(found)
                rows += found.specimens
        stem = paths[0].parent / "batch"
        if output:
            with workspace(output) as work:
                notes = _sum_up(rows, settings, work, output, workers)
                (output / CLAIM).unlink(missing_ok=True)
                return _place_beside(work, output), notes
        with staged(stem, numbered=True) as place:
            notes = _sum_up(rows, settings, place.work, stem, workers)
        return place.final / "summary.csv", notes


def _sum_up(
    rows: Sequence[Specimen], settings: Settings, work: Path, place: Path, workers: Workers
) -> list[Note]:
    """Write the table, the maps and the figures into `work`. They will end up in `place`."""
    converted = in_common_units(rows)
    for values in (row.values for row in converted if "folder" in row.values):
        text = relative(values["folder"], place)
        values["folder"] = text if as_cell(text) == text else f"./{text}"
    write_table(table_of(converted), work / "summary.csv")
    _write_thumbnails(rows, work / "summary.npz")
    types = list(dict.fromkeys(["png", *settings.parsed("figures")]))
    # Each thumbnail already has the colour range of its own run.
    settings = settings.without(
        "title", "normalise", *(["colour_range"] if settings.colour_factor != 1 else [])
    )
    views = paged("sheet", rows, pages_of(len(rows), settings), settings)
    if any(map(day_point, rows)):
        views["day-plot"] = partial(day_plot, rows, settings)
    try:
        return draw_all(views, types, work, workers)
    except ForcError as error:
        saved = f"{sum('folder' in row.values for row in rows)} of {counted(len(rows), 'run')}"
        raise ForcError(f"{saved} saved, and no table or sheet: {error}") from None


def _place_beside(work: Path, folder: Path) -> Path:
    """Move the finished files into `folder`, the table last, and return the table's path.

    If an earlier batch has any of their names, they all get the next free number.
    """
    files = sorted(work.iterdir(), key=lambda path: path.suffix == ".csv")
    for number in count(1):
        ending = "" if number == 1 else f"-{number:03d}"
        targets = [folder / re.sub(r"(?=\.\w+$)", ending, path.name) for path in files]
        if not any(map(os.path.lexists, targets)):
            break
    for path, target in zip(files, targets, strict=True):
        rename(path, target)
    return targets[-1]


def _write_thumbnails(rows: Sequence[Specimen], path: Path) -> None:
    """Save the rows' maps by name and folder, so that sorting the table does no harm."""
    maps = {_key(row): row.thumbnail for row in rows if row.thumbnail}
    index = {}
    for place, (key, each) in enumerate(maps.items()):
        axes = [[getattr(axis, key) for key in OF_AN_AXIS] for axis in (each.x, each.y, each.scale)]
        index[key] = axes, each.signed, each.colour_map, place
    np.savez(path, *(np.asarray(each.values) for each in maps.values()), index=json.dumps(index))


def load_batch(table: Path) -> list[Specimen]:
    """The rows, with their maps if those can be read. The table alone is enough."""
    rows = read_table(table)
    if not rows:
        raise ForcError(f"{table}: this table has no rows")
    with (
        suppress(OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile),
        np.load(table.with_suffix(".npz")) as file,
    ):
        index = json.loads(str(file["index"]))
        for row in rows:
            if "folder" in row.values and _key(row) in index:
                axes, signed, colours, place = index[_key(row)]
                x, y, scale = map(_axis_of, axes)
                row.thumbnail = Thumbnail(x, y, scale, signed, file[f"arr_{place}"], colours)
    return rows


def _axis_of(saved: list[Any]) -> Axis:
    fields = dict(zip(OF_AN_AXIS, saved, strict=False))  # Earlier files lack the last ones.
    return Axis(**{**fields, "limits": tuple(fields["limits"])})


def _key(row: Specimen) -> str:
    """The folder's name alone would not do, as each run of a list of nn has an `nn-40`."""
    return plain(f"{row.values['name']}/{row.values['folder'].name}")

"""The figures of many specimens: which there are, and drawing them into files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from tui_forc.common.errors import ForcError, Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.progress import stage
from tui_forc.plots.description import View
from tui_forc.plots.painter import has_second_process
from tui_forc.plots.views.panels import panels
from tui_forc.plots.views.specimens import Specimen
from tui_forc.results.figures import Figures
from tui_forc.settings.model import Settings
from tui_forc.studies.workers import Failure, Workers

Views = dict[str, Callable[[], View]]  # by the names of their files. Each may raise `Unavailable`.

MOST_WITHOUT_WORKERS = 10  # figures. Workers take over a second to start, but can be many.


def paged(
    name: str, specimens: Sequence[Specimen], pages: Sequence[range], settings: Settings
) -> Views:
    names = [name, *(f"{name}-page-{number}" for number in range(2, len(pages) + 1))]
    return {n: partial(panels, specimens, p, settings) for n, p in zip(names, pages, strict=True)}


def draw_all(views: Views, types: Sequence[str], folder: Path, workers: Workers) -> list[Note]:
    """Save each figure in each type of file. Return any warnings, such as why one is left out."""
    if not types or (has_second_process() and len(views) <= MOST_WITHOUT_WORKERS):
        return _draw(types, folder, views)
    notes, made = [], []
    with stage("Drawing the figures"):
        for name, view in views.items():
            try:  # A view holds only its own page's maps, so little is sent to its process.
                made.append({name: partial(replace, view())})
            except Unavailable as reason:
                notes.append(_left_out(name, str(reason)))
        for found in workers.map(partial(_draw, types, folder), made):
            if isinstance(found, Failure):
                raise ForcError(found.message)
            notes += found
    return list(dict.fromkeys(notes))


def _draw(types: Sequence[str], folder: Path, views: Views) -> list[Note]:
    figures = Figures(views, types)
    return figures.write(folder) + [_left_out(*each) for each in figures.left_out.items()]


def _left_out(name: str, reason: str) -> Note:
    return Note("figure-left-out", f"{name} left out: {reason}")

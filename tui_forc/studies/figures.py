"""The figures of many specimens: which there are, and drawing them into files."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from tui_forc.common.errors import ForcError, Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.progress import report, stage
from tui_forc.plots.description import View
from tui_forc.plots.painter import Painted, has_second_process, painting
from tui_forc.plots.views.panels import panels
from tui_forc.plots.views.specimens import Specimen
from tui_forc.settings.model import Settings
from tui_forc.studies.workers import Failure, Workers

Views = dict[str, Callable[[], View]]  # by the names of their files. Each may raise `Unavailable`.
Drawing = tuple[View, list[Path]]

MOST_WITHOUT_WORKERS = 10  # figures. Workers take over a second to start, but can be many.


def paged(
    name: str, specimens: Sequence[Specimen], pages: Sequence[range], settings: Settings
) -> Views:
    names = [name, *(f"{name}-page-{number}" for number in range(2, len(pages) + 1))]
    return {n: partial(panels, specimens, p, settings) for n, p in zip(names, pages, strict=True)}


def draw_all(views: Views, types: Sequence[str], folder: Path, workers: Workers) -> list[Note]:
    """Save each figure in each type of file. Return any warnings, such as why one is left out."""
    notes, drawings = [], []
    with stage("Drawing the figures"):
        for name, view in views.items() if types else ():
            try:  # A view holds only its own page's maps, so little is sent to its process.
                drawings.append((view(), [folder / f"{name}.{kind}" for kind in types]))
            except Unavailable as reason:
                notes.append(_left_out(name, reason))
        is_few = has_second_process() and len(drawings) <= MOST_WITHOUT_WORKERS
        for found in _with_the_painter(drawings) if is_few else workers.map(_draw, drawings):
            if isinstance(found, Failure):
                raise ForcError(found.message)
            notes += found
    return list(dict.fromkeys(notes))


def _with_the_painter(drawings: list[Drawing]) -> Iterator[list[Note]]:
    """The second process goes forwards through them, and this one backwards."""
    begun = [(_begin(*each), each[1]) for each in drawings]
    for done, (finish, paths) in enumerate(reversed(begun)):
        report(done / len(begun))
        yield _save(finish, paths)


def _begin(view: View, paths: list[Path]) -> Callable[[], Painted]:
    return painting(view, [path.suffix[1:] for path in paths])


def _draw(drawing: Drawing) -> list[Note]:
    return _save(_begin(*drawing), drawing[1])


def _save(finish: Callable[[], Painted], paths: list[Path]) -> list[Note]:
    try:
        files, notes = finish()
    except Unavailable as reason:
        return [_left_out(paths[0].stem, reason)]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    return notes


def _left_out(name: str, reason: Unavailable) -> Note:
    return Note("figure-left-out", f"{name} left out: {reason}")

"""Several figures, drawn by this process and any second one, and written into a folder."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import Note
from tui_forc.common.progress import stage
from tui_forc.plots.description import View
from tui_forc.plots.painter import Painting

Views = Mapping[str, Callable[[], View]]  # by the names of their files. Each may be `Unavailable`.


class Figures:
    """Views that are being drawn. `left_out` has the reason for each one that cannot be."""

    def __init__(self, views: Views, types: Sequence[str]) -> None:
        self._types = types
        self._paintings: dict[str, Painting] = {}
        self.left_out: dict[str, str] = {}
        for name, view in views.items() if types else ():
            with self._drawing(name, 0.0):
                self._paintings[name] = Painting(view(), types)

    def write(self, folder: Path) -> list[Note]:
        """Return any warnings. Each process draws the next figure that neither has begun."""
        waiting, warnings = dict(self._paintings), {}
        while waiting:
            name = next((n for n in waiting if waiting[n].take_back()), next(iter(waiting)))
            with self._drawing(name, 1 - len(waiting) / len(self._paintings)):
                files, warnings[name] = waiting.pop(name).finish()
                for kind, data in zip(self._types, files, strict=True):
                    (folder / f"{name}.{kind}").write_bytes(data)
        return list(dict.fromkeys(note for name in sorted(warnings) for note in warnings[name]))

    @contextmanager
    def _drawing(self, name: str, share: float) -> Iterator[None]:
        try:
            with stage(f"Drawing: {name}", share):
                yield
        except Unavailable as reason:
            self.left_out[name] = str(reason)

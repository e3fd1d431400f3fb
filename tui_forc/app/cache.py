"""The work that the app keeps for a file. It knows nothing of Textual or of threads."""

from pathlib import Path

from tui_forc.analysis.diagram.fitted import method_for
from tui_forc.analysis.pipeline import prepared_for, result_for
from tui_forc.analysis.result import Result
from tui_forc.measurement.prepared import Prepared
from tui_forc.plots.views.view_data import describe_diagram
from tui_forc.settings.declared import Stage
from tui_forc.settings.model import Settings

KEPT_FITS = 4  # the one on screen, one for each of [ and ], and the one that is being made


class Cache:
    """The work done on one reading of a file. A stage is repeated only if its settings change."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._prepared: Prepared | None = None
        self._results: list[Result] = []  # of `_prepared`, with the last used last

    def prepared(self, settings: Settings) -> Prepared:
        prepared = prepared_for(self._path, settings, self._prepared)
        if prepared is not self._prepared:
            self._prepared, self._results = prepared, []
        return prepared

    def result(self, settings: Settings) -> Result:
        """A result that is ready to draw."""
        prepared = self.prepared(settings)
        settings = settings.changed(method=method_for(prepared, settings).name)
        result = self._agreeing(settings, Stage.OUTPUT)
        if result is None:
            result = result_for(prepared, settings, self._agreeing(settings, Stage.SMOOTHING))
            _ = describe_diagram(result), result.guide.grid().usual_error, prepared.bulk
        others = [each for each in self._results if each is not result]
        self._results = [*others, result][-KEPT_FITS:]
        return result

    def _agreeing(self, settings: Settings, up_to: Stage) -> Result | None:
        found = (each for each in self._results if each.settings.agrees_with(settings, up_to))
        return next(found, None)

"""From a file to a result, one way: read, correct, smooth. Only here do the stages meet."""

from pathlib import Path
from typing import Any

from tui_forc.analysis.fitted import Fitted
from tui_forc.analysis.grids import output_layout
from tui_forc.analysis.prepared import Prepared
from tui_forc.analysis.result import Result
from tui_forc.errors import ForcError, SettingError
from tui_forc.measurement.conversion import with_declared_units
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.sources import PointsFile
from tui_forc.readers import parse, read
from tui_forc.readers.points import read_points
from tui_forc.settings.declared import Stage
from tui_forc.settings.model import Settings
from tui_forc.smoothing.methods import METHODS


def analyse(measurement: Measurement, settings: Settings | None = None, **changes: Any) -> Result:
    """Correct and smooth a run.

    Args:
        measurement: From `read`, or made from arrays. It is copied, and its file is not read again.
        settings: By default LOESS, with nn chosen by cross-validation.
        **changes: Settings as keywords, which beat `settings`.

    Returns:
        The result. For a list of nn with `criterion="none"` it is the first of its `series`.

    Raises:
        ForcError: For data or settings that cannot be used.
    """
    if not isinstance(measurement, Measurement):
        raise ForcError("analyse takes a Measurement; read(path) gives one")
    settings = (settings or Settings()).changed(**changes)
    # Parts of the result are computed later, by when the caller may have edited the arrays.
    measurement, settings = _reconciled(measurement.snapshot(), settings)
    return result_for(Prepared(measurement, settings), settings)


def prepared_for(path: Path, settings: Settings, previous: Prepared | None = None) -> Prepared:
    """Read and correct a file, reusing each stage of `previous` that still holds."""
    if previous is None or not previous.settings.agrees_with(settings, Stage.READING):
        return Prepared(read(path, settings), settings)
    may_turn = not previous.measurement.curves and previous.settings.at != settings.at
    if may_turn or not previous.settings.agrees_with(settings, Stage.CORRECTING):
        return Prepared(previous.measurement, settings)
    return previous


def result_for(prepared: Prepared, settings: Settings, previous: Result | None = None) -> Result:
    """Smooth a corrected run. `previous` lends its fit if only output settings have changed."""
    several = METHODS[settings.method].series(settings.as_request())
    if several:
        series = [result_for(prepared, settings.changed(**changes)) for changes in several]
        series[0].series = series
        return series[0]
    same_run = previous is not None and previous.prepared is prepared
    if previous and same_run and previous.settings.agrees_with(settings, Stage.SMOOTHING):
        fitted = previous.fitted
    else:
        fitted = Fitted(prepared, settings)
    return Result(fitted, settings, _points_file(prepared, settings))


def _points_file(prepared: Prepared, settings: Settings) -> PointsFile | None:
    if output_layout(prepared.kind, settings) == "points" and settings.points:
        return read_points(Path(settings.points), settings, prepared.run.units)
    return None


def _reconciled(run: Measurement, settings: Settings) -> tuple[Measurement, Settings]:
    """Make the settings tell how the run was read, so that a saved config repeats it.

    Input settings that `read` was not given apply to the bytes that it read.
    """
    asked = settings.of_reading()
    new = [name for name in asked if asked[name] != run.read_with.get(name)]
    settings = settings.changed(**{**run.read_with, **asked})
    if not new:
        return run, settings
    if not run.is_as_read:
        layout = [name for name in new if not name.endswith("_unit")]
        if layout and run.path:
            raise SettingError(
                layout[0], "give it to read, as these points are no longer the file's"
            )
        units = Settings().changed(**{name: asked[name] for name in new})
        return with_declared_units(run, units), settings
    file = run.sources[0]
    for kind in ("field", "moment"):
        # The unit given to `read` declared the file's, and the one given now converts it.
        name = f"{kind}_unit"
        declared = file.read_with.get(name) and not getattr(file.stated_units, kind)
        if name in new and declared and getattr(settings, f"file_{name}") == "auto":
            settings = settings.changed(**{f"file_{name}": file.read_with[name]})
    return parse(file.data, file.path, settings), settings

"""The one path from a file to a result.

    Step       Done by                                  Gives
    1 read     readers.detection.parse_one              a Measurement (a run) for each file
    2 stack    measurement.stacking.stacked             one run, if there are `repeats`
               measurement.remanence.with_partner       one run, if there is a `partner`
    3 correct  measurement.corrections.steps.correct    Corrected, which a `Prepared` holds
    4 smooth   the method's `fit`, smoothing.methods    the fit, which a `Fitted` holds

`reading.read` does steps 1 and 2, and `result_of` does 3 and 4. Its `Result` derives the diagram
and all else from the fit, on first use. The app takes the same path through `prepared_for` and
`result_for`, which skip the steps that a change of settings leaves alone.
"""

import math
from pathlib import Path

from tui_forc.analysis.diagram.fitted import Fitted, method_for
from tui_forc.analysis.diagram.grids import output_layout
from tui_forc.analysis.result import Result
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.prepared import Prepared
from tui_forc.measurement.units import are_alike, factor
from tui_forc.readers.points import read_points
from tui_forc.readers.reading import read
from tui_forc.settings.config import Config
from tui_forc.settings.declared import Stage
from tui_forc.settings.model import Settings

# Measured steps differ a little under one protocol, so areas within this in ln count as equal.
SAME_AREA = 0.1


def result_of(run: Measurement, settings: Settings) -> Result:
    """Correct and smooth a run that was read with these settings."""
    return result_for(Prepared(run, settings), settings)


def second_result(config: Config) -> Result | None:
    """Of the run that a config's own is compared with, if there is one."""
    second = config.compared_with
    if second is None or second.input is None:
        return None
    return result_of(read(second.input, second.settings), second.settings)


def smoothed_alike(own: Result, like: Result) -> Result:
    """Smooth a result's run so that it can be compared with the result `like`.

    If nn was left to be chosen, it is the one whose neighbourhood has the same area in H and Hr as
    in `like`: nn = like.nn × (product of that run's two steps)/(product of this run's).
    """
    comparable = (
        own.run.curves and like.run.curves and are_alike(own.run.units.field, like.run.units.field)
    )
    if own.fitted.fit.has_companion or not (comparable and own.selection and own.nn and like.nn):
        return own
    by = factor(like.run.units.field, own.run.units.field, "field_unit")
    ratio = by**2 * math.prod(like.run.steps) / math.prod(own.run.steps)
    if abs(math.log(ratio)) < SAME_AREA:
        ratio = 1.0
    nn = min(max(round(like.nn * ratio), own.local.model.least_nn), len(own.run))
    return result_for(own.prepared, own.settings.changed(nn=nn))


def prepared_for(path: Path, settings: Settings, previous: Prepared | None = None) -> Prepared:
    """Read and correct a file, reusing each stage of `previous` that still holds."""
    if previous is None or previous.settings.of_reading() != settings.of_reading():
        return Prepared(read(path, settings), settings)
    # `at = hc-hu` makes the corrections treat scattered data as FORCs.
    kind_may_change = not previous.measurement.curves and previous.settings.at != settings.at
    if kind_may_change or not previous.settings.agrees_with(settings, Stage.CORRECTING):
        return Prepared(previous.measurement, settings)
    return previous


def result_for(prepared: Prepared, settings: Settings, previous: Result | None = None) -> Result:
    """Smooth a corrected run. `previous` lends its fit if only output settings have changed."""
    settings = settings.changed(method=method_for(prepared, settings).name)
    request = settings.as_request()
    if request.criterion == "none" and isinstance(request.among, list):
        first, *others = (result_for(prepared, settings.changed(nn=nn)) for nn in request.among)
        for each in others:
            each.take_window_of(first)
        first.series = [first, *others]
        return first
    same_run = previous is not None and previous.prepared is prepared
    if previous and same_run and previous.settings.agrees_with(settings, Stage.SMOOTHING):
        fitted = previous.fitted
    else:
        fitted = Fitted(prepared, settings)
    points_file = None
    if output_layout(prepared.kind, settings) == "points" and settings.points:
        points_file = read_points(Path(settings.points), settings, prepared.run.units)
    return Result(fitted, settings, points_file)

"""MagIC 3 measurement tables."""

from pathlib import Path

from tui_forc.measurement.model import Measurement
from tui_forc.measurement.units import are_alike, factor
from tui_forc.text import as_cell
from tui_forc.writers.preparing import Written, drift_by_curve, in_si, require_tesla

TITLES = (
    *("measurement", "experiment", "specimen", "sequence", "quality", "method_codes", "citations"),
    "meas_field_dc",
)
MOMENT_TITLES = {"A m^2": "magn_moment", "A m^2/kg": "magn_mass", "A/m": "magn_volume"}


def write(run: Measurement) -> Written:
    """A measurement's name ends in its curve and point. Point 0 is the drift point."""
    run = in_si(run)
    require_tesla(run, "MagIC")
    title, by, notes = "magn_uncal", 1.0, ["the moments are written as uncalibrated"]
    for unit, known in MOMENT_TITLES.items():
        if are_alike(run.units.moment, unit):
            title, by, notes = known, factor(run.units.moment, unit, "moment_unit"), []
    specimen = as_cell(Path(run.name).stem.replace('"', "'"))
    experiment, drift = f"{specimen}-LP-FORC", drift_by_curve(run)
    lines = ["tab\tmeasurements", "\t".join([*TITLES, title])]
    for curve, rows in enumerate(run.curve_rows, 1):
        points = list(enumerate(zip(run.h[rows], run.m[rows], strict=True), 1))
        if drift:
            points.insert(0, (0, (drift[0][curve - 1], drift[1][curve - 1])))
        for point, (h, m) in points:
            names = f"{experiment}-{curve}-{point}\t{experiment}\t{specimen}\t{len(lines) - 1}"
            lines.append(f"{names}\tg\tLP-FORC\tThis study\t{h:.10g}\t{by * m:.10g}")
    return Written("\n".join([*lines, ""]), notes)

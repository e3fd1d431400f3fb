"""What `info` says about a run, and what summary.json says about a result."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from tui_forc.analysis.report.answers import Answers, sections_of
from tui_forc.analysis.report.remarks import methods_paragraph, references_in
from tui_forc.analysis.result import Result
from tui_forc.common.errors import Unavailable
from tui_forc.common.notes import Note, texts_of
from tui_forc.common.values import Value
from tui_forc.common.version import FORMAT_VERSION, __version__
from tui_forc.measurement.health.curves import Health, check_health
from tui_forc.measurement.health.grades import grades_of
from tui_forc.measurement.health.symptoms import signal_warnings
from tui_forc.measurement.hysteresis import Hysteresis
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.remanence import signals_of

# What follows from rho alone: its columns and files, and the numbers that are read from it.
OF_THE_DIAGRAM = (
    *("rho", "rho_se", "significant", "peak", "significance", "profiles", "crest", "coercivity"),
    *("interaction", "central-ridge", "vertical_ridge", "ridge_by_band", "regions", "totals"),
)
OF_THE_RESIDUALS = "fit.csv", "histogram.csv", "statistics"
OF_THE_COMPANION = "the diagram's fit and derivatives", "backfield", "reversal", "reversible"
# A method that does not smooth leaves these to the fit that goes with it.
OF_A_SMOOTH_DIAGRAM = "peak", "regions", "totals"
OF_A_BAND = "band", "hc_max", "moment", "moment_se", "over_remanence", "over_remanence_se"


def info_of(run: Measurement, health: Health | None = None) -> dict[str, Any]:
    """`health` is the run's, if that has been checked already."""
    health, notes = health or check_health(run), [*run.notes, *signal_warnings(run)]
    return {
        "name": run.name,
        "format": run.format,
        "columns": run.choices.columns,
        "tables": run.choices.tables,
        "signal": run.signal,
        "signals": list(signals_of(run)),
        "curves": run.curves,
        "points": run.points,
        "drift_points": run.drift_points,
        "field_unit": run.units.field or None,
        "moment_unit": run.units.moment or None,
        "saturation": kind_of(run).saturation,
        "health": {
            **vars(health),
            "suspect_curves": {n: str(fault) for n, fault in health.suspect_curves.items()},
        },
        "grades": grades_of(health, run.curves)._asdict(),
        "stack": [each._asdict() for each in run.stacked],
        "skipped": list(run.skipped),
        **notes_as_json(notes),
    }


def notes_as_json(notes: Sequence[Note]) -> dict[str, Any]:
    """The keys `warnings` and `notes`."""
    records = []
    for note in notes:
        record: dict[str, Any] = {"code": note.code, "level": note.level, "text": note.text}
        record |= {"about": note.about or None, "remedy": None}
        if note.remedy:
            record["remedy"] = {"setting": note.remedy.setting, "value": note.remedy.value or None}
        records.append(record)
    return {"warnings": texts_of(notes), "notes": records}


def summary_of(
    result: Result, cursor: tuple[float, float] | None, left_out: dict[str, str]
) -> dict[str, Any]:
    """The contents of summary.json, whose keys docs/outputs.md describes.

    Args:
        result: For one amount of smoothing.
        cursor: The point that the profiles go through, if that is not the peak.
        left_out: The reason for each table or figure that could not be made, by its name.
    """
    raw, used, sections = result.corrected.raw, result.run, list(sections_of(result))
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "values": {name: _as_json(value) for name, value in _every_value(result, sections).items()},
        "units": {name: getattr(used.units, name) or None for name in ("field", "moment", "rho")},
        "input": {**info_of(raw, result.prepared.health), "sha256": raw.sha256},
        "sources": [
            {
                "name": file.path.name,
                "sha256": file.sha256,
                "read_with": dict(file.read_with),
                "joined": file.choices.joined,
            }
            for file in raw.sources
        ],
        "method": result.options.method,
        "nn": result.nn,
        "sf": result.sf,
        "variforc": None,
        **result.fitted.fit.summary,
        "criterion": result.selection.criterion if result.selection else None,
        "scale": result.local.scale if result.nn or result.options.variforc else None,
        "curve_gain_percent": result.fitted.fit.gain_percent,
        "mean_field": result.corrected.mean_field,
        "points_used": len(used),
        "widened": result.widened,
        "statistics": result.statistics.as_dict(),
        "corrections": [step._asdict() for step in result.corrected.steps],
    }
    if cursor:
        keys = "through", "peak", "height", "fwhm", "fwhm_se", "bound"
        profiles = result.profiles(cursor)
        summary["profiles"] = {p.along: {key: getattr(p, key) for key in keys} for p in profiles}
    if result.fitted.fit.has_companion:
        lacking = OF_A_SMOOTH_DIAGRAM if result.is_unsmoothed else ()
        own = [key for key in OF_THE_DIAGRAM if key not in lacking]
        others = [*OF_THE_COMPANION, *lacking]
        (own if result.fitted.fit.at_points else others).extend(OF_THE_RESIDUALS)
        summary["given_by"] = {result.options.method: own, "loess": others}
    left_out = dict(left_out)
    if result.kind.has_rho:
        summary["reading"] = result.reading._asdict()
        summary["significance"] = asdict(result.significance)
        summary["remarks"] = {s.title: s.remark for s in sections if s.remark}
        try:
            bands = result.ridge_by_band
            summary["ridge_by_band"] = [{key: getattr(b, key) for key in OF_A_BAND} for b in bands]
        except Unavailable as reason:
            summary["ridge_by_band"], left_out["ridge_by_band"] = None, str(reason)
    if result.kind.has_bulk_values:
        summary["signal_offset"] = result.bulk.offset
        summary["saturated"] = result.bulk.saturated
        summary["bulk_from"] = result.bulk.taken_from
    return {
        **summary,
        "left_out": left_out,
        "methods": methods_paragraph(result),
        "references": references_in(methods_paragraph(result)),
        "grades": result.prepared.grades._asdict(),
        **notes_as_json(result.notes),
    }


def _every_value(result: Result, sections: Sequence[Answers]) -> dict[str, Value]:
    """Those of the results view, and those that it words as remarks or has no room for."""
    if not result.kind.has_rho:
        names, top = result.kind.peak_keys, result.top.values.values()
        return {f"peak_{n}": v for n, v in zip(names, top, strict=True)}
    values = {each.name: each.value for section in sections for each in section.answers}
    for number, region in enumerate(result.regions, 1):
        values[f"region_{number}_measured"] = Value(region.measured)
    with suppress(Unavailable):  # The ridge's other values give the reason, as do those below.
        values["central_ridge_band"] = Value(result.central_ridge.band)
        values["central_ridge_hc_max"] = Value(result.central_ridge.hc_max)
    with suppress(Unavailable):
        values["vertical_ridge_width"] = result.vertical_ridge.values["width"]
    for name in (each for each in ("reversal", "reversible") if each in result.kind.distributions):
        with suppress(Unavailable):
            result.refuse_noise()
            found = result.distribution(name, log=False)
            values[f"{name}_moment"] = Value.of(found.total, found.total_se)
    return values


def info_of_bulk_curve(found: Hysteresis) -> dict[str, Any]:
    """What `info` says about a loop or a backfield curve."""
    curve = found.curve
    numbers: dict[str, Any] = {"file": found.name}
    if curve.kind == "loop":
        numbers["saturated"] = found.saturated
    for name, value in found.values.items():
        numbers |= {name: value.number, f"{name}_se": value.error}
    return {
        "name": found.name,
        "format": curve.format,
        "kind": curve.kind,
        "columns": curve.file.choices.columns,
        "points": len(curve.whole.h),
        "field_unit": curve.units.field or None,
        "moment_unit": curve.units.moment or None,
        curve.kind: numbers,
        "left_out": {name: v.withheld for name, v in found.values.items() if v.withheld},
        "skipped": texts_of(found.notes, "skipped"),
        **notes_as_json(found.notes),
    }


def _as_json(value: Value) -> dict[str, Any]:
    return {
        "value": value.number,
        "se": value.error,
        "bound": value.bound or None,
        "withheld": value.withheld or None,
    }

"""What `info` says about a run, and what summary.json says about a result."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from tui_forc.analysis.distributions import Unavailable
from tui_forc.analysis.methods_sentence import methods_sentence
from tui_forc.analysis.profiles import Profile
from tui_forc.analysis.result import Result
from tui_forc.measurement.health import check_health
from tui_forc.measurement.model import Measurement
from tui_forc.version import FORMAT_VERSION, __version__


def json_text(value: Any) -> str:
    """Strict JSON, with null for what is not finite."""

    def strict(item: Any) -> Any:
        if isinstance(item, dict):
            return {str(key): strict(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [strict(each) for each in item]
        item = item.item() if hasattr(item, "item") else item
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(strict(value), indent=2) + "\n"


def info_of(run: Measurement) -> dict[str, Any]:
    return {
        "name": run.name,
        "format": run.format,
        "curves": run.curves,
        "points": run.points,
        "drift_points": run.drift_points,
        "field_unit": run.units.field or None,
        "moment_unit": run.units.moment or None,
        "saturation": ("positive" if run.sign > 0 else "negative") if run.is_forc else None,
        "health": asdict(check_health(run)),
        "skipped": list(run.skipped),
        "warnings": list(run.warnings),
    }


def summary_of(
    result: Result, profiles: Sequence[Profile], left_out: dict[str, str]
) -> dict[str, Any]:
    raw, run, options, peak = result.corrected.raw, result.run, result.options, result.peak
    window = options.variforc and {
        n.replace("growth", "lambda"): v for n, v in vars(options.variforc).items()
    }
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "input": {**info_of(raw), "sha256": raw.sha256},
        "sources": [{"name": file.path.name, "sha256": file.sha256} for file in raw.sources],
        "method": options.method,
        "nn": result.nn,
        "variforc": window,
        "criterion": result.selection.criterion if result.selection else None,
        "scale": result.prepared.scale,
        "points_used": len(run),
        "widened": result.widened,
        "statistics": result.statistics.as_dict(),
        "peak": asdict(peak) if run.is_forc else {"x": peak.hc, "y": peak.hu, "fit": peak.rho},
        "units": {
            "field": run.units.field or None,
            "moment": run.units.moment or None,
            "rho": run.units.rho or None,
        },
        "corrections": [step._asdict() for step in result.corrected.steps],
        "profiles": {
            p.along: {"through": p.through, "peak": p.peak, "height": p.height, "fwhm": p.fwhm}
            for p in profiles
        },
    }
    if run.is_forc:
        share = None
        try:
            share = result.ridge_share
        except Unavailable as reason:
            left_out = {**left_out, "central_ridge_share": str(reason)}
        bulk = {**dict.fromkeys(result.bulk.missing), **result.bulk.values}
        summary |= {
            "significance": asdict(result.significance),
            "central_ridge_share": share,
            "bulk": bulk,
        }
        left_out = {
            **left_out,
            **{f"bulk {name}": why for name, why in result.bulk.missing.items()},
        }
    return {
        **summary,
        "left_out": left_out,
        "methods": methods_sentence(result),
        "warnings": result.warnings,
    }

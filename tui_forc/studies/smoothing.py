"""Smoothing one specimen, and keeping all that a study needs of it but not the fit itself."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tui_forc.analysis.diagram.profiles import Profile, profiles_through
from tui_forc.analysis.pipeline import result_of
from tui_forc.analysis.quantities.components import CLEAR, VALUES_EACH
from tui_forc.analysis.quantities.distributions import Distribution
from tui_forc.analysis.report.remarks import about_the_bulk, about_the_smoothing
from tui_forc.analysis.result import Result
from tui_forc.analysis.unmixing.suite import maps_of
from tui_forc.common.errors import Unavailable
from tui_forc.measurement.units import pretty
from tui_forc.plots.labels import Naming
from tui_forc.plots.views.specimens import Specimen, Trace
from tui_forc.plots.views.thumbnail import Thumbnail
from tui_forc.readers.beside import namesakes
from tui_forc.readers.reading import Contents, named_files, sha256_of
from tui_forc.settings.model import Settings
from tui_forc.studies.cache import Source, run_in
from tui_forc.studies.table import row_of

# These change only how a specimen is drawn, or what is made of many.
LOOK = (
    *("figures", "views", "zoom", "colour_range", "colour_scale", "colour_map", "contours"),
    *("style", "title", "width", "dpi", "field_symbol", "figures_only", "significance"),
    *("normalise", "field_axis", "margins", "against", "tracks", "components"),
)


def smoothing_settings(settings: Settings) -> Settings:
    """Only what bears on a specimen's numbers. Its maps serve any number of end members."""
    own = settings.without(*LOOK)
    return own if own.members == "none" else own.changed(members="auto")


def smooth(files: Source, path: Path, settings: Settings) -> Specimen:
    """Its values also have what no column shows: `mass`, `method`, `sentences` and so on."""
    result = result_of(run_in(files, path, settings), settings)
    specimen = row_of(result, None, Thumbnail.of(result, for_print=True))
    specimen.traces, specimen.notes = _traces(result), result.notes
    for name, key in (("Ms", "saturation_moment"), ("total moment", "total_moment")):
        size = specimen.value(key)
        if size.number > 0 and not (size.bound and name == "Ms"):
            specimen.sizes[name] = size.number
    inside = result.region(*result.plane().window)
    specimen.values |= {
        "window_moment": inside.moment,
        "window_moment_se": inside.moment_se,
        "mass": 1e6 * result.corrected.sizes.get("mass", 0) or None,  # in mg
        "method": result.settings.method,
        "sentences": [
            *map(result.kind.worded, about_the_smoothing(result) + about_the_bulk(result))
        ],
        "sha256": _sha256(files, path, settings) if isinstance(files, Mapping) else "",
    }
    specimen.maps = None if settings.members == "none" else maps_of(result)
    with suppress(Unavailable):
        data, specimen.values["blur"] = result.for_components
        assert data.draws
        found = Distribution("field", data.field, data.value, data.se, draws=data.draws().view)
        if found.total > CLEAR * found.total_se and len(found.field) > VALUES_EACH:
            specimen.distribution = found
    return specimen


def _traces(result: Result) -> list[Trace]:
    """Over all that was measured, since the window is not yet known."""
    naming, found = Naming(result.run), result.distribution("coercivity", log=False)
    through = result.top.hc, result.top.hu
    hc, hu = profiles_through(result.sampler, result.whole.plane, through, is_peak=True)
    rho, per_field = naming.unit("rho"), pretty(found.unit(result.run.units))
    parts: list[tuple[str, Distribution | Profile]] = [(per_field, found), (rho, hc), (rho, hu)]
    return [Trace(u, naming.factor * p.field, p.value, result.quantile * p.se) for u, p in parts]


def _sha256(files: Contents, path: Path, settings: Settings) -> str:
    """As a study's config holds it: of the named files, and of any that could be attached."""
    beside = namesakes(path, files) if "auto" in (settings.loop, settings.backfield) else []
    named = [files[each.absolute()] for each in named_files(path, settings)]
    return sha256_of(named, b"".join(os.fsencode(each.name) + files[each] for each in beside))

"""The corrections and smoothing used, in words for a paper."""

from tui_forc.analysis.result import Result
from tui_forc.smoothing.options import KERNELS
from tui_forc.text import counted
from tui_forc.version import __version__

METHOD_NAMES = {
    "loess": "local quadratic regression (LOESS)",
    "qshep": "the modified quadratic Shepard method",
    "cshep": "the modified cubic Shepard method",
    "tshep": "the modified cosine Shepard method",
}
CRITERION_NAMES = {
    "curve-cv": "leave-one-curve-out cross-validation",
    "aicc": "the corrected Akaike criterion AICc",
    "aicc1": "the corrected Akaike criterion AICc1",
    "gcv": "generalised cross-validation",
}


def methods_sentence(result: Result) -> str:
    raw = result.corrected.raw
    data = f"{len(raw)} points"
    if raw.is_forc and raw.curves:
        data = f"{raw.curves} first-order reversal curves"
    corrections = "; ".join(step.text for step in result.corrected.steps) or "no corrections"
    parts = _by_window(result) if result.options.variforc else _by_neighbours(result)
    if result.selection:
        name, target = result.selection.criterion, result.settings.target_df
        parts.insert(
            1, f"chosen by {CRITERION_NAMES.get(name) or f'a target {name} of {target:g}'}"
        )
    if result.options.robust:
        parts.append(f"and {counted(result.options.robust, 'bisquare reweighting')}")
    return (
        f"The {data} were processed with tui-forc {__version__} ({corrections}) "
        f"and smoothed by {', '.join(parts)}."
    )


def _by_window(result: Result) -> list[str]:
    window, offset = result.options.variforc, result.prepared.ridge_offset
    assert window is not None
    parts = [
        f"VARIFORC (Egli 2013) with sc0 = {window.sc0:g}, sc1 = {window.sc1:g}, "
        f"sb0 = {window.sb0:g}, sb1 = {window.sb1:g} and lambda = {window.growth:g}"
    ]
    if offset:
        parts.append(f"with the ridge at Hu = {offset:g} {result.run.units.field}".rstrip())
    return parts


def _by_neighbours(result: Result) -> list[str]:
    options, scale = result.options, result.prepared.scale
    kernel = f"{options.kernel} kernel"
    if usual := KERNELS[options.kernel]:
        kernel += f" (constant {options.kernel_parameter or usual:g})"
    parts = [
        f"{METHOD_NAMES[options.method]} (Cimpoesu, Dumitru and Stancu, doFORC) with the "
        f"{kernel} over {options.nn} neighbours"
    ]
    if options.model.blend_power:
        parts.append(f"blended over {options.nw or options.model.nw} nodes")
    if result.settings.standardize:
        parts.append("on standardised axes")
    if scale != 1:
        parts.append(f"with {'Hr' if result.run.is_forc else 'y'} distances scaled by {scale:.3g}")
    return parts

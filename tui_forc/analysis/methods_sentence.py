"""The corrections and smoothing used, in words for a paper."""

from tui_forc.analysis.result import Result
from tui_forc.smoothing.options import KERNELS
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
    options, settings, raw = result.options, result.settings, result.corrected.raw
    data = (
        f"{raw.curves} first-order reversal curves"
        if raw.is_forc and raw.curves
        else f"{len(raw)} points"
    )
    corrections = "; ".join(step.text for step in result.corrected.steps) or "no corrections"
    if window := options.variforc:
        smoothing = (
            f"VARIFORC (Egli 2013) with sc0 = {window.sc0:g}, sc1 = {window.sc1:g}, "
            f"sb0 = {window.sb0:g}, sb1 = {window.sb1:g} and lambda = {window.growth:g}"
        )
        if result.prepared.ridge_offset:
            smoothing += (
                f", the ridge at Hu = {result.prepared.ridge_offset:g} {raw.units.field}".rstrip()
            )
    else:
        constant = KERNELS[options.kernel] and (options.kernel_parameter or KERNELS[options.kernel])
        smoothing = (
            f"{METHOD_NAMES[options.method]} (Cimpoesu, Dumitru and Stancu, doFORC) with a "
            f"{options.kernel} kernel{f' (constant {constant:g})' if constant else ''} "
            f"over {options.nn} neighbours"
        )
    if result.selection:
        name = result.selection.criterion
        smoothing += f", chosen by {CRITERION_NAMES.get(name) or f'the target {name} = {settings.target_df:g}'}"
    if not options.variforc:
        smoothing += f", blended over {options.nw or options.model.nw} nodes" * bool(
            options.model.blend_power
        )
        smoothing += ", on standardised axes" * settings.standardize
        scale = result.prepared.scale
        smoothing += f", with {'Hr' if raw.is_forc else 'y'} distances scaled by {scale:.3g}" * (
            scale != 1
        )
    if options.robust:
        smoothing += f", and {options.robust} bisquare reweighting{'s' * (options.robust > 1)}"
    return f"The {data} were processed with tui-forc {__version__} ({corrections}) and smoothed by {smoothing}."

"""The corrections and smoothing used, in words for a paper."""

from tui_forc.analysis.result import Result
from tui_forc.measurement.kinds import kind_of
from tui_forc.version import __version__


def methods_sentence(result: Result) -> str:
    corrections = "; ".join(step.text for step in result.corrected.steps) or "no corrections"
    smoothing = ", ".join(result.description.clauses)
    if not result.is_unsmoothed:
        smoothing = f"smoothed by {smoothing}"
    return (
        f"The {kind_of(result.corrected.raw).contents} were processed with tui-forc {__version__} "
        f"({corrections}) and {smoothing}."
    )

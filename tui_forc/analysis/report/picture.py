"""How a diagram's colours and contours are to be read, for captions and methods."""

import math

from tui_forc.analysis.diagram.clear_moment import ENCLOSED
from tui_forc.settings.model import Settings

NOTHING_SIGNIFICANT = "Nothing is significant at a false discovery rate of 0.05."


def about_the_picture(settings: Settings, knee: float | None = None, unit: str = "") -> list[str]:
    """Sentences on diagrams as these settings draw them. `knee` is None if each has its own."""
    if settings.colour_scale == "root":
        sentences = ["Colours follow the square root of rho."]
    elif settings.colour_scale == "linear" or settings.has_absolute_colours or knee == math.inf:
        sentences = ["The colour scale is linear."]
    elif knee is None:
        sentences = ["Colour scales are linear, or asinh where that is needed to show weak rho."]
    else:
        at = f"{knee:g} {unit}".strip()
        sentences = [f"The colour scale is asinh: linear below {at}, and logarithmic above."]
    if settings.parsed("contours") is None:
        *shares, last = (f"{100 * share:g}" for share in ENCLOSED)
        sentences.append(
            f"Contours enclose {', '.join(shares)} and {last}% of the significant moment of the "
            "dominant sign, beyond any stripe at Hc = 0, and are dashed below zero."
        )
    if settings.significance:
        sentences.append(
            "Colours fade where rho is not significant, at a false discovery rate of 0.05 "
            "(Benjamini and Hochberg 1995)."
        )
    return sentences

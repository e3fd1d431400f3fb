"""Whether the smoothing blurs a ridge."""

import numpy as np

from tui_forc.analysis.result import Result

# A line along Hc is a ridge where it stands this share above its flanks, one reach away,
CONTRAST = 0.25
FAINTEST = 0.1  # and has this share of the peak's height.
LONG = 6  # times the reach, over which it does so


def blurs_a_ridge(result: Result) -> bool:
    """Whether a long ridge through the peak is little wider than the smoothing itself."""
    if not (result.kind.has_rho and result.significance.share):
        return False
    fitted, hc = result.fitted, result.overview().across
    h, hr = result.run.unrotate(hc, np.full(len(hc), result.peak.hu))
    crest = fitted.sample(h, hr, "rho", with_error=True)
    height, reach = crest.values["rho"], fitted.reach_along_hu(h, hr, crest)
    above, below = (fitted.sample(h + by, hr + by, "rho").values["rho"] for by in (reach, -reach))
    excess = height - np.maximum(above, below)
    on_ridge = (excess > CONTRAST * height) & (height > FAINTEST * result.peak.rho)
    on_ridge &= result.significance.marks(excess, fitted.errors(crest))
    if not on_ridge.any():
        return False
    return bool(on_ridge.sum() * (hc[1] - hc[0]) > LONG * np.median(reach[on_ridge]))

"""FORC diagrams from first-order reversal curves.

    result = tui_forc.analyse(tui_forc.read(path), tui_forc.Settings(nn=80))

Names are imported on first use, so that the commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tui_forc.errors import Cancelled, ForcError, SettingError, Unavailable
from tui_forc.progress import Watcher
from tui_forc.version import __version__

if TYPE_CHECKING:
    from tui_forc.analysis.bulk import Bulk
    from tui_forc.analysis.distributions import Distribution
    from tui_forc.analysis.overview import Peak
    from tui_forc.analysis.profiles import Profile
    from tui_forc.analysis.result import Result
    from tui_forc.analysis.significance import Significance
    from tui_forc.measurement.model import DriftPoints, Measurement
    from tui_forc.measurement.units import Units
    from tui_forc.pipeline import analyse
    from tui_forc.plots.views.scene import Look
    from tui_forc.readers import read
    from tui_forc.results.folder import save
    from tui_forc.settings.model import Settings
    from tui_forc.smoothing.api import Smoothed, smooth
    from tui_forc.smoothing.selection import Selection
    from tui_forc.smoothing.statistics import Statistics

_HOMES = {
    "Bulk": "analysis.bulk",
    "Distribution": "analysis.distributions",
    "DriftPoints": "measurement.model",
    "Look": "plots.views.scene",
    "Measurement": "measurement.model",
    "Peak": "analysis.overview",
    "Profile": "analysis.profiles",
    "Result": "analysis.result",
    "Selection": "smoothing.selection",
    "Settings": "settings.model",
    "Significance": "analysis.significance",
    "Smoothed": "smoothing.api",
    "Statistics": "smoothing.statistics",
    "Units": "measurement.units",
    "analyse": "pipeline",
    "read": "readers",
    "save": "results.folder",
    "smooth": "smoothing.api",
}

__all__ = [
    "Bulk",
    "Cancelled",
    "Distribution",
    "DriftPoints",
    "ForcError",
    "Look",
    "Measurement",
    "Peak",
    "Profile",
    "Result",
    "Selection",
    "SettingError",
    "Settings",
    "Significance",
    "Smoothed",
    "Statistics",
    "Unavailable",
    "Units",
    "Watcher",
    "__version__",
    "analyse",
    "read",
    "save",
    "smooth",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tui_forc' has no attribute '{name}'")
    return getattr(import_module(f"tui_forc.{_HOMES[name]}"), name)

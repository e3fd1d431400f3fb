"""FORC diagrams from first-order reversal curves.

    result = tui_forc.analyse(tui_forc.read(path), tui_forc.Settings(nn=80))

Names are imported on first use, so that the commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tui_forc.errors import Cancelled, ForcError, SettingError
from tui_forc.version import __version__

if TYPE_CHECKING:
    from tui_forc.analysis.result import Result, analyse
    from tui_forc.measurement.model import Measurement
    from tui_forc.readers import read
    from tui_forc.results.folder import save
    from tui_forc.settings.model import Settings
    from tui_forc.smoothing.api import Smoothed, smooth

_HOMES = {
    "Measurement": "measurement.model",
    "Result": "analysis.result",
    "Settings": "settings.model",
    "Smoothed": "smoothing.api",
    "analyse": "analysis.result",
    "read": "readers",
    "save": "results.folder",
    "smooth": "smoothing.api",
}

__all__ = [
    "Cancelled",
    "ForcError",
    "Measurement",
    "Result",
    "SettingError",
    "Settings",
    "Smoothed",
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

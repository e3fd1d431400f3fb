"""Fixtures for tests that are not about resolution or the fit itself."""

import hashlib
import threading
from copy import deepcopy
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest

from tui_forc.lab.specimens import Specimen
from tui_forc.plots.description import Plot
from tui_forc.smoothing.methods.adaptive import Adaptive

KEPT = 12  # runs, with their fits
DATA = "title", "panels", "notes", "caption"  # a view's fields that depend on its run
_runs, _figures, _lock, _measured = {}, {}, threading.Lock(), cache(Specimen.measure)


@pytest.fixture
def draft_figures(monkeypatch):
    """Figures have few pixels and no layout. Of those that differ only in data, one is drawn."""
    from tui_forc.plots.figure import render

    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
    files_of = render.files_of

    def draft(view, types):
        looks = [repr(getattr(view, each.name)) for each in fields(view) if each.name not in DATA]
        key = (*types, *looks, *map(_outline, view.panels))
        if key not in _figures:
            _figures[key] = files_of(replace(view, dpi=40), types)
        return _figures[key]

    monkeypatch.setattr(render, "files_of", draft)


def _outline(panel):
    if not isinstance(panel, Plot):
        return repr(panel)
    return panel.x.name, panel.y.name, bool(panel.heat), frozenset(map(type, panel.layers))


@pytest.fixture
def shared_fits(monkeypatch):
    """A specimen is simulated once, and so is an adaptive fit of the same points and request."""
    fit = Adaptive.fit

    def remembered(self, data, request):
        key = _digest(data)
        with _lock:  # The thread of an app that has ended may still be fitting.
            data, fits = _runs[key] = _runs.pop(key, (data, {}))
            if len(_runs) > KEPT:
                del _runs[next(iter(_runs))]
            if repr(request) not in fits:
                fits[repr(request)] = fit(self, data, request)
            return fits[repr(request)]

    monkeypatch.setattr(Adaptive, "fit", remembered)
    monkeypatch.setattr(Specimen, "measure", lambda *given: deepcopy(_measured(*given)))


def _digest(data):
    values = (getattr(data, each.name) for each in fields(data) if each.init)
    parts = (v.tobytes() if isinstance(v, np.ndarray) else repr(v).encode() for v in values)
    return hashlib.sha256(b"|".join(parts)).digest()

"""What the architecture promises to those who add a method, a view or a kind of diagram."""

from dataclasses import replace

import numpy as np
import pytest

import tui_forc
from tests.runs import PEAK, preisach_run
from tui_forc import Look, Settings, analyse
from tui_forc.analysis.drawable import Drawable
from tui_forc.analysis.sampler import Sampler, Samples
from tui_forc.pipeline import prepared_for, result_for
from tui_forc.plots.description import View
from tui_forc.plots.figure.render import save_figure
from tui_forc.plots.terminal.render import render
from tui_forc.plots.terminal.style import Terminal
from tui_forc.plots.views.maps import error_map, value_map
from tui_forc.plots.views.profiles import profile_plot
from tui_forc.settings.declared import Stage, options_of
from tui_forc.smoothing.methods import METHODS


class Difference(Sampler):
    def __init__(self, first, second):
        super().__init__(first.run)
        self.parts = first, second

    def region(self, h, hr):
        return self.parts[0].region(h, hr) & self.parts[1].region(h, hr)

    def sample(self, h, hr, name, with_error=False):
        a, b = (part.sample(h, hr, name, True) for part in self.parts)
        values = a.values[name] - b.values[name]
        errors = np.hypot(self.parts[0].errors(a), self.parts[1].errors(b))
        return Samples({name: values}, 0 * values, errors)


def test_a_difference_of_two_runs_is_drawn_like_a_fit(tmp_path):
    first, second = (preisach_run(61, noise=1e-3, seed=seed) for seed in (0, 1))
    fits = (analyse(run, nn=30).sampler for run in (replace(first, m=1.5 * first.m), second))
    difference = Drawable(Difference(*fits), Settings())
    assert difference.peak.rho == pytest.approx(PEAK / 2, rel=0.15)
    assert 0 < difference.significance.share < 0.5
    plots = [
        value_map(difference, Look(mask=True), "rho", True),
        error_map(difference, Look(), "rho", True),
        *(profile_plot(difference, profile) for profile in difference.profiles()),
    ]
    lines = render(View("", plots), 120, 40, Terminal("none"))
    assert "@" in "".join(segment.text for line in lines for segment in line)
    save_figure(View("", plots), [tmp_path / "difference.svg"])
    assert "error of ρ" in (tmp_path / "difference.svg").read_text("utf-8")


CHANGES = {
    Stage.READING: [{"field_unit": "mT"}],
    Stage.CORRECTING: [{"ends": False}, {"crop": "hc=0:80 mT"}],
    Stage.SMOOTHING: [{"nn": 40}, {"scale": 1.5}, {"standardize": True}, {"method": "variforc"}],
    Stage.OUTPUT: [{"colour_range": 0.5}, {"window": "hc=0:80 mT"}],
}


@pytest.mark.parametrize(
    ("stage", "change"), [(s, c) for s in CHANGES for c in CHANGES[s]], ids=str
)
def test_a_change_redoes_its_own_stage_and_none_before_it(small_file, stage, change):
    settings = Settings(nn=30)
    first = result_for(prepared_for(small_file, settings), settings)
    settings = settings.changed(**change)
    second = result_for(prepared_for(small_file, settings, first.prepared), settings, first)
    reused = [
        second.prepared.measurement is first.prepared.measurement,
        second.prepared is first.prepared,
        second.fitted is first.fitted,
    ]
    assert reused == [earlier < stage for earlier in list(Stage)[:3]]
    assert second.peak == analyse(tui_forc.read(small_file, settings), settings).peak


@pytest.mark.parametrize("name", METHODS)
def test_every_method_steps_both_ways_and_back_to_automatic(name):
    method, run = METHODS[name], preisach_run(noise=5e-3)
    chosen = analyse(run, method=name)
    noise = []
    for direction in (-1, 1):
        changes = method.stepped(chosen.settings.as_request(), chosen.fitted.fit, direction)
        stepped = analyse(run, chosen.settings.changed(**changes))
        assert stepped.settings.changed(**method.automatic()) == chosen.settings
        noise.append(np.nanmedian(stepped.diagram["rho_se"]))
    assert noise[0] > noise[1]
    assert set(method.settings) <= set(options_of(Settings))


@pytest.mark.parametrize("name", sorted(set(tui_forc.__all__) - {"__version__", "Watcher"}))
def test_every_public_name_is_there_and_documented(name):
    text = getattr(tui_forc, name).__doc__
    assert text and not text.startswith(f"{name}(")

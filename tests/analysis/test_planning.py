"""Plans from a pilot."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from tests.benchmark.planning import PILOT, measured, seconds
from tests.commands import call
from tests.conftest import SAMPLES
from tests.user import using
from tui_forc import ForcError, Settings, Unavailable, analyse, plan, read, stack
from tui_forc.analysis.pipeline import result_of
from tui_forc.analysis.planning.plan import Planner
from tui_forc.analysis.planning.protocol import Protocol, pace_of
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.measurement.model import Script
from tui_forc.plots.views.planning import plan_rows

pytestmark = [pytest.mark.usefixtures("shared_fits"), pytest.mark.xdist_group("planning")]
BROAD = Grains(1.0, 0.04, 0.2, -0.01, 0.008)


def pilot_of(*grains, slow=0.0, protocol=PILOT, **changes):
    run = measured(Specimen(grains, Faults()), protocol, 0.15, 1e-3, slow)
    return result_of(replace(run, **changes), Settings())


@pytest.fixture(scope="module")
def broad():
    return pilot_of(BROAD)


@pytest.mark.parametrize("name", ["UB199BF", "MD00-2361", "B-9-3-85-87-FORC-1.5T.csv"])
def test_the_arithmetic_gives_the_curves_and_points_of_real_runs(real, name):
    run = read(real / name)
    step = {"U": 1.848741e-3, "M": 5e-4, "B": 1.6e-3}[name[0]]
    protocol = Protocol(step, run.planned_window[0][1], *run.planned_window[1], run.script.margin)
    assert protocol.curves == pytest.approx(run.curves, abs=1)
    assert protocol.lengths.sum() == pytest.approx(run.points, rel=0.03)
    pace = pace_of(run)
    elapsed = run.script.elapsed or np.ptp(run.time)
    foretold = pace.seconds(protocol, pace.averaging, pace.saturating_field)
    assert foretold == pytest.approx([elapsed, elapsed], rel=0.03)


@pytest.mark.parametrize("hours", [0.3, 2, 8])
def test_a_plan_fills_its_time_and_holds_the_signal(broad, hours):
    found = plan(broad, hours)
    assert 0.85 * hours < found.hours <= hours and found.least_hours == found.hours
    assert 3600 * found.hours == pytest.approx(
        found.repeats * seconds(found.protocol, found.averaging_time)
    )
    assert (
        0.06 < found.hc_max < 0.09 and -0.05 < found.hu_min < -0.028 and 0.008 < found.hu_max < 0.03
    )
    assert (found.signal_to_noise > found.pilot_signal_to_noise) or hours < 1


def test_a_ridge_gets_a_finer_step(broad):
    ridged = plan(pilot_of(BROAD._replace(interaction=0.001)), 2)
    assert ridged.step < 0.7 * plan(broad, 2).step and "cannot show" in " ".join(ridged.warnings)


def test_a_signal_that_runs_off_widens_the_window_and_raises_the_field():
    # Its fields reach further down than up, so the hardest grains that switch do not switch back.
    low = replace(PILOT, hu_max=0.01)
    grains = Grains(1.0, 0.12, 0.3, 0.0, 0.01)
    hard = pilot_of(grains, protocol=low, script=Script(saturating_field=0.2))
    found = plan(hard, 4)
    assert found.hc_max > 0.17 and found.saturating_field > 0.3
    notes = " ".join(found.warnings)
    assert all(words in notes for words in ("at high Hc", "not saturate", "is raised", "a range"))
    assert found.least_hours < found.hours <= 4


def test_slow_noise_calls_for_repeats(broad):
    found = plan(pilot_of(BROAD, slow=2e-3), 3)
    assert found.repeats > 1 == plan(broad, 3).repeats and "--stack" in " ".join(found.warnings)
    assert found.noise > 0.9 * found.pilot_noise


def test_the_noise_falls_with_the_root_of_the_averaging_time(broad):
    found = plan(broad, step="2 mT", window="hc=0:80,hu=-20:20 mT", averaging=0.6)
    assert (found.curves, found.averaging_time) == (67, 0.6)
    assert found.noise == pytest.approx(5e-6 * 1e-3 / 2, rel=0.15)


def test_the_signal_to_noise_ratio_rises_as_foretold(broad):
    def noise_of_rho(protocol, averaging):
        """Between two runs, with fits of one size in mT whatever the step."""
        nn, specimen = round(40 * (PILOT.step / protocol.step) ** 2), Specimen((BROAD,), Faults())
        runs = (measured(specimen, protocol, averaging, 1e-3, seed=seed) for seed in (1, 2))
        first, second = (analyse(run, nn=nn, window="hc=15:100,hu=-40:40 mT") for run in runs)
        return np.nanstd(first.diagram["rho"] - second.diagram["rho"])

    found = plan(broad, step="2 mT", window="hc=0:120,hu=-60:60 mT", averaging=0.6)
    gain = noise_of_rho(PILOT, 0.15) / noise_of_rho(found.protocol, 0.6)
    assert found.signal_to_noise / found.pilot_signal_to_noise == pytest.approx(gain, rel=0.2)


def test_time_stamps_give_the_pace(broad):
    run = broad.prepared.measurement
    stamped = replace(run, script=Script(), time=0.3 * np.arange(len(run)) + 10.0 * run.curve)
    pace = pace_of(stamped)
    assert pace.averaging == pytest.approx(0.3)
    assert pace.seconds(PILOT, 0.3, pace.saturating_field)[0] == pytest.approx(np.ptp(stamped.time))


def test_what_cannot_be_planned_gets_a_message(broad):
    with pytest.raises(Unavailable, match="no signal"):
        plan(pilot_of(), 4)
    for asked, words in (
        ({"hours": 0.02}, r"a useful run takes \d+ minutes"),
        ({"hours": -1}, "above 0"),
        ({"hours": 1, "step": 0.001}, "hours or step"),
        ({"step": 0.75}, "no unit are in T"),
        ({"step": "fine"}, "^step: 'fine' is not a number"),
        ({"window": "0,100,-20,20"}, "no unit are in T"),
    ):
        with pytest.raises(ForcError, match=words):
            plan(broad, **asked)


def test_the_command_prints_the_instruments_names_json_and_sweeps(small_file, tmp_path):
    pilot, path = small_file, tmp_path / "sweeps.csv"
    found = json.loads(call("plan", pilot, "--hours", 3, "--json", "-o", path).stdout)
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert len(rows) == found["curves"] and sum(int(r["points"]) for r in rows) == found["points"]
    assert float(rows[-1]["reversal_field [T]"]) < found["hu_min"] - found["hc_max"]
    text = " ".join(call("plan", pilot, "--hours", 3).stdout.split())
    assert f"HNcr {1000 * found['step']:g} mT" in text and f"NCrv {found['curves']}" in text
    assert (
        "will not be overwritten"
        in call("plan", pilot, "-o", pilot, "--overwrite", status=1).stderr
    )


async def test_the_app_plans_and_keeps_up_with_a_growing_pilot(small_file):
    whole = small_file.read_text()
    small_file.write_text(whole[: int(0.8 * len(whole))])
    async with using(small_file, follow=True) as user:
        screen = await user.press("F")
        assert "4 h 00 min" in screen and "HNcr" in screen
        before = user.app.screen._plan
        assert "2 h 00 min" in await user.press("[", "[") and user.app.screen._plan.hours <= 2
        assert "Only " in " ".join(before.warnings)
        small_file.write_text(whole)
        for _ in range(300):
            await user.pilot.pause(0.1)
            if "Only " not in " ".join(user.app.screen._plan.warnings):
                break
        assert "Only " not in " ".join(user.app.screen._plan.warnings)
        await user.press("s", "enter")
    assert small_file.with_name("run-plan.csv").exists()


def test_four_repeats_halve_the_noise_of_rho(broad):
    planner = Planner(broad)
    fine = replace(plan(broad).protocol, step=2e-4)
    one, four = (planner._described(fine, 0.2, repeats, False, None) for repeats in (1, 4))
    assert four.signal_to_noise == pytest.approx(2 * one.signal_to_noise)
    # The noise of a mixed derivative falls with the cube of the width that it is taken over.
    assert (one.resolution / four.resolution) ** 3 == pytest.approx(2)


def typed_in(pilot, **script):
    result = result_of(replace(pilot.prepared.measurement, **script), Settings())
    found = plan(result, 4)
    return found, [row[0] for row in plan_rows(result, found)]


def test_a_cgs_file_of_ours_has_a_real_slew_rate_and_an_old_one_is_not_believed():
    run = read(SAMPLES / "interacting-grains.frc")
    old = replace(run, script=replace(run.script, slew_rate=1.0))
    assert run.script.slew_rate == 1e4 and plan(run).hours < 3 and plan(old).hours < 3


def test_long_pauses_are_shown(broad):
    found, names = typed_in(broad, script=Script("MicroMag", "T", 0.15, 1.0, 1.0, pauses=100))
    assert "pauses, a curve" in names and any("pauses take" in note for note in found.warnings)


@pytest.mark.parametrize(
    ("first_line", "heading"),
    [
        ("MicroMag 2900/3900 Data File (Series 0015)", "Type into the MicroMag"),
        ("VFTB FORC Data File", "Type into the VFTB"),
        ("MicroMag 2900/3900 Data File\nLake Shore 8600", "Type into the Lake Shore"),
        ("", "Set the instrument to"),
    ],
)
def test_a_plan_has_the_pilots_own_instrument_and_names(broad, load, first_line, heading):
    text = (SAMPLES / "interacting-grains.frc").read_text().partition("\n")[2]
    script = load(f"{first_line}\n{text.rpartition('MicroMag')[0]}").script
    assert script.averaging == 0.1
    _, names = typed_in(broad, script=replace(script, unit="Oe"))
    assert names[0] == heading and "NCrv" in names and "NForc" not in names


def test_the_saturating_field_is_said_to_be_raised_only_if_it_is(broad):
    def is_raised(field):
        found, _ = typed_in(broad, script=Script("MicroMag", "T", 0.15, field))
        return any("is raised" in note for note in found.warnings)

    assert is_raised(0.1) and not is_raised(0.999999) and not is_raised(None)


def test_a_stack_keeps_its_script_and_a_remanence_pilot_is_told_apart(broad):
    run = broad.prepared.measurement
    assert stack([run, run], drift="none").script.averaging == run.script.averaging == 0.15
    found, _ = typed_in(broad, m_zero=run.m, m_field=run.m)
    assert "for ordinary FORCs" in found.warnings[0]

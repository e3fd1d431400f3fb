"""Remanence FORCs of simulated hysterons, whose three parts have closed forms."""

import json
import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import ndtr

from tests.commands import QUICK, call
from tests.runs import as_columns, as_micromag, preisach_run
from tests.user import using
from tui_forc import ForcError, SettingError, analyse, read

pytestmark = pytest.mark.usefixtures("shared_fits", "draft_figures")
UP, DOWN, WIDTH = 0.015, -0.02, 0.02  # Many hysterons switch on one side of zero.
FIELDS = np.linspace(0.12, -0.12, 61)
SWITCHES = np.arange(-0.1195, 0.12, 0.001)  # up by column, and down by row
UNITS = {"file_field_unit": "T", "file_moment_unit": "A m^2"}


def density(up, down):
    normal = np.exp(-((up - UP) ** 2 + (down - DOWN) ** 2) / (2 * WIDTH**2)) / (
        2 * np.pi * WIDTH**2
    )
    return normal * (up > down)


class Hysterons:
    def __init__(self):
        self.weight = density(SWITCHES, SWITCHES[:, None]) * 1e-6
        self.state = np.ones(self.weight.shape)

    def at(self, field):
        self.state[:, : np.searchsorted(SWITCHES, field, "right")] = 1
        self.state[np.searchsorted(SWITCHES, field) :] = -1
        return field, float(self.weight.ravel() @ self.state.ravel())


def curves(with_zeros):
    """For each node, the readings in the field and back at zero."""
    found = []
    for first in range(len(FIELDS)):
        grains, nodes = Hysterons(), []
        for field in FIELDS[first::-1]:
            nodes.append((grains.at(field), with_zeros and grains.at(0.0)))
        found.append(nodes)
    return found


REMANENCE, ORDINARY = curves(True), curves(False)


def four_rows(sign=1, drift=0.0):
    """As a MicroMag writes them, with an unsettled zero that must not be used."""
    rows = []
    for place, nodes in enumerate(REMANENCE):
        settled, gain = (0.0, 0.3), 1 + drift * place / len(FIELDS)
        for (h, m), (_, remanence) in nodes:
            rows += [settled, (h, gain * m), (0.996 * h, gain * m), (-0.005 * h, 0.8 * remanence)]
            settled = 0.0, gain * remanence
        rows.append(settled)
    return as_columns([sign * np.array(rows)])


def two_rows():
    return as_columns([[row for nodes in REMANENCE for node in nodes for row in node]])


def partner(gain=1.0):
    return as_columns([[(h, gain * m) for (h, m), _ in nodes] for nodes in ORDINARY])


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/a.irforc").write_text(partner(1.3))
    (tmp_path / "data/a.remforc").write_text(four_rows(drift=0.02))
    return tmp_path / "data/a.remforc"


@pytest.mark.parametrize(
    ("text", "sign"), [(four_rows(), 1), (four_rows(-1), -1), (two_rows(), 1)], ids=range(3)
)
def test_every_node_is_found_even_at_zero_field(load, text, sign):
    run = load(text)
    nodes = sign * np.array([(*node[0], node[1][1]) for each in REMANENCE for node in each[:-1]])
    assert (run.signal, run.curves, run.drift_points, run.sign) == ("remanence", 60, 61, sign)
    np.testing.assert_allclose(np.column_stack([run.h, run.m_field, run.m]), nodes, atol=1e-6)


RESIDUALS = {
    "constant": lambda h: np.ones(len(h)),
    "negative": lambda h: -np.ones(len(h)),
    "of the last field's sign": np.sign,
    "in proportion to the last field": lambda h: -h / abs(h).max(),
    "scattered": lambda h: np.random.default_rng(0).uniform(0.5, 1, len(h)),
}


@pytest.mark.parametrize("scale", [0.4, 1, 4], ids=["to 48 mT", "to 120 mT", "to 480 mT"])
@pytest.mark.parametrize(("held", "zeros"), [(1, 1), (2, 2), (1, 2)])
def test_a_residual_field_at_the_zero_steps_moves_no_node(load, held, zeros, scale):
    nodes = np.array([(*node[0], node[1][1]) for each in REMANENCE for node in each])
    h, m, remanence = (nodes * [scale, 1, 1]).T

    def text(residual):
        rows = np.column_stack([h, m] * held + [residual, remanence] * zeros)
        return "Field (T),Moment (emu)\n" + as_columns([rows.reshape(-1, 2).tolist()])

    clean = load(text(0 * h))
    assert not clean.warnings
    for size, kind in product([1e-3, 2e-3], RESIDUALS):
        found = load(text(size * RESIDUALS[kind](h)))
        assert found.signal == "remanence" and found.curves == 60, (size, kind)
        for name in ("h", "hr", "m", "m_field"):
            np.testing.assert_array_equal(getattr(found, name), getattr(clean, name), kind)
        if kind == "constant":
            assert f"residual field of about {size:g} T" in found.warnings[0]


def test_a_stopped_run_keeps_its_whole_nodes(load):
    run = load("\n".join(four_rows().split("\n")[:4002]) + "\n")
    assert 900 < run.points < 1000 and abs(run.m - load(four_rows()).m[: run.points]).max() == 0


def test_the_parts_have_their_closed_forms_and_add_up(pair):
    parts = analyse(read(pair), nn=14).parts
    grid = parts["conventional"].diagram
    h, hr = grid["h"], grid["hr"]
    rho, straddles = density(h, hr), (hr < 0) & (h > 0)
    away = np.isfinite(grid["rho"]) & (np.minimum(abs(h), abs(hr)) > 0.01) & (grid["hc"] > 0.008)
    expected = {"remanence": rho * straddles, "induced": 0 * rho, "transient": rho * ~straddles}
    for name, true in expected.items():
        assert abs(parts[name].diagram["rho"] - true)[away].max() < 0.04 * rho.max(), name
    assert expected["transient"][away].max() > 0.2 * rho.max()
    total = sum(parts[name].diagram["rho"] for name in expected)
    np.testing.assert_allclose(total, grid["rho"], atol=1e-6 * rho.max())


def test_the_partner_gets_the_gain_and_the_drift_of_the_run(pair):
    run = read(pair)
    one_path = (run.h == run.hr) & (run.hr < 0)
    np.testing.assert_allclose(run.m_partner[one_path], run.m_field[one_path], atol=1e-3)


def test_alone_it_gives_two_signals_and_says_what_the_others_need(pair, small_file):
    run = read(pair, partner="none")
    assert list(analyse(run, nn=20).parts) == ["remanence", "induced"]
    assert "only the remanence part" in analyse(run, nn=20).bulk.missing["coercivity"]
    with pytest.raises(SettingError, match="transient needs a partner"):
        analyse(run, signal="transient")
    with pytest.raises(SettingError, match="holds none"):
        read(small_file, signal="induced")
    with pytest.raises(SettingError, match="only remanence FORCs take one"):
        read(small_file, partner=pair)


def test_a_partner_that_does_not_match_is_refused_or_if_only_found_is_passed_over(pair):
    run, other = preisach_run(61), pair.with_name("a.irforc")
    for text, message in (
        (as_micromag(preisach_run(47)), "reversal fields are others"),
        (as_micromag(replace(run, m=2 * ndtr((run.h + 0.07) / 0.02) - 1)), "another specimen"),
    ):
        other.write_text(text)
        with pytest.raises(ForcError, match=rf"partner: a\.irforc does not match .*{message}"):
            read(pair, partner=other, **UNITS)
        alone = read(pair, **UNITS)
        assert alone.m_partner is None and message in alone.warnings[-1]


def test_the_config_names_the_partner_that_was_found(pair, tmp_path):
    first = json.loads(
        call("run", pair, "--signal", "transient", "--nn", 20, "--json", *QUICK).stdout
    )
    assert [each["name"] for each in first["sources"]] == ["a.remforc", "a.irforc"]
    assert "the transient signal" in first["methods"]
    moved = shutil.move(pair.parent, tmp_path / "moved")
    again = call("run", "-c", moved / "a-forc-001", "--json")
    assert json.loads(again.stdout)["values"] == first["values"] and "changed" not in again.stderr


async def test_the_app_steps_through_the_signals_and_shows_all_four(pair, submitted):
    from tui_forc.jobs.seen import read_seen

    async with using(pair, (120, 36), nn=20) as user:
        assert "a.remforc · remanence" in user.screen()
        assert "a.remforc · transient" in await user.press("g", "g")
        screen = await user.press("v")
        assert all(f" {name} " in screen for name in ("induced", "remanence", "conventional"))
        await user.press("s")
    (job,) = submitted()
    assert read_seen(job.configs()[0], job.directory).signal == "transient"

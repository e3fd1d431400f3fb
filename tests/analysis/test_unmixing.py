"""FORC-PCA."""

import csv
import json
import shutil
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from tests.commands import QUICK, call
from tests.runs import as_columns, as_micromag
from tests.user import using
from tui_forc import ForcError, Measurement, Settings, Units, save, study, unmix
from tui_forc.analysis.unmixing.simplex import barycentric, smallest_simplex
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import END_MEMBERS, MIXTURES, Grains, Specimen, mixture
from tui_forc.measurement.conversion import convert
from tui_forc.plots.views.unmixing import members_figure
from tui_forc.settings.config import load_config

pytestmark = [
    pytest.mark.usefixtures("draft_figures", "shared_fits"),
    pytest.mark.xdist_group("unmixing"),
]
FEW = [MIXTURES[i] for i in (0, 4, 8, 2, 6)]
# The high-field line of the reversible rest, tanh(H/0.108 T), meets H = 0 at 0.67.
SIZES = [1 - 0.33 * (1 - grains.share) for (grains,) in END_MEMBERS]


def less_the_slope(shares):
    return np.multiply(shares, SIZES) / np.dot(shares, SIZES)[:, None]


@cache
def measured(shares, curves=51, hc_max=0.12):
    return replace(mixture(shares), curves=curves, hc_max=hc_max).measure(round(100 * shares[0]))


@cache
def unmixed():
    return unmix([measured(shares) for shares in MIXTURES])


@cache
def few_unmixed():
    return unmix([measured(shares) for shares in FEW], 3, nn=30, figures="none")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """One folder for all these tests, whose cache keeps each specimen for the next."""
    monkeypatch.setenv("TUI_FORC_HOME", str(tmp_path_factory.getbasetemp() / "unmixing-home"))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "core").mkdir()
    for name, shares in zip(("=a", "b", "c", "d", "e"), FEW, strict=True):
        (tmp_path / "core" / f"{name}.frc").write_text(as_micromag(measured(shares)))
    return tmp_path / "core"


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.reader(file))


def test_mixtures_give_back_their_proportions_and_their_members():
    found = unmixed()
    assert found.members == 3 and found.variance[:2].sum() > 0.98 and not found.warnings
    np.testing.assert_allclose(found.proportions, less_the_slope(MIXTURES), atol=0.03)
    hard, grid = mixture((0, 0, 1)), found.diagram(2)
    true, known = (
        hard.rho(grid["hc"], grid["hu"]) / hard.saturation / SIZES[2],
        np.isfinite(grid["rho"]),
    )
    assert np.linalg.norm((grid["rho"] - true)[known]) < 0.15 * np.linalg.norm(true[known])


def test_steps_ranges_units_sizes_and_order_do_not_matter():
    runs = [measured(shares) for shares in FEW]
    runs[1] = convert(measured(FEW[1], 71), Settings(field_unit="Oe", moment_unit="emu"))
    runs[3] = replace(measured(FEW[3], 61, 0.14), units=Units("T", "Ohm"))
    runs[4] = replace(runs[4], m=50 * runs[4].m)
    found = unmix(runs, 3)
    np.testing.assert_allclose(found.proportions, less_the_slope(FEW), atol=0.05)
    backwards = unmix([runs[0], *runs[:0:-1]], 3)
    np.testing.assert_allclose(backwards.scores[:0:-1], found.scores[1:], atol=1e-5)


def test_finer_steps_give_the_same_shares():
    coarse, fine = measured(FEW[1]), measured(FEW[1], 101)
    found = unmix([measured(FEW[0]), coarse, fine], 2)
    assert found.proportions[1] == pytest.approx(found.proportions[2], abs=0.03)


def test_a_corner_moved_outwards_is_less_feasible_and_dilutes_its_member():
    found = unmixed()
    corners = found.corners.copy()
    corners[2] += corners[2] - corners[1]
    moved = found.with_corners(corners)
    assert moved.proportions[8] == pytest.approx([0, 0.5, 0.5], abs=0.02)
    assert found.feasibility.min() > 0.97 > 0.9 > moved.feasibility[2]
    corners[2] = (corners[0] + corners[1]) / 2
    with pytest.raises(ForcError, match="mixture of the others"):
        found.with_corners(corners)


@pytest.mark.parametrize("members", [2, 3, 4])
def test_points_on_the_faces_of_a_simplex_give_its_corners(members):
    rng = np.random.default_rng(members)
    corners = rng.standard_normal((members, members - 1))
    shares = rng.dirichlet(np.ones(members), 300) * (1 - np.eye(members)[np.arange(300) % members])
    shares /= shares.sum(axis=1, keepdims=True)
    points = shares[shares.max(axis=1) <= (0.8 if members > 2 else 1)] @ corners
    found = smallest_simplex(points, lambda scores: np.ones_like(scores))
    np.testing.assert_allclose(barycentric(corners, found).max(axis=1), 1, atol=0.02)


def test_feasibility_turns_a_triangle_the_right_way_up():
    corners, shares = np.array([[0, 1], [-0.87, -0.5], [0.87, -0.5]]), permutations((0, 0.35, 0.65))
    points = np.array(list(shares)) @ corners  # The triangle that is upside down is smaller.

    def feasibility(scores):
        return 1 + 0.2 * barycentric(scores, corners).clip(max=0)

    found = smallest_simplex(points, feasibility)
    np.testing.assert_allclose(barycentric(corners, found).max(axis=1), 1, atol=0.05)


def test_a_series_without_pure_specimens_gives_its_shares():
    rng = np.random.default_rng(42)
    soft, ridge = Grains(0.5, 0.016, 0.5, 0, 0.018), Grains(0.7, 0.036, 0.35, 0, 0.004)
    grains = soft, ridge, Grains(0.85, 0.066, 0.22, -0.003, 0.01)
    pure = [Specimen((each,), Faults(0, 0, 0), curves=41).measure() for each in grains]
    true = rng.dirichlet(np.ones(3), 100)
    true, first = true[true.max(axis=1) <= 0.75][:16], pure[0]
    moments = true @ [each.m for each in pure] + rng.normal(0, 5e-9, (len(true), len(first)))
    found = unmix([Measurement(first.h, first.hr, m, first.curve) for m in moments])
    errors = found.proportions - true
    assert found.members == 3 and errors.std() < 0.12 and found.proportions.min() > -0.05
    assert 0.3 < np.sqrt(np.mean(errors**2) / np.mean(found.proportions_se**2)) < 3


def test_no_share_depends_on_a_specimens_offset_or_slope():
    runs = [measured(shares) for shares in FEW]
    plain = few_unmixed()
    runs[1] = replace(runs[1], m=runs[1].m + 1e-6, drift=runs[1].drift.take(np.zeros(51, bool)))
    runs[3] = replace(runs[3], m=runs[3].m + 4e-5 * runs[3].h)
    np.testing.assert_allclose(unmix(runs, 3, nn=30).proportions, plain.proportions, atol=0.01)
    assert abs(unmix(runs, 3, nn=30, slope="none").proportions - plain.proportions).max() > 0.1


def test_a_run_of_noise_is_left_out():
    a, b = (measured(shares) for shares in FEW[:2])
    noise = replace(a, m=np.random.default_rng(0).normal(0, 5e-9, len(a)) + 1e-5 * a.h)
    assert "does not stand out" in unmix([a, b, noise], nn=30).left_out["specimen 3"]


def test_a_member_has_a_runs_picture():
    heat = members_figure(unmixed(), Settings()).panels[1].heat
    assert len(heat.levels) == 10 and heat.sample(*heat.grid)[1].min() < 0.5


def test_a_sheet_gives_the_same_shares_to_a_study_and_to_unmix(folder):
    names = ["=a", "b", "c", "d", "e"]
    rows = (f"{n}.frc,L{i},{10 * i},{'top' if i < 2 else 'base'}\n" for i, n in enumerate(names))
    sheet = folder / "specimens.csv"
    sheet.write_text("file,label,depth (cm),group\n" + "".join(rows))
    found, alone = study(sheet, members="auto", nn=30), unmix(sheet, nn=30, figures="none")
    assert found.table["em2_share"] == alone.proportions[:, 1].tolist()
    assert found.table["em2_share_se"] == alone.proportions_se[:, 1].tolist()
    assert "Lascu" in found.methods and found.views()["depth"]().panels[2].x.name == "EM3 share"
    view = found.views()["members"]()
    assert [name for name, _ in view.key] == ["top", "base"]
    assert [each.names for each in view.panels[3].layers[3:5]] == [["L0", "L1"], ["L2", "L3", "L4"]]
    # Corners that were moved go into the study, and stay there.
    moved = alone.with_corners(1.3 * alone.corners)
    again = study(study(moved.save(folder / "moved")).save(folder / "paper"))
    np.testing.assert_allclose(again.table["em1_share"], moved.proportions[:, 0], atol=1e-9)
    assert "L4" in call("unmix", folder, "--members", 2, *QUICK).stdout


def test_saved_proportions_place_the_corners_by_name():
    found = unmixed()
    moved = found.with_corners(1.3 * found.corners)
    np.testing.assert_allclose(found.with_shares(moved.shares[:3:-1]).corners, moved.corners)


def test_suites_that_cannot_be_unmixed_say_why():
    a, b, c = (measured(shares) for shares in FEW[:3])
    for runs, members, message in (
        ([a], None, "at least 2 specimens"),
        ([a, b, c], 4, "3 specimens allow at most 3"),
        ([a, a, a], None, "all the same"),
        ([a, replace(b, h=b.h + 1, hr=b.hr + 1, window=None)], None, "do not overlap"),
        ([a, replace(b, units=Units("V", ""))], None, "its field is in V"),
    ):
        with pytest.raises(ForcError, match=message):
            unmix(runs, members, nn=30)


def test_the_folder_repeats_after_a_move_and_a_loop_loses_nothing(folder, tmp_path):
    down = np.linspace(1, -1, 50)
    (folder / "loop.txt").write_text(as_columns([[(h, np.tanh(h)) for h in (*down, *down[::-1])]]))
    done = call("unmix", folder, "--members", 3, "--nn", 30, "-o", folder / "out")
    assert done.stderr == "Passed over 1 hysteresis loop\n"
    titles, *rows = table(folder / "out/proportions.csv")
    assert titles == ["name", "em1", "em2", "em3"] and rows[0][0] == "'=a.frc"
    np.testing.assert_allclose(np.array(rows)[:, 1:].astype(float), less_the_slope(FEW), atol=0.03)
    assert table(folder / "out/scores.csv")[0] == ["name", "pc1", "pc2"]
    moved = shutil.move(folder, tmp_path / "moved")
    call("unmix", moved / "out", "-o", moved / "again", *QUICK)
    for name in ("proportions.csv", "em2.csv"):
        again, out = (
            np.genfromtxt(moved / each / name, delimiter=",") for each in ("again", "out")
        )
        np.testing.assert_allclose(again, out, rtol=1e-6, atol=1e-9)
    assert "tui-forc unmix" in call("run", "-c", moved / "out", status=1).stderr
    (moved / "e.frc").write_text(as_micromag(measured(MIXTURES[5])))
    redone = call("unmix", "-c", moved / "again", "-o", moved / "out", "--overwrite", "--json")
    assert "e.frc has changed" in redone.stderr and json.loads(redone.stdout)["members"] == 3


def test_data_from_python_are_saved_but_not_claimed_to_repeat(tmp_path):
    found = few_unmixed().with_members(2)
    assert "Python" in load_config(save(found, tmp_path / "out")).not_repeated


async def test_corners_move_by_keys_and_are_saved(folder):
    async with using(folder / "b.frc", nn=30, figures="none") as user:
        assert "Unmix 5 runs" in await user.press("X")
        first = await user.press("enter")
        assert "3 members explain" in first and "EM1" in first
        before = user.app.screen.unmixing.corners
        assert await user.press("n", "up", "up") != first
        found = user.app.screen.unmixing
        assert (found.corners > before).tolist() == [[False] * 2, [False, True], [False] * 2]
        assert "=a" in await user.press("3") and "too small" not in await user.press("2")
        assert "moved corners" in await user.press("escape")
        assert "Saved" in await user.press("escape", "s")
        assert "at least 2" in await user.press("-", "-")
        assert "1 Diagram" in await user.press("escape")
    again = json.loads(call("unmix", folder / "unmix-001", "--json").stdout)
    np.testing.assert_allclose([s["proportions"] for s in again["specimens"]], found.proportions)


def test_two_nearly_equal_members_get_a_warning():
    found = few_unmixed()
    corners = found.corners.copy()
    corners[2] = corners[1] + 0.05 * (corners[2] - corners[1])
    assert not found.twins and "EM2 and EM3 are nearly" in found.with_corners(corners).warnings[-1]

"""From a sheet to a paper's table and figures."""

import csv
import errno
import pickle
import shutil
import sys
from contextlib import redirect_stdout
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.analysis.test_answers import skew_normals
from tests.commands import QUICK, call, python
from tests.measurement.test_hysteresis import backfield_rows, loop_rows, text_of
from tests.measurement.test_remanence import pair  # noqa: F401
from tests.plots.test_figures import assert_tidy
from tests.runs import as_micromag
from tests.user import using
from tui_forc import ForcError, Settings, analyse, read, study
from tui_forc.analysis.quantities.shared_components import shared_components
from tui_forc.app.session import Start
from tui_forc.common.notes import Note
from tui_forc.jobs.run import run_job
from tui_forc.lab.export import micromag_text
from tui_forc.lab.faults import Faults
from tui_forc.lab.specimens import Grains, Specimen
from tui_forc.measurement.conversion import convert
from tui_forc.plots.description import Spots
from tui_forc.plots.views.panels import pages_of
from tui_forc.plots.views.specimens import Specimen as Row
from tui_forc.readers.sheet import Listed, read_sheet
from tui_forc.settings.config import Config, StudyPlan, load_config
from tui_forc.studies import cache, smoothing
from tui_forc.studies.folder import write_config
from tui_forc.studies.listing import Participant
from tui_forc.studies.methods import methods_of

GRAINS = Grains(0.25, 0.035, 0.25, 0.0, 0.0012), Grains(0.3, 0.028, 0.4, -0.002, 0.01)
WIDE = Specimen(GRAINS, Faults(3e-4, 0.3), hc_max=0.09, hu_max=0.03, curves=81)
NARROW = replace(WIDE, hc_max=0.05, curves=41)
SHEET = """File,Label,Mass (mg),Depth (m),Group,Site
a.frc,Top µ,10,-0.5,ash,1-2
b.frc,=B,20,1.5,clay,x
c.csv,C,10,2.5,clay,
"""

# In one process of the tests, so that the specimens are smoothed once.
pytestmark = [
    pytest.mark.xdist_group("study"),
    pytest.mark.usefixtures("blank_figures", "shared_fits"),
]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Three runs of one material. c has other units, and b a coarser step and a narrower window."""
    folder = tmp_path_factory.mktemp("core")
    (folder / "a.frc").write_text(micromag_text(WIDE.measure(1), "a"))
    (folder / "b.frc").write_text(micromag_text(NARROW.measure(2), "b"))
    run = convert(WIDE.measure(3), Settings(field_unit="Oe", moment_unit="emu"))
    (folder / "c.csv").write_text(text_of(np.c_[run.h, run.hr, run.m], "H (Oe),Hr (Oe),M (emu)"))
    remanence = analyse(WIDE.measure(1), nn=30).bulk.values["remanence"]
    (folder / "a.hys").write_text(text_of(loop_rows() * [0.5, remanence]))
    (folder / "a.coe").write_text(text_of(backfield_rows() * [0.6, remanence]))
    (folder / "sheet.csv").write_text(SHEET, "utf-8")
    return folder


@pytest.fixture(scope="module")
def shared_home(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def core(original, shared_home, tmp_path, monkeypatch):
    """A copy to spoil. Each test has its own home, but all share the smoothed specimens."""
    monkeypatch.setattr("tui_forc.studies.cache.home", lambda: shared_home)
    return shutil.copytree(original, tmp_path / "core")


@pytest.fixture
def smoothed(monkeypatch):
    """The names of the files that are smoothed from now on."""
    names, fit = [], smoothing.result_of
    monkeypatch.setattr(
        smoothing, "result_of", lambda run, s: names.append(run.name) or fit(run, s)
    )
    return names


def test_a_column_means_the_same_in_every_row(core):
    found = study(core / "sheet.csv")
    table = found.table
    assert table["central_ridge_band"] == pytest.approx([0.004] * 3)
    assert found.units["remanence"] == "A m^2/kg" and found.units["coercivity"] == "T"
    a, b, c = table["window_moment"]
    assert (2 * b, c) == pytest.approx((a, a), rel=0.06)
    (a, b, c), coarse_error = table["central_ridge_moment"], table["central_ridge_moment_se"][1]
    assert c == pytest.approx(a, rel=0.06) and b == pytest.approx(a / 2, abs=coarse_error)
    assert table["loop"] == ["a.hys", None, None] and table["mr_over_ms"][0] == pytest.approx(
        0.5, 0.01
    )


def test_a_row_is_what_run_gives_with_the_shared_settings(core):
    found = study(core / "sheet.csv")
    own = found.participants[1].settings.changed(method="adaptive")
    alone = analyse(read(core / "b.frc", own), own).central_ridge
    assert found.table["central_ridge_moment"][1] == pytest.approx(alone.moment)
    assert found.table["central_ridge_moment_se"][1] == pytest.approx(alone.moment_se)


def test_the_ridge_up_to_an_end_is_that_part_of_the_truth():
    run = replace(WIDE, grains=GRAINS[:1]).measure()
    whole, half = (analyse(run, nn=30, ridge_end=end).central_ridge for end in ("auto", "35 mT"))
    assert half.moment == pytest.approx(whole.moment / 2, rel=0.04)
    assert half.hc_max == pytest.approx(0.035) and not half.is_cut_off


def test_one_command_saves_it_all_and_its_config_repeats_it(core, smoothed):
    call("study", core / "sheet.csv", "-o", core / "paper", "--dpi", 60)
    names = "panels", "profiles", "depth", "day-plot", "domains"
    figures = {f"{name}.{kind}" for name in names for kind in ("pdf", "png")}
    saved = {path.name for path in (core / "paper").iterdir()}
    assert saved == {
        *figures,
        "study.csv",
        "study-full.csv",
        "methods.txt",
        "config.toml",
        "summary.json",
    }
    text = (core / "paper" / "study.csv").read_text("utf-8")
    titles, *rows = csv.reader(text.removeprefix("\ufeff").splitlines())
    assert text[0] == "\ufeff" and titles[:6] == SHEET.splitlines()[0].split(",")
    assert rows[0][:6] == ["a.frc", "Top µ", "10", "-0.5", "ash", "'1-2"] and rows[1][1] == "'=B"
    assert all(any(column) for column in zip(*rows, strict=True))
    assert titles[6:10] == [
        "kind",
        "saturation_moment [A m²/kg]",
        "saturation_moment_se [A m²/kg]",
        "saturation_moment_bound",
    ]
    with (core / "paper" / "study-full.csv").open(encoding="utf-8-sig") as file:
        full = next(csv.DictReader(file))
    brief = dict(zip(titles, rows[0], strict=True))
    assert float(brief["coercivity [mT]"]) == pytest.approx(
        1e3 * float(full["coercivity [T]"]), 1e-3
    )
    assert brief["reading"].startswith("Like ") and 2 * len(brief) < len(full)
    methods = (core / "paper" / "methods.txt").read_text("utf-8")
    assert "of 3 specimens" in methods and "a mass of 10 to 20 mg" in methods
    assert "Day plot" in methods and "Dunlop, D. J. (2002)" in methods and "Like " not in methods

    smoothed.clear()
    (core / "paper" / "specimens.csv").write_text("mine")
    (core / "sheet.csv").write_text(SHEET.replace("Top", "Upper"), "utf-8")
    call("study", "-c", core / "paper", "-o", core / "paper", "--overwrite", "--margins", *QUICK)
    again = (core / "paper" / "study.csv").read_text("utf-8")
    assert again == text.replace("Top", "Upper") and not smoothed
    assert (core / "paper" / "specimens.csv").read_text() == "mine"
    assert "Day" not in (core / "paper" / "methods.txt").read_text("utf-8")
    assert "tui-forc study" in call("run", core / "paper", status=1).stderr
    (core / "a.hys").write_text(text_of(loop_rows(top=2) * [0.5, 2.7e-6]))
    assert "Upper µ: its files have changed" in call("study", core / "paper").stderr
    assert smoothed == ["a.frc"]


def test_the_command_names_the_columns_and_the_table_has_what_was_used(core):
    text = (
        "file,Sample mass,depth (cm),age,T (K)\na.frc,0.01 g,10-12,Holocene,-5\nb.frc,20 mg,20,,\n"
    )
    (core / "sheet.csv").write_text(text + "c.csv,10 mg,30,,\n")
    said = call("study", core / "sheet.csv", "-o", core / "paper", *QUICK).stdout
    assert "used: file, Sample mass, depth (cm). Only carried into the table: age, T (K)" in said
    config = core / "paper" / "config.toml"
    changed = 'file = "b.frc"\nmass = "40 mg"\nlabel = "007"'
    config.write_text(config.read_text().replace('file = "b.frc"', changed))
    table = study(core / "paper").table
    assert (table["mass (mg)"], table["depth (cm)"]) == ([10, 40, 10], [11, 20, 30])
    assert (table["age"][0], table["T (K)"][0], table["label"][1]) == ("Holocene", -5, "007")
    assert (
        "mass is 40 mg, as set in the app or the config, and not the sheet's 20 mg"
        in table["warnings"][1]
    )


def test_labels_come_back_from_our_own_sheet(tmp_path):
    labels = ["#1", "NA", "-", "-5", "=B", "007", "1-2", "1.10", "a, b", "玄武岩", "x'"]
    specimens = [
        Participant(Listed(1, {}), n, n, Settings(), tmp_path / f"{n}.frc") for n in labels
    ]
    for each in specimens:
        each.path.touch()
    write_config(Config(Settings(), study=StudyPlan(tmp_path)), specimens, tmp_path, None)
    rows = read_sheet(tmp_path / "specimens.csv").rows
    assert [each.given for each in rows] == [{"file": f"{n}.frc", "label": n} for n in labels]


def test_the_methods_quote_what_most_share_and_count_the_rest():
    def specimen(knots, *corrections):
        notes = [Note(code, text, level="correction") for code, text in corrections]
        return Row({"sentences": [f"Knots were {knots} mT apart."]}, notes=notes)

    without = "lower-branch", "no lower branch subtracted"
    rows = [
        specimen(
            2, ("slope", "slope of 1 subtracted"), ("lower-branch", "lower branch subtracted")
        ),
        specimen(2, ("slope", "slope of 2 subtracted"), without),
        specimen(3, without),
    ]
    text = methods_of(rows, Settings(), 0, False, None)
    assert (
        "a slope subtracted (2 specimens); lower branch subtracted (1 specimen); no lower" in text
    )
    assert "Knots were 2 mT apart (2 specimens, and 1 more with other values)." in text


def test_a_bad_row_costs_only_its_specimen(core):
    rows = "gone.frc,,1,1\na.frc,,heavy,1\na.frc,Slip,1000,1\na.frc,Light,,1\n"
    (core / "sheet.csv").write_text(SHEET + rows, "utf-8")
    said = call("study", core / "sheet.csv", "-o", core / "paper", *QUICK, status=1).stderr
    assert "row 5: " in said and "gone.frc: no such file" in said
    assert "row 6: the mass 'heavy' is not a number" in said
    assert "Slip: its Mr is 100 times lower than most" in said and "Light: it has no mass" in said
    assert core.name not in (core / "paper" / "study.csv").read_text("utf-8")
    table = study(core / "paper").table
    assert [bool(each) for each in table["remanence"]] == [True] * 3 + [False, False, True, False]
    assert table["coercivity"][-1] == pytest.approx(table["coercivity"][0])


@pytest.fixture
def single(small_file):
    small_file.with_name("sheet.csv").write_text(f"file\n{small_file.name}\n")
    return lambda: study(small_file.with_name("sheet.csv"), nn=30).table["remanence"][0]


def test_a_file_that_is_replaced_during_a_study_leaves_no_wrong_entry(
    small_file, single, monkeypatch
):
    first, run, look_up = small_file.read_bytes(), read(small_file), cache._look_up

    def replaced_afterwards(work, *run_of):
        found = look_up(work, *run_of)
        if work is smoothing.smooth:
            small_file.write_text(as_micromag(replace(run, m=2 * run.m)))
        return found

    with monkeypatch.context() as patch:
        patch.setattr(cache, "_look_up", replaced_afterwards)
        doubled = single()
    small_file.write_bytes(first)
    assert single() == pytest.approx(doubled / 2, rel=1e-3)


@pytest.mark.parametrize("name", ["a.irforc", "a-conv.txt"])
def test_a_changed_partner_is_smoothed_again(pair, name, smoothed):  # noqa: F811
    partner = pair.with_name("a.irforc").rename(pair.with_name(name))
    pair.with_name("sheet.csv").write_text(f"file\n{pair.name}\n")
    for ending in ("", "", "\n"):
        partner.write_text(partner.read_text() + ending)
        study(pair.with_name("sheet.csv"), nn=20, signal="remanence", loop="none", backfield="none")
    assert len(read(pair).sources) == 2 and smoothed == [pair.name] * 2


@pytest.mark.parametrize("refused", ["os.makedirs", "joblib.numpy_pickle.dump"])
def test_a_full_home_does_not_stop_a_study(single, monkeypatch, refused, recwarn):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(refused, full)
    assert single() == pytest.approx(1, rel=0.05) and not recwarn


def test_a_damaged_entry_is_made_again(single, home, smoothed, caplog):
    first = single()
    for entry in home.glob("studies/**/*.pkl"):
        entry.write_bytes(entry.read_bytes()[:40])
    assert single() == single() == first and len(smoothed) == 2 and not caplog.text


def test_a_cached_folder_is_not_parsed_until_a_file_changes(small_file, monkeypatch):
    loop = small_file.with_name("other.txt")
    loop.write_text(text_of(loop_rows()))
    first = study(small_file.parent, nn=30)
    with monkeypatch.context() as patch:
        patch.setattr("tui_forc.readers.reading.kind_instead_of_forcs", None)
        patch.setattr(cache, "parse", None)
        again = study(small_file.parent, nn=30)
    assert (again.table, again.remarks) == (first.table, first.remarks)
    shutil.copy(small_file, loop)
    assert study(small_file.parent, nn=30).table["file"] == ["other.txt", "run.frc"]


def test_the_cache_keeps_within_its_size(single, home, monkeypatch):
    monkeypatch.setattr(cache, "LARGEST", 1000)
    single()
    assert sum(entry.stat().st_size for entry in home.glob("studies/**/*.pkl")) <= 1000


def test_a_script_needs_no_guard_to_use_several_processes(small_file):
    shutil.copy(small_file, small_file.with_name("other.frc"))
    script = small_file.with_name("script.py")
    script.write_text("import tui_forc\nprint(tui_forc.study('.', nn=30).table['curves'])")
    said = python(script, cwd=script.parent, TUI_FORC_THREADS="2", TUI_FORC_MEMORY="8")
    assert said.strip() == "[41, 41]"


def test_a_folder_gets_a_sheet_to_fill_in_which_is_never_overwritten(core, tmp_path):
    (core / "sheet.csv").unlink()
    out = tmp_path / "paper"
    said = call("study", core, "-o", out, *QUICK).stdout
    assert "Passed over 1 hysteresis loop and 1 backfield curve" in said
    sheet = out / "specimens.csv"
    filled = sheet.read_text("utf-8-sig").replace("a.frc,a", "a.frc,First")
    sheet.write_text(filled, "utf-8")
    for source in (out, sheet, core):
        call("study", source, "-o", out, "--overwrite", *QUICK)
        assert sheet.read_text("utf-8") == filled
        assert ("First" in (out / "study.csv").read_text("utf-8")) == (source != core)


@pytest.mark.parametrize("width", ["single", "double"])
@pytest.mark.parametrize("view", ["panels", "profiles", "depth", "day-plot", "domains"])
def test_the_figures_are_tidy(core, view, width):
    figure = study(core / "sheet.csv").plot(view, width=width, margins=True)
    texts = dict(assert_tidy(figure))
    assert figure.get_figwidth() * 25.4 == pytest.approx({"single": 85, "double": 178}[width])
    expected = {"panels": "(a) Top µ", "profiles": "clay", "depth": "depth (m)", "day-plot": "PSD"}
    assert expected.get(view, "vortex") in texts


def test_panels_share_their_axes_and_may_share_a_scale(core):
    found = study(core / "sheet.csv")

    def scales(colours):
        plots = found.views(Settings(colour_range=colours))["panels"]().panels
        assert len({(plot.x, plot.y) for plot in plots}) == 1
        return [plot.heat.scale.limits[1] for plot in plots]

    own = scales(1)
    assert len(set(own)) == 3 and scales("shared") == pytest.approx([max(own)] * 3)
    assert scales("2e-8 emu/g/Oe^2") == pytest.approx([2.0] * 3)
    with pytest.raises(ForcError, match=r"^colour-range: "):
        scales("1 emu/Oe^2")


def test_the_window_holds_each_specimens_own_and_a_shorter_run_is_grey_there(core):
    own = [analyse(core / name, field_unit="mT").plane().window for name in ("a.frc", "b.frc")]
    wide, narrow, _ = study(core / "sheet.csv").views()["panels"]().panels
    for axis, limits in zip((narrow.x, narrow.y), np.swapaxes(own, 0, 1), strict=True):
        assert axis.limits[0] <= limits.min() + 1e-9 and axis.limits[1] >= limits.max() - 1e-9
    far = np.array([85.0]), np.zeros(1)
    assert np.isfinite(wide.heat.sample(*far)[0]) and np.isnan(narrow.heat.sample(*far)[0])


def test_normalised_panels_share_a_scale_whatever_their_masses(core):
    found = study(core / "sheet.csv", normalise=True)
    plots = found.views()["panels"]().panels
    assert (
        len({plot.heat.scale for plot in plots}) == 1
        and plots[0].heat.scale.name == "rho/total moment"
    )
    assert "divided by its total moment" in found.methods
    x, y = plots[0].heat.grid
    area = 2e-6 * (x[1] - x[0]) * (y[1] - y[0])  # The moment is 2 ∫∫ rho dHc dHu, in tesla.
    assert [area * np.nansum(p.heat.sample(x, y)[0]) for p in plots] == pytest.approx([1] * 3, 0.05)
    with pytest.raises(ForcError, match="with normalise it can have no unit"):
        found.plot(colour_range="1 A m^2/kg/T^2")


def test_any_column_orders_the_panels_and_runs_along_the_page(core):
    (core / "sheet.csv").write_text(
        "file,mass (mg),Angle (deg),time_s\na.frc,10,90,1\nb.frc,20,0,1000\nc.csv,10,45,\n"
    )
    undecided = study(core / "sheet.csv")
    assert undecided.level is None and any("--against" in each for each in undecided.remarks)
    views = study(core / "sheet.csv", against="angle").views()
    assert [p.title for p in views["panels"]().panels] == ["b, 0 deg", "c, 45 deg", "a, 90 deg"]
    assert [line.colour for line in views["profiles"]().panels[0].layers] == [0, 0.5, 1]
    track = views["series"]().panels[0]
    assert (track.x.name, track.x.unit, list(track.layers[0].x)) == ("Angle", "deg", [0, 45, 90])
    timed = study(core / "sheet.csv", against="time")
    assert timed.level.log and "c: it has no number for time" in "".join(timed.warnings)
    with pytest.raises(ForcError, match=r"against: 'angel \(deg\)' .* did you mean 'Angle"):
        study(core / "sheet.csv", against="angel (deg)")


def test_a_studys_maps_wait_on_the_disk_and_can_be_sent_to_a_process(core):
    thumbnail = study(core / "sheet.csv").in_order[0].thumbnail
    sent = pickle.loads(pickle.dumps(thumbnail))
    assert isinstance(sent.values, np.ndarray) and not isinstance(thumbnail.values, np.ndarray)
    np.testing.assert_array_equal(sent.values, thumbnail.values)


def test_depth_runs_downwards_and_bounds_are_arrows(core):
    found = study(core / "sheet.csv")
    axes = Figure().subplots(1, 2)
    assert found.plot("depth", axes, tracks="remanence,saturation_moment") is axes
    assert axes[0].yaxis_inverted() and not axes[0].texts and axes[1].texts
    track = found.views(Settings(tracks="saturation_moment"))["depth"]().panels[0]
    arrows = {way for each in track.layers if isinstance(each, Spots) for way in each.arrows}
    assert arrows == {(0, 0), (1, 0)}
    with pytest.raises(ForcError, match="did you mean 'remanence'"):
        study(core / "sheet.csv", tracks="remanance")


def test_the_zoom_the_field_axis_and_the_windows_moment_reach_the_figures(core):
    found = study(core / "sheet.csv", tracks="window_moment")
    (panel, *_) = found.views(Settings(zoom="hc=100:400 Oe"))["panels"]().panels
    assert panel.x.limits == pytest.approx((10, 40))
    linear, log = (
        found.views(Settings(field_axis=axis))["profiles"]().panels[0].layers[0]
        for axis in ("linear", "log")
    )
    per_decade = np.sum(log.y * np.gradient(np.log10(log.x)))
    assert per_decade == pytest.approx(np.sum(linear.y * np.gradient(linear.x / 1e3)), rel=0.03)
    assert found.views()["depth"]().panels[0].x.name == "window moment"


def test_many_specimens_go_on_even_pages():
    assert pages_of(12, Settings(), 0.9) == [range(12)]
    assert pages_of(14, Settings(), 0.9) == [range(9), range(9, 14)]


def test_one_set_of_components_gives_each_specimen_its_own_shares():
    soft, hard = (0.0, 1.3, 0.18), (0.0, 1.9, 0.15)
    truth = [(1.0, 0.2), (0.5, 0.5), (0.1, 2.0), (1.0, 0.0)]
    data = [skew_normals((a, *soft), (b, *hard)) for a, b in truth]
    fits = shared_components(data, [0.0] * 4, None)
    moments = [[each.moment for each in fit] for fit in fits]
    np.testing.assert_allclose(moments, truth, atol=0.02)
    assert [each.median for each in fits[0]] == pytest.approx([10**1.3, 10**1.9], rel=0.02)
    assert all(0 < fit[0].moment_se < 0.03 for fit in fits)


async def test_in_the_app_changes_stay_with_the_study(core, smoothed, submitted):
    study(core / "sheet.csv")
    smoothed.clear()
    start = Start(Config(Settings(figures="none"), core / "sheet.csv"), core / "sheet.csv")
    async with using(start=start, size=(100, 30)) as user:
        await user.wait_for("3 specimens")
        for key, words in (
            ("3", "● clay"),
            ("4", "depth (m)"),
            ("5", "PSD"),
            ("6", "spread"),
            ("2", "(b) =B"),
        ):
            assert words in await user.press(key)
        assert "(b) Mid" in await user.press("down", "l", "ctrl+u", *"Mid", "enter")
        await user.press("e", "ctrl+u", *"shared", "enter", "escape")
        assert not smoothed
        assert "b.frc" in await user.press("enter")
        await user.press("2", "right", "x")
        assert "Mid" in await user.press("B") and smoothed == ["b.frc"]
        await user.press("s")
    (job,) = submitted()
    run_job(job.id)
    saved = load_config(core / "study-001")
    assert saved.study.changes["b.frc"] == {"label": "Mid", "exclude_curves": "21"}
    assert saved.settings.colour_range == "shared" and smoothed == ["b.frc"]
    assert "curve 21 excluded (1 specimen)" in (core / "study-001/methods.txt").read_text("utf-8")
    assert (core / "sheet.csv").read_text("utf-8") == SHEET
    async with using(start=start) as user:
        await user.wait_for("Mid")


async def test_a_long_study_is_a_job(small_file, submitted):
    for name in "ab":
        shutil.copy(small_file, small_file.with_stem(name))
    sheet = small_file.with_name("sheet.csv")
    sheet.write_text("file\na.frc\nb.frc\nrun.frc\n")
    async with using(start=Start(Config(Settings(nn=30, figures="pdf"), sheet), sheet)) as user:
        await user.wait_for("Job 1")
        with redirect_stdout(sys.__stdout__):  # The app has put its own in place.
            run_job("1")
        await user.wait_for("3 specimens")
    assert sheet.with_name("study-001").joinpath("panels.pdf").exists()

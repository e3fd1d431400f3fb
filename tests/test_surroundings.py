"""Living in someone else's process, with their caches, variables and rc files."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import tui_forc
from tests.commands import QUICK, call, python
from tests.user import using
from tui_forc import SettingError, Settings, analyse, read, smooth
from tui_forc.analysis import drawable

# A compiled function that calls one in another file, as the smoother does, and compiles quickly.
PROBE = """
from tui_forc.smoothing.compiled import entry
from tui_forc.smoothing.compiled.weights import kernel_value
from tui_forc.smoothing.kernels import Kernel

@entry
def probe(u):
    return kernel_value(Kernel.TRIANGULAR.value, 0.0, u)

print(probe(0.25), "loaded" if probe.stats.cache_hits else "compiled")
"""


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and a call that runs the probe in it."""
    package = tmp_path / "tui_forc"
    shutil.copytree(
        Path(tui_forc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    compiled = package / "smoothing" / "compiled"
    (compiled / "probe.py").write_text(PROBE)
    places = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "cache")}
    code = "import tui_forc.smoothing.compiled.probe"
    return compiled, lambda: python("-B", "-c", code, cwd=tmp_path, **places).strip()


def test_an_upgrade_of_any_compiled_file_takes_effect(installed):
    compiled, probe = installed
    assert [probe(), probe()] == ["0.75 compiled", "0.75 loaded"]
    source = compiled / "weights.py"
    source.write_text(source.read_text().replace("return 1 - u\n", "return 2 - u\n"))
    assert probe() == "1.75 compiled"
    assert len(list(compiled.glob("__pycache__/probe*"))) == 1


@pytest.mark.parametrize("writable", [True, False])
def test_a_damaged_cache_file_costs_one_compile(installed, writable):
    compiled, probe = installed
    probe()
    for path in compiled.glob("__pycache__/probe*"):
        path.write_bytes(b"")
        if not writable:  # Permissions would not stop root.
            path.unlink()
            path.mkdir()
    assert [probe(), probe()] == ["0.75 compiled", "0.75 loaded"]


def test_cached_code_runs_without_waking_the_compiler(small_file):
    code = f"""
import sys, tui_forc
run = tui_forc.read({str(small_file)!r})
for method in ("loess", "cshep", "tshep", "variforc", "adaptive"):
    print(tui_forc.analyse(run, method=method, robust=1).peak.rho)
print("numba.np.arraymath" in sys.modules)
"""
    first, second = (python("-c", code).split() for _ in range(2))
    assert second == [*first[:-1], "False"]


def test_a_notebooks_back_end_and_a_users_rc_file_change_no_figure(small_file, tmp_path):
    (tmp_path / "rc").write_text("text.color: white\naxes.labelcolor: white\nsavefig.bbox: tight")
    odd = {"MPLBACKEND": "a-notebooks-own", "MATPLOTLIBRC": str(tmp_path / "rc")}
    python("-m", "tui_forc", "run", small_file, "--nn", 30, "-o", tmp_path / "odd", **odd)
    call("run", small_file, "--nn", 30, "-o", tmp_path / "usual")
    assert (tmp_path / "odd/diagram.png").read_bytes() == (
        tmp_path / "usual/diagram.png"
    ).read_bytes()


def test_the_callers_own_back_end_survives():
    code = "import tui_forc.plots.figure.render, matplotlib; print(matplotlib.get_backend())"
    assert python("-c", code, MPLBACKEND="svg").strip() == "svg"


def test_errors_can_cross_to_another_process():
    with pytest.raises(SettingError) as raised:
        Settings(target_df=-1)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.name, str(error)) == ("target_df", str(raised.value))


@pytest.mark.parametrize("method", ["loess", "cshep", "variforc"])
def test_results_can_cross_to_another_process(small_file, method):
    result = analyse(read(small_file), method=method, robust=1)
    peak = result.peak
    copy = pickle.loads(pickle.dumps(result))
    assert copy.peak == peak
    np.testing.assert_array_equal(copy.diagram["rho_se"], result.diagram["rho_se"])


def test_scattered_results_can_cross_to_another_process():
    x, y = np.random.default_rng(0).random((2, 300))
    smoothed = smooth(x, y, x * y)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(smoothed)).fxy, smoothed.fxy)
    result = analyse(tui_forc.Measurement(x, y, x * y, is_forc=False))
    assert result.peak == pickle.loads(pickle.dumps(result)).peak


def test_importing_the_commands_leaves_the_process_as_it_was():
    code = (
        "import gc, os; os.environ.pop('OPENBLAS_NUM_THREADS', None)\n"
        "before = gc.get_threshold(), dict(os.environ)\n"
        "import tui_forc.cli, tui_forc.__main__\n"
        "print(before == (gc.get_threshold(), dict(os.environ)))"
    )
    assert python("-c", code).strip() == "True"


@pytest.fixture
def broken(monkeypatch):
    def a_faulty_step(*_):
        raise IndexError("off by one")

    monkeypatch.setattr(drawable, "significance_of", a_faulty_step)


def test_a_commands_internal_error_names_a_log_with_its_traceback(small_file, home, broken):
    message = call("run", small_file, *QUICK, status=1).stderr
    assert str(home / "errors.log") in message and "Traceback" not in message
    assert "in a_faulty_step" in (home / "errors.log").read_text()


async def test_the_apps_internal_error_is_logged_too(small_file, home, broken):
    async with using(small_file, size=(300, 24)) as user:
        assert "errors.log" in await user.press()
    assert "in a_faulty_step" in (home / "errors.log").read_text()

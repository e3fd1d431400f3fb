"""Living in someone else's process, with their caches, variables and rc files."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tui_forc
from tests.commands import QUICK, call, python
from tests.user import using
from tui_forc import SettingError, Settings, analyse, read, smooth
from tui_forc.analysis.diagram import drawable
from tui_forc.common import home as folders

SMALL = "--nn", 30, "--dpi", 50, "--figures-only"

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

    def probe():
        return python("-B", "-c", code, cwd=tmp_path, **places).strip()

    return compiled, probe


def test_an_upgrade_of_any_compiled_file_takes_effect(installed):
    compiled, probe = installed
    assert [probe(), probe()] == ["0.75 compiled", "0.75 loaded"]
    source = compiled / "weights.py"
    source.write_text(source.read_text().replace("return 1 - u\n", "return 2 - u\n"))
    assert probe() == "1.75 compiled"


def test_a_read_only_installation_keeps_its_code_in_the_users_cache(installed):
    compiled, probe = installed
    (compiled / "__pycache__").touch()  # Permissions would not stop root.
    assert [probe(), probe()] == ["0.75 compiled", "0.75 loaded"]


# Python runs this at the start of every process, so it reaches a batch's processes and jobs too.
NO_ACCOUNT = """
import os, pwd

def no_entry(_):
    raise KeyError("uid not found")

pwd.getpwuid = no_entry
if not os.environ.get("HOME"):
    os.environ.pop("HOME", None)
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX accounts")


@pytest.fixture(params=["unset", "unwritable"])
def homeless(request, tmp_path_factory, monkeypatch):
    """New processes have no passwd entry and no usable HOME."""
    folder = tmp_path_factory.mktemp("homeless")
    (folder / "sitecustomize.py").write_text(NO_ACCOUNT)
    for name in list(os.environ):
        if name.startswith("XDG_") or name in ("TUI_FORC_HOME", "MPLCONFIGDIR", "USER", "LOGNAME"):
            monkeypatch.delenv(name)
    # Not even root can make a folder inside a file.
    unwritable = folder / "sitecustomize.py" / "home"
    monkeypatch.setenv("HOME", "" if request.param == "unset" else str(unwritable))
    monkeypatch.setenv("TMPDIR", str(folder))
    checkout = Path(tui_forc.__file__).parent.parent
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(folder), str(checkout)]))


@posix
def test_a_run_needs_no_home_folder_and_what_does_names_the_variable(
    small_file, homeless, two_processes
):
    python("-m", "tui_forc", "run", small_file, *SMALL, "-o", "one", cwd=small_file.parent)
    assert (small_file.parent / "one/diagram.png").exists()
    assert {path.name for path in small_file.parent.iterdir()} == {"run.frc", "one"}
    done = subprocess.run(
        [sys.executable, "-m", "tui_forc", "jobs"], capture_output=True, text=True
    )
    assert done.returncode == 1 and "set TUI_FORC_HOME" in done.stderr
    assert len(done.stderr.splitlines()) == 1


@posix
def test_the_home_folder_is_private(tmp_path, monkeypatch):
    monkeypatch.setenv("TUI_FORC_HOME", str(tmp_path / "new"))
    assert folders.home().stat().st_mode & 0o777 == 0o700


def test_a_notebooks_back_end_and_a_users_rc_file_change_no_figure(
    small_file, tmp_path, two_processes
):
    (tmp_path / "rc").write_text("text.color: white\naxes.labelcolor: white\nsavefig.bbox: tight")
    odd = {"MPLBACKEND": "a-notebooks-own", "MATPLOTLIBRC": str(tmp_path / "rc")}
    python("-m", "tui_forc", "run", small_file, *SMALL, "-o", tmp_path / "odd", **odd)
    call("run", small_file, *SMALL, "-o", tmp_path / "usual")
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

"""The manual's commands and examples run, its links lead somewhere, and its tables are current."""

import ast
import asyncio
import re
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import tui_forc
from tests.commands import call
from tests.conftest import SAMPLES
from tests.manual import DOCS, PAGES, page
from tests.terminal import Terminal
from tests.user import using
from tui_forc.analysis.report.remarks import REFERENCES
from tui_forc.app import application
from tui_forc.cli import main
from tui_forc.lab.specimens import Specimen
from tui_forc.settings.config import load_config

pytestmark = pytest.mark.usefixtures("shared_fits", "draft_figures")

MANUAL = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
FEW_CURVES = 41  # for the specimens that the examples simulate
each_page = pytest.mark.parametrize("path", MANUAL, ids=lambda path: path.name)


def examples(path):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", path.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    assert (DOCS / name).read_text("utf-8") == page(name), "run python -m tests.manual"


@each_page
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            # A heading that stands twice gets a number.
            assert anchor.removesuffix("-1") in [
                re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings
            ]


@pytest.fixture(scope="module")
def one_home(tmp_path_factory):
    """Several pages study the same specimens, which are then smoothed once."""
    return tmp_path_factory.mktemp("home")


@pytest.mark.xdist_group("manual")
@pytest.mark.parametrize("path", list(filter(examples, MANUAL)), ids=lambda path: path.name)
def test_examples_run(path, tmp_path, monkeypatch, one_home):
    measure = Specimen.measure

    def with_fewer_curves(specimen, *seed):
        return measure(replace(specimen, curves=min(specimen.curves, FEW_CURVES)), *seed)

    monkeypatch.setattr(Specimen, "measure", with_fewer_curves)
    monkeypatch.setenv("TUI_FORC_HOME", str(one_home))
    monkeypatch.chdir(tmp_path)
    follow(path, tmp_path)


def test_every_picture_is_used_and_can_be_redrawn():
    from tests.pictures import drawn_by

    used = {name for path in MANUAL for name in pictures_in(path)}
    assert used == {path.stem for path in (DOCS / "images").iterdir()}
    assert used == {name for path in MANUAL for name in pictures_in(path) if drawn_by(name, path)}


def pictures_in(path):
    return re.findall(r"images/([\w-]+)\.png", path.read_text("utf-8"))


def follow(path, tmp_path):
    """Run a page's examples in the working folder, which is `tmp_path`."""
    shutil.copytree(SAMPLES, tmp_path / SAMPLES.name, ignore=shutil.ignore_patterns("*-forc-*"))
    names = {}
    for language, text in examples(path):
        if language == "python":
            exec(text, names)
        elif language == "toml":
            (tmp_path / "settings.toml").write_text(text, "utf-8")
        else:
            for command in re.findall(r"(?:^|bin/)tui-forc\b(.*)", text, re.M):
                run(shlex.split(command, comments=True), in_a_terminal=path.name == "README.md")


def run(arguments, in_a_terminal):
    if arguments and arguments[0] in main.commands:
        # The experiments take minutes, and have a shorter test of their own.
        extra = ["--help"] if arguments[0] == "reproduce" else []
        result = CliRunner().invoke(main, arguments + extra)
        assert result.exit_code == 0, result.output
    elif in_a_terminal and sys.platform != "win32":
        with Terminal(*arguments) as terminal:
            terminal.wait_for(shown_when_ready(arguments))
    else:
        starts = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(application, "launch", starts.append)
            patch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True)
            call(*arguments)
        asyncio.run(opens(starts[0], shown_when_ready(arguments)))


async def opens(start, text):
    async with using(start=start, settle=False) as user:
        await user.wait_for(text, settle=False)


def shown_when_ready(arguments):
    if not arguments:
        return "Demo"
    return "r²: f" if "--lab" in arguments else "· peak"


@pytest.mark.xdist_group("manual")
async def test_the_tutorials_keys_do_what_it_says(tmp_path, submitted):
    path = Path(shutil.copy(SAMPLES / "central-ridge.frc", tmp_path))
    async with using(path) as user:
        assert user.screen().count("✓") == 4
        await user.press("e", "down", "down", "down", *"6.7 mg", "enter", "escape")
        sharp = user.session.result
        await user.press("e", "up", "4", "enter", "escape")
        blurred = user.session.result
        assert blurred.peak.rho < 0.7 * sharp.peak.rho
        assert blurred.peak.is_bound and not sharp.peak.is_bound
        assert "adaptive · peak" in await user.press("u")
        assert re.search(r"moment +0\.1(8[5-9]|9[0-4]).* A m²/kg", await user.press("6"))
        assert "background" in await user.press("3")
        assert "Diagram, for a paper: one column, PDF" in await user.press("1", "d", "down")
        await user.press("enter")
    assert load_config(submitted()[0].directory).settings.figures == "pdf"


def test_each_citation_in_the_code_has_its_entry_there_and_in_the_manual():
    listed = (DOCS / "method.md").read_text("utf-8")
    cited = set()
    for path in Path(tui_forc.__file__).parent.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and node not in docstrings:
                pattern = r"\((?:after )?([A-Z]\w+(?: et al\.| and \w+)? [12]\d{3})\)"
                cited |= set(re.findall(pattern, str(node.value)))
    assert cited == set(REFERENCES)
    for entry in REFERENCES.values():
        assert entry.partition(").")[0] in listed

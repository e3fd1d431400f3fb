"""Results that leave the far machine: pixels, the clipboard, scp and figures for a paper."""

import base64
import io
import os
import re
import shlex
import struct
import sys
from fnmatch import fnmatchcase

import numpy as np
import pytest
from PIL import Image

from tests.commands import call
from tests.runs import PEAK
from tests.terminal import Terminal
from tests.user import using
from tui_forc.plots import pictures
from tui_forc.plots.description import Axis, Heat, TextTable, View
from tui_forc.plots.numbers import as_text
from tui_forc.plots.pictures import protocol_from
from tui_forc.plots.pictures.encoding import PLACEHOLDER, encoded, kitty_in_tmux
from tui_forc.results.fetching import scp_line

POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@pytest.fixture(autouse=True)
def no_known_terminal(monkeypatch):
    for name in ("TMUX", "TERM_PROGRAM", "LC_TERMINAL", "TUI_FORC_PIXELS", "SSH_CONNECTION"):
        monkeypatch.delenv(name, raising=False)


def test_a_sixel_decodes_to_its_picture():
    pixels = np.random.default_rng(0).integers(2, size=(9, 5, 3)).repeat(6, axis=1) * 255
    file = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(file, "png")
    text = encoded(file.getvalue(), "sixel").decode()
    colours = {n: list(map(int, c)) for n, *c in re.findall(r"#(\d+);2;(\d+);(\d+);(\d+)", text)}
    found = np.full((12, 30, 3), -1)
    for band, part in enumerate(text.split("-")):
        for colour, row in re.findall(r"#(\d+)([^#$;]*)\$", part):
            for x, letter in enumerate(re.sub(r"!(\d+)(.)", lambda m: m[2] * int(m[1]), row)):
                rows = [6 * band + bit for bit in range(6) if (ord(letter) - 63) >> bit & 1]
                found[rows, x] = colours[colour]
    np.testing.assert_array_equal(found[:9], pixels // 255 * 100)
    assert list(colours) == [str(number) for number in range(len(colours))]


@pytest.mark.parametrize(
    ("protocol", "pattern"), [("kitty", rb"m=\d;([^\x1b]*)"), ("iterm", rb":([^\x07]*)")]
)
def test_a_named_protocol_carries_the_figure_down_a_pipe(small_file, protocol, pattern):
    output = call("plot", small_file, "--pixels", protocol).stdout_bytes
    image = Image.open(io.BytesIO(base64.b64decode(b"".join(re.findall(pattern, output)))))
    assert 240 < image.height < 300 and len(image.getcolors(10**6)) > 100


def test_support_is_detected_or_its_lack_is_told(small_file):
    answers = {b"\x1b[?63;1;4;6c": "sixel", b"\x1b_Gi=1;OK\x1b\\": "kitty", b"\x1b[?64;14c": ""}
    assert {answer: protocol_from(answer) for answer in answers} == answers
    assert "does not say" in call("plot", small_file, "--pixels", status=1).stderr
    assert encoded(b"x", "iterm", through_tmux=True).startswith(b"\x1bPtmux;\x1b\x1b]1337")


def test_a_multiplexer_is_noticed_wherever_it_runs(small_file, monkeypatch):
    for answer, words in (
        (b"\x1b[>84;0;0c\x1b[?1;2;4c", "the terminal behind tmux does not say"),
        (b"\x1b[>83;40900;0c\x1b[?1;2c", "GNU screen"),
    ):
        monkeypatch.setattr(pictures, "_ask_terminal", lambda answer=answer: answer)
        assert words in call("plot", small_file, "--pixels", status=1).stderr
    monkeypatch.setattr(pictures, "_ask_terminal", lambda: b"\x1b[>84;0;0c\x1b[?1;2;4c")
    assert call("plot", small_file, "--pixels", "sixel").stdout_bytes.startswith(b"\x1bPtmux;")


def test_a_kitty_picture_in_tmux_is_tied_to_cells():
    sent, _, cells = kitty_in_tmux(b"png", 4, 3).decode().rpartition("\x1b\\")
    number = re.search(r"U=1,i=(\d+),c=4,r=3", sent)[1]
    rows = cells.split("\r\n")
    assert [row.count(PLACEHOLDER) for row in rows] == [4, 4, 4]
    assert rows[2].startswith(f"\x1b[38;5;{number}m{PLACEHOLDER}\u030e\u0305")


def test_an_old_kitty_behind_tmux_gets_a_picture_at_the_panes_corner(small_file, monkeypatch):
    said = {"#{allow": "on", " #{clie": " xterm-kitty kitty(0.26.5)", "#{pane_": "10 40 on bottom"}
    monkeypatch.setattr(pictures, "_tmux", lambda pattern: said[pattern[:7]])
    monkeypatch.setattr(pictures, "_ask_terminal", lambda: b"\x1b[>84;0;0c\x1b[?1;2c")
    sent = call("plot", small_file, "--pixels").stdout_bytes
    assert b"U=1" not in sent and b"[12;41H\x1b\x1b_Ga=T" in sent


def test_a_picture_shrinks_until_tmux_would_take_it(small_file, monkeypatch):
    monkeypatch.setattr(pictures, "pixels_of", lambda _: (1200, 900))
    usual = len(call("plot", small_file, "--pixels", "iterm").stdout_bytes)
    monkeypatch.setattr(pictures, "LONGEST_SEQUENCE", usual // 2)
    assert usual // 5 < len(call("plot", small_file, "--pixels", "iterm").stdout_bytes) < usual // 2


@POSIX
def test_the_size_in_pixels_comes_from_the_system(monkeypatch):
    import fcntl
    import termios

    ours, theirs = os.openpty()
    fcntl.ioctl(ours, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 484, 316))
    with os.fdopen(ours, "rb"), os.fdopen(theirs, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal)
        assert pictures.pixels_of(b"\x1b[4;900;1600t") == (484, 316)


@POSIX
def test_the_app_shows_pixels_comes_back_and_leaves_the_saved_path(small_file):
    with Terminal(small_file, "--nn", "30", "--figures", "none") as terminal:
        terminal.wait_for("peak")
        for key, awaited in (("i", b"\x1b[c"), ("\x1b[?62;4c", b"-\x1b\\"), (" ", b"peak")):
            terminal.received = b""
            terminal.type(key)
            while awaited not in terminal.received:
                assert terminal.read(30)
        terminal.type("s")
        terminal.wait_for("scp -r")
        terminal.type("q")
        while terminal.read(5):
            pass
    assert re.search(rb"scp -r \S+run-forc\S* \.", terminal.received.rpartition(b"[?1049l")[2])


async def test_y_copies_profiles_bulk_values_and_the_methods(small_file, home):
    async with using(small_file, nn=30) as user:
        assert "clipboard" in await user.press("3", "y")
        titles, *rows = user.app.clipboard.split("\n\n")[0].split("\n")
        assert titles.startswith("Hc (mT)\trho (A m²/T²)")
        numbers = np.genfromtxt(rows, delimiter="\t")
        assert numbers[np.nanargmax(numbers[:, 1]), :2] == pytest.approx([50, PEAK], rel=0.12)
        await user.press("6", "y")
        assert user.app.clipboard.count("Bulk values\nMr\t") == 1
        await user.press("Y")
        assert user.app.clipboard.startswith("The 41 first-order")
        assert (home / "copied.txt").read_text("utf-8") == user.app.clipboard


def test_copied_text_stays_text():
    rows = [("=cmd()", "a\tb\x1b[2J", "-3.5 mT", "-2+cmd()")]
    assert as_text(View("", [TextTable(rows)])) == "'=cmd()\ta b?[2J\t-3.5 mT\t'-2+cmd()\n"


@pytest.mark.parametrize("name", ["a b", "$(touch x); `y` *", 'it\'s "[1]"', "two\nlines\x1b"])
def test_the_scp_line_needs_no_quoting_that_shells_differ_on(tmp_path, monkeypatch, name):
    monkeypatch.setenv("SSH_CONNECTION", "192.0.2.1 5000 192.0.2.7 2222")
    line = scp_line(tmp_path / name)
    *start, remote, _ = shlex.split(line)
    host, _, pattern = remote.partition(":")
    assert start == ["scp", "-r", "-P", "2222"] and host.endswith("@192.0.2.7")
    assert fnmatchcase((tmp_path / name).as_posix(), pattern)
    assert line.count('"') == 2 and not set(line) & set("$`\\'%^&;*!\n\x1b")


def test_an_ipv6_address_is_bracketed_in_the_scp_line(tmp_path, monkeypatch):
    monkeypatch.setenv("SSH_CONNECTION", "2001:db8::1 5000 2001:db8::7 22")
    command, _, remote, _ = shlex.split(scp_line(tmp_path))
    assert command == "scp" and "@[2001:db8::7]:" in remote


def test_a_figure_for_a_paper(small_file, tmp_path):
    flags = "--style paper --field-symbol B --figures png,svg --dpi 254 --figures-only"
    call("run", small_file, *flags.split(), "--views", "diagram,page", "-o", tmp_path / "a")
    assert not list((tmp_path / "a").glob("*.csv"))
    widths = [Image.open(tmp_path / f"a/{name}.png").width for name in ("diagram", "page")]
    assert widths == pytest.approx([850, 1780], abs=1)
    text = (tmp_path / "a/page.svg").read_text("utf-8")
    assert "run.frc" not in text and "processed" not in text
    assert "Bu -" in text and "Hu -" not in text
    call("run", tmp_path / "a", "--title", "$5 H <b>", "-o", tmp_path / "b")
    assert "$5 H &lt;b&gt;" in (tmp_path / "b/diagram.svg").read_text("utf-8")


def test_a_root_scale_lifts_weak_values_of_both_signs():
    heat = Heat(None, Axis("rho", "", (-20, 100)), (), root=True)
    assert heat.shade(np.array([-4, 0, 1, 100])) == pytest.approx([-0.2, 0, 0.1, 1])

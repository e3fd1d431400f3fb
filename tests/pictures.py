"""python -m tests.pictures [PAGE ...]

Redraw the pictures of the manual. A figure comes from the command on its own page: the picture
NAME.png is the diagram of the run folder NAME, and NAME-VIEW.png is another of its views.
"""

import asyncio
import os
import re
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont
from rich.terminal_theme import MONOKAI

from tests.commands import call
from tests.manual import DOCS
from tests.test_docs import MANUAL, follow, pictures_in
from tests.user import using
from tui_forc import Settings, analyse
from tui_forc.lab.specimens import SPECIMENS
from tui_forc.plots.description import View
from tui_forc.plots.figure.render import save_figure
from tui_forc.plots.views import styled
from tui_forc.plots.views.maps import value_map
from tui_forc.plots.views.view_data import Look

RIDGE, MASS = "sample_data/central-ridge.frc", ["e", *["down"] * 3, *"6.7 mg", "enter", "escape"]
SCREENS = {
    "app": (RIDGE, (80, 24), []),
    "results": (RIDGE, (80, 24), [*MASS, "6"]),
    "save": (RIDGE, (80, 24), ["d", "down"]),
    "page-view": (RIDGE, (160, 48), []),
    "plan": ("pilot.frc", (80, 24), ["F"]),
}
EXPERIMENTS = ("r2-nn", "diagrams", "outliers", "functions")
CELL = 10, 20  # pixels
BRAILLE = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
SHOWN_FOLDER = "/lab"  # in place of the temporary one


def drawn_by(name, page):
    """A function that draws the picture, after the page's examples have run; None if none does."""
    if name in SCREENS:
        return lambda: asyncio.run(screen(*SCREENS[name]))
    if name == "adaptive":
        return beside_the_truth
    if name in EXPERIMENTS:
        return partial(experiment, name)
    for folder in re.findall(r"tui-forc (?:run|study) .* -o (\S+)", page.read_text("utf-8")):
        if name == folder or name.startswith(f"{folder}-"):
            view = name.removeprefix(folder)[1:] or "diagram"
            return partial(halved, Path(folder, f"{view}.png"))
    return None


def halved(path):
    return Image.open(path).reduce(2)


def experiment(name):
    if not Path("experiments").exists():
        call("reproduce", "-o", "experiments")
    return halved(f"experiments/{name}.png")


def beside_the_truth():
    specimen = SPECIMENS["central-ridge"]
    run = specimen.measure()
    loess, adaptive = (
        value_map(analyse(run, method=name), Look(), "rho", True) for name in ("loess", "adaptive")
    )

    def true(x, y):
        return specimen.rho(x[None, :] / 1000, y[:, None] / 1000), None

    alike = replace(loess.heat, scale=adaptive.heat.scale, grid=adaptive.heat.grid)
    plots = [
        replace(adaptive, title="truth", heat=replace(adaptive.heat, sample=true)),
        replace(loess, title="LOESS", x=adaptive.x, y=adaptive.y, heat=alike),
        replace(adaptive, title="adaptive"),
    ]
    view = styled(View("", plots), Settings(width=300, style="paper"), False)
    save_figure(view, [Path("adaptive.png")])
    return halved("adaptive.png")


async def screen(path, size, keys):
    os.environ["TUI_FORC_HOME"] = tempfile.mkdtemp(dir=".")
    async with using(Path(path), size) as user:
        user.session.destination = Path(SHOWN_FOLDER, "sample_data")
        for key in keys:
            await user.press(key)
        strips = user.app.screen._compositor.render_strips()
    image = Image.new("RGB", (size[0] * CELL[0], size[1] * CELL[1]))
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans Mono"), 16)
    for row, strip in enumerate(strips):
        cells = [(letter, style) for text, style, _ in strip for letter in text]
        for column, (letter, style) in enumerate(cells):
            paint(ImageDraw.Draw(image), font, column * CELL[0], row * CELL[1], letter, style)
    return image


def paint(pen, font, x, y, letter, style):
    ink, paper = MONOKAI.foreground_color, MONOKAI.background_color
    if style and style.color:
        ink = style.color.get_truecolor(MONOKAI)
    if style and style.bgcolor:
        paper = style.bgcolor.get_truecolor(MONOKAI, foreground=False)
    if style and style.reverse:
        ink, paper = paper, ink
    pen.rectangle((x, y, x + CELL[0], y + CELL[1]), paper)
    if letter == "▀":
        pen.rectangle((x, y, x + CELL[0], y + CELL[1] // 2 - 1), ink)
    elif "\u2800" <= letter <= "\u28ff":
        for bit, (across, down) in enumerate(BRAILLE):
            if ord(letter) >> bit & 1:
                left, top = x + 2 + 4 * across, y + 2 + 5 * down
                pen.rectangle((left, top, left + 1, top + 1), ink)
    else:
        pen.text((x, y), letter, ink, font)


if __name__ == "__main__":
    os.environ.update(COLORTERM="truecolor", LANG="C.UTF-8")
    for page in MANUAL:
        if not pictures_in(page) or (sys.argv[1:] and page.stem not in sys.argv[1:]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            os.environ["TUI_FORC_HOME"] = str(Path(folder, "home"))
            follow(page, Path(folder))
            for name in pictures_in(page):
                if not drawn_by(name, page):
                    continue  # It is another page's.
                picture = drawn_by(name, page)().convert("RGB")
                picture.quantize(256).save(DOCS / f"images/{name}.png", optimize=True)
                print(name)
            os.chdir(DOCS)

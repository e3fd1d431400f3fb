"""A form that is built from a declared model, and gives one back."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalGroup, VerticalScroll
from textual.message import Message
from textual.reactive import var
from textual.timer import Timer
from textual.widget import Widget
from textual.widgets import Collapsible, Input, Static

from tui_forc.app.widgets.bars import Say
from tui_forc.app.widgets.dialogs import Line, Menu
from tui_forc.common.errors import SettingError
from tui_forc.common.text import plain
from tui_forc.settings.declared import Declared, Option, options_of

D = TypeVar("D", bound=Declared)
BESIDE_ARROWS = 8  # cells. A longer choice hides the arrows, to take their room.
BESIDE_LABEL = 11  # cells. A still longer value gets a line of its own.
MORE, FEW_GROUPS = "More", 3  # More groups than these fold away under that one heading.
TYPING_PAUSE = 0.4  # seconds after the last key before a valid value applies by itself


class Field(Line):
    """One setting's input. The arrow keys cycle through its choices, if it has any.

    It takes text whatever the type, as a numeric Input would turn `1,5` into 15.
    """

    problem = var("", toggle_class="bad")  # why its value cannot be used

    def __init__(self, key: str, option: Option, text: str) -> None:
        super().__init__(text)
        self.key, self.option, self.shown = key, option, text
        self.choices = ("on", "off") if option.kind is bool else option.choices
        self.choices = self.choices or option.suggestions
        self.label = Static(option.label, markup=False, classes="label")
        self.arrows = Static("‹›", classes="arrows")
        self.row = Horizontal(self.label, self, self.arrows)

    def display_value(self, text: str) -> None:
        with self.prevent(Input.Changed):
            self.value, self.shown, self.problem = text, text, ""

    def on_focus(self) -> None:
        self.label.add_class("current")

    def on_blur(self) -> None:
        self.label.remove_class("current")
        self.cursor_position = 0  # A long value is then cut at its end, and not at its start.

    def on_key(self, event: events.Key) -> None:
        by = {"left": -1, "right": 1, "space": 1}.get(event.key)
        if by and self.value in self.choices:
            event.stop().prevent_default()
            self._choose(self.choices[(self.choices.index(self.value) + by) % len(self.choices)])
            self.select_all()
        elif event.key == "enter" and self.choices and self.value == self.shown:
            event.stop().prevent_default()
            meanings = self.option.meanings
            labels = {each: f"{each:<12} {meanings.get(each, '')}" for each in self.choices}
            self.app.push_screen(Menu(self.option.label, labels, self.value), self._choose)

    def _choose(self, choice: str | None) -> None:
        if choice is None:
            return
        with self.prevent(Input.Changed):
            self.value = choice
        self.post_message(Input.Submitted(self, choice))

    @property
    def help(self) -> str:
        text = self.option.help
        if self.value in self.option.meanings:
            text = f"{self.value} {self.option.meanings[self.value]}."
        if self.choices:
            return f"Enter lists the choices. {text}"
        return text


class Group(Collapsible, inherit_css=False):
    """Settings under a heading. Their fields, which are slow to make, wait until it unfolds.

    With Collapsible's own CSS, each move of the focus would style all of them again.
    """

    def __init__(self, title: str, contents: Iterator[Widget]) -> None:
        super().__init__(title=title, collapsed_symbol="▸", expanded_symbol="▾")
        self._unmade = contents

    def on_key(self, event: events.Key) -> None:
        is_on_title = self.screen.focused in self.children
        if is_on_title and event.key in ("space", "right", "left"):
            event.stop()
            self.collapsed = not self.collapsed

    async def fill(self) -> None:
        await self.query_one(Collapsible.Contents).mount_all(self._unmade)


class Form(VerticalGroup, Generic[D]):
    """Everyday fields first. The others are made when their group is first unfolded."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,shift+tab", "step(-1)"),
        Binding("down,tab", "step(1)"),
        Binding("escape", "screen.leave_form"),
    ]

    @dataclass
    class Edited(Message):
        model: Any  # of the form's own type

    def __init__(self, model: D, groups: Collection[str] = (), first: Sequence[str] = ()) -> None:
        """`groups` and `first` are by default all groups, and the model's everyday fields."""
        super().__init__()
        self._first = first or model.EVERYDAY
        self.model = model
        self.idle: Collection[str] = ()  # the settings that are of no use for the open run
        self.options = {
            n: o for n, o in options_of(type(model)).items() if not groups or o.group in groups
        }
        self._fields: dict[str, Field] = {}
        self._problems: dict[str, str] = {}
        self._pause: Timer | None = None

    def compose(self) -> ComposeResult:
        yield from map(self._row, self._first)
        titles = dict.fromkeys(o.group for n, o in self.options.items() if n not in self._first)
        groups = map(self._group, titles)
        yield from [Group(MORE, groups)] if len(titles) > FEW_GROUPS else groups

    def on_mount(self) -> None:
        self.show(self.model)

    def action_step(self, by: int) -> None:
        move = self.screen.focus_next if by > 0 else self.screen.focus_previous
        move("Field, CollapsibleTitle")

    def _row(self, name: str) -> Horizontal:
        field = self._fields[name] = Field(name, self.options[name], plain(self.model.shown(name)))
        field.problem = self._problems.get(name, "")
        return field.row

    def _group(self, title: str) -> Group:
        names = [n for n, o in self.options.items() if o.group == title and n not in self._first]
        return Group(title, map(self._row, names))

    async def on_collapsible_expanded(self, event: Collapsible.Expanded) -> None:
        group = event.collapsible
        assert isinstance(group, Group)
        await group.fill()
        self.show(self.model)
        self.call_after_refresh(group.scroll_visible, animate=False, top=True)

    async def reveal(self, name: str) -> None:
        """Unfold a setting's group, and go to it."""
        for title in () if name in self._first else (MORE, self.options[name].group):
            for group in (each for each in self.query(Group) if each.title == title):
                await group.fill()
                with self.prevent(Collapsible.Expanded):
                    group.collapsed = False
        self.show(self.model)
        field = self._fields[name]
        if field.row.display:
            field.focus()
        else:
            self.post_message(Say(f"{field.option.label} has no effect with the other settings"))

    def show(self, model: D) -> None:
        """Display a model, hiding the fields that do not apply."""
        self.model = model
        for name, field in self._fields.items():
            option, text = field.option, plain(model.shown(name))
            changed = getattr(model, name) != option.default
            field.row.display = option.applies(model) and (changed or name not in self.idle)
            field.set_class(changed, "changed")
            field.arrows.display = bool(field.choices) and len(text) <= BESIDE_ARROWS
            field.row.set_class(len(text) > BESIDE_LABEL, "long")
            if text != field.shown:
                field.display_value(text)

    def blame(self, error: Exception | None) -> None:
        """Mark the field that a run could not use, if the error names one."""
        self._problems = {error.name: error.problem} if isinstance(error, SettingError) else {}
        for name, field in self._fields.items():
            field.problem = self._problems.get(name, "")
        self.query_ancestor(SidePanel).advise()

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        # The help under the form first changes its height, which can push a field out of sight.
        self.call_after_refresh(self.call_after_refresh, event.widget.scroll_visible, animate=False)

    @on(Input.Changed)
    def _typed(self, event: Input.Changed) -> None:
        event.stop()
        if self._pause:
            self._pause.stop()
        if isinstance(field := event.input, Field) and field.has_focus:
            self._pause = self.set_timer(TYPING_PAUSE, lambda: self._apply(field, final=False))

    @on(Input.Submitted)
    @on(Input.Blurred)
    def _finished(self, event: Input.Submitted | Input.Blurred) -> None:
        event.stop()
        if isinstance(event.input, Field):
            self._apply(event.input, final=True)

    def _apply(self, field: Field, final: bool) -> None:
        if field.value == field.shown or not (final or field.value):
            return
        try:
            model = self.model.edited(field.key, field.value)
        except SettingError as error:
            if final and field.has_focus:
                self.blame(error)
            elif final:  # The form must not show a value that is not in force.
                field.display_value(field.shown)
                self.post_message(Say(f"Not changed. {error}", "bad"))
            return
        # What is still being typed stays as it is.
        field.shown = plain(model.shown(field.key))
        if final and field.value != field.shown:
            field.display_value(field.shown)
        self.blame(None)
        if model != self.model:
            self.show(model)
            self.post_message(self.Edited(model))


class SidePanel(Vertical):
    """The forms, and under them the focused field's help or error, or else a resting text."""

    def __init__(self, forms: Sequence[Form[Any]]) -> None:
        super().__init__(id="side")
        self.forms, self.scroller = forms, VerticalScroll(*forms, can_focus=False)
        self._advice = Static(id="advice", markup=False)
        self.details = Static(id="details", markup=False)  # for a large screen
        self._resting: str | Text = ""

    def compose(self) -> ComposeResult:
        yield from (self.scroller, self._advice, self.details)

    @property
    def is_editing(self) -> bool:
        focused = self.screen.focused
        return focused is not None and self in focused.ancestors

    def rest(self, text: str | Text) -> None:
        self._resting = text
        self.advise()

    def advise(self) -> None:
        """Show the text that goes with the focus."""
        focused, text, bad = self.screen.focused, self._resting, False
        if isinstance(focused, Field):
            text, bad = plain(focused.problem or focused.help), bool(focused.problem)
        elif self.is_editing:
            text = "Enter unfolds or folds this group."
        is_resting = bool(text) and not self.is_editing
        # A class on the whole panel would have Textual style each field anew, which is slow.
        self.scroller.styles.height = "auto" if is_resting else "1fr"
        self.scroller.styles.max_height = "50%" if is_resting else None
        for text_box in (self._advice, self.details):
            text_box.set_class(is_resting, "resting")
        if text != self._advice.content:
            # A verdict with new numbers has the same lines, and laying the screen out is slow.
            before = self._advice.content
            same_size = isinstance(text, Text) and isinstance(before, Text)
            same_size = same_size and str(text).count("\n") == str(before).count("\n")
            self._advice.update(text, layout=not same_size)
        self._advice.set_class(bad, "bad")
        self._advice.display = bool(text)

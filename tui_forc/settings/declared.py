"""A model whose fields carry all that a form, a flag and a reference page need."""

import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import cache, lru_cache
from pathlib import PurePath
from typing import Any, ClassVar, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError

from tui_forc.common.errors import SettingError, suggest

D = TypeVar("D", bound="Declared")

SWITCHES = {
    **dict.fromkeys(("on", "true", "yes", "1"), True),
    **dict.fromkeys(("off", "false", "no", "none", "0"), False),
}


class Stage(IntEnum):
    """The first step of the work that a setting bears on. Earlier steps can be reused."""

    READING = auto()
    CORRECTING = auto()
    SMOOTHING = auto()
    OUTPUT = auto()


@dataclass(frozen=True, eq=False)
class Option:
    """How a field is shown and typed. Its type, range and default come from the field itself."""

    group: str
    label: str
    help: str
    stage: Stage = Stage.READING
    blank: str = "auto"  # the word for None
    choices: tuple[str, ...] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)  # of the choices
    parse: Callable[[str], Any] | None = None  # for a notation; it raises ValueError with advice
    aliases: Mapping[str, Any] = field(default_factory=dict)
    applies: Callable[[Any], bool] = lambda _: True  # whether it has effect, given all settings
    curves_only: bool = False  # whether the form hides it for points that lie on no curves
    suggestions: tuple[str, ...] = ()  # that the form offers, where other values will do too
    is_switch: bool = False  # whether its bare flag means on, although it takes other values too
    of_specimen: bool = False  # whether its value would be wrong for another specimen
    general: tuple[str, ...] = ()  # values of such a setting that do suit any specimen
    files: Literal["", "one", "many"] = ""  # whether it names files, which a config keeps relative
    kind: type = str
    default: Any = None

    @property
    def full_help(self) -> str:
        """The help, followed by what each choice means."""
        if not self.meanings:
            return self.help
        return f"{self.help} {'; '.join(f'{name} {text}' for name, text in self.meanings.items())}."


class Declared(BaseModel):
    """Takes values as people type them, and refuses a bad one with a SettingError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    EVERYDAY: ClassVar[tuple[str, ...]] = ()  # the fields that a form and `--help` start with

    def __init__(self, /, **values: Any) -> None:
        options = options_of(type(self))
        checked = {}
        for key, value in self.expand({field_name(k): v for k, v in values.items()}).items():
            if key not in options:
                raise SettingError(
                    key, f"no such setting; {suggest(flag_name(key), map(flag_name, options))}"
                )
            checked[key] = cleaned(key, value, options[key])
        try:
            super().__init__(**checked)
        except ValidationError as error:
            raise _as_setting_error(error) from None
        for name in checked:
            self.parsed(name)

    def parsed(self, name: str) -> Any:
        """The meaning of a value that is kept as text, such as a crop. None if it is not set."""
        value, parse = getattr(self, name), options_of(type(self))[name].parse
        if value is None or parse is None:
            return value
        try:
            return _parsed(parse, str(value))
        except ValueError as error:
            raise SettingError(name, _problem(error)) from None

    def agrees_with(self: D, other: D, up_to: Stage) -> bool:
        """Whether the work of this stage and of all before it would be the same."""
        return all(
            getattr(self, name) == getattr(other, name)
            for name, option in options_of(type(self)).items()
            if option.stage <= up_to
        )

    @classmethod
    def expand(cls, values: dict[str, Any], base: Any = None) -> dict[str, Any]:
        """Add the fields that some values imply. `base` is the model that they are to change."""
        return values

    def given(self) -> dict[str, Any]:
        """The values that were asked for, even if they equal the defaults."""
        return {name: getattr(self, name) for name in self.model_fields_set}

    def changed(self: D, **values: Any) -> D:
        """A checked copy with some values replaced."""
        new = self.expand({field_name(key): value for key, value in values.items()}, self)
        return type(self)(**{**self.given(), **new})

    def edited(self: D, name: str, text: str) -> D:
        """A copy with one value as it was typed in a form."""
        return self.changed(**{name: text})

    def shown(self, name: str) -> str:
        """A value as a form shows it."""
        return self.text(name)

    def without(self: D, *names: str) -> D:
        """A copy in which these were never given."""
        return type(self)(**{name: v for name, v in self.given().items() if name not in names})

    def text(self, name: str) -> str:
        """A value as a user would type it."""
        value = getattr(self, name)
        if value is None:
            return options_of(type(self))[name].blank
        if isinstance(value, bool):
            return "on" if value else "off"
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        return str(value)

    def differences(self) -> dict[str, str]:
        """The values that are not the defaults, as text."""
        options = options_of(type(self))
        return {n: self.text(n) for n, value in self if value != options[n].default}


@lru_cache(maxsize=256)
def _parsed(parse: Callable[[str], Any], text: str) -> Any:
    """Every change of a setting copies all the others, whose text is not parsed again."""
    return parse(text)


def _problem(error: ValueError) -> str:
    """A parser need not know which setting it serves."""
    return error.problem if isinstance(error, SettingError) else str(error)


def _as_setting_error(error: ValidationError) -> SettingError:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    name = str(first["loc"][0])
    if cause:
        return SettingError(name, _problem(cause))
    problem = re.sub(r"^Input should|, unable.*|, got a.*", "", first["msg"])
    return SettingError(name, f"{first['input']!r} will not do: it must{problem}")


def field_name(key: str) -> str:
    return re.sub(r"[-\s]", "_", key.strip().lower())


def flag_name(name: str) -> str:
    return name.replace("_", "-")


@cache
def options_of(model: type[Declared]) -> dict[str, Option]:
    """Each field's Option, completed with its type, default and choices."""
    options = {}
    for name, info in model.model_fields.items():
        option = next(item for item in info.metadata if isinstance(item, Option))
        types: set[Any] = set(get_args(info.annotation) or [info.annotation]) - {type(None)}
        if get_origin(info.annotation) is Literal:
            option, types = replace(option, choices=get_args(info.annotation)), {str}
        options[name] = replace(
            option, kind=types.pop() if len(types) == 1 else str, default=info.default
        )
    return options


def cleaned(name: str, value: Any, option: Option) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if option.files == "many" and isinstance(value, list | tuple):
        value = shlex.join(map(str, value))
    if isinstance(value, list | tuple | range):
        value = ",".join(map(str, value))
    if value is None:
        return option.default
    if option.kind is bool and isinstance(value, bool):
        return value
    if isinstance(value, Mapping) or not isinstance(value, str | int | float | PurePath):
        raise SettingError(name, "must be a number, a word or a list")
    text = str(value).strip()
    word = text.lower()
    if word in option.aliases:
        return option.aliases[word]
    if not text or (option.default is None and word in ("auto", "none", "off", "false")):
        return option.default
    if option.kind is bool:
        if word not in SWITCHES:
            raise SettingError(name, f"'{text}' is neither on nor off")
        return SWITCHES[word]
    if option.choices:
        return choice(name, text, option.choices)
    if option.kind is float:
        return decimal_point(name, text)
    return text


def choice(name: str, text: str, choices: tuple[str, ...]) -> str:
    """The choice that `text` spells, whatever its case, hyphens and spaces."""

    def bare(word: str) -> str:
        return re.sub(r"[-_\s^·]", "", word.lower().replace("²", "2"))

    for known in choices:
        if bare(known) == bare(text):
            return known
    raise SettingError(name, f"'{text}' is unknown; {suggest(text, choices)}")


def decimal_point(name: str, text: str) -> str:
    """Accept a decimal comma, unless it could be a thousands mark."""
    if re.match(r"[-+]?[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise SettingError(name, f"'{text}' is ambiguous; write it with a point or with no comma")
    return text.replace(",", ".").replace("−", "-")

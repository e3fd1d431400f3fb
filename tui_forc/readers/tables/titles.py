"""Column titles: their names and units, and the roles that they name."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tui_forc.measurement.units import (
    POWER_OF_TEN,
    known_unit,
    scaled_unit,
    split_scale,
    unit_named,
    with_plain_powers,
)
from tui_forc.readers.tables.source import number_and_unit

ZERO_CELSIUS = 273.15
# A degree sign arrives as question marks once it is made safe to show. VFTB writes "Celcius".
_CELSIUS = re.compile(r"(deg(rees?)?|o)?(c|cel[sc]ius)")
_KELVIN = re.compile(r"(deg(rees?)?)?(k|kelvins?)")


def kelvin_offset(unit: str) -> float | None:
    """What is added to a temperature in `unit` to give kelvin. None for an unknown unit."""
    word = re.sub(r"[^a-z]", "", unit.lower())
    if _KELVIN.fullmatch(word):
        return 0.0
    if _CELSIUS.fullmatch(word):
        return ZERO_CELSIUS
    return None


def kelvin_in(text: str, unit: str = "") -> float | None:
    """A header's temperature in kelvin. `unit` applies if the text states none."""
    value, stated = number_and_unit(text)
    offset = kelvin_offset(stated or unit)
    if value is None or offset is None or value + offset <= 0:  # No thermometer is written as 0 K.
        return None
    return value + offset


# For each role, patterns that a column's name may match, best first.
ROLES = {
    "h": (
        r"((applied|magnetic|raw|external) )?field( [uµμ]0 ?h| h| b)?"
        r"|([uµμ]0 ?)?[hb]( ?(a|app|applied|ext))?",
        r"v\+|vplus|(applied |drive )?voltage|v|e|electric field",
        r"applied field for plot",  # MicroSense's, which follows a raw one
        r"(?!.*reversal).*\bfield\b.*|backfield|[hb] (?!(r|rev|reversal|b|c|u)$)[a-z]+",
    ),
    "hr": (r"([uµμ]0 ?)?[hbve] ?(r|rev|reversal)|reversal( (field|voltage))?( h ?r)?|h ?b",),
    "m": (
        r"((long|magnetic|raw) )?moment( m)?|m|mag|magneti[sz]ation",
        r"dc moment fixed ctr",
        r"p1?|polari[sz]ation|kerr( .*)?|signal|moke",
        r".*\b(moment|magneti[sz]ation|polari[sz]ation)\b.*|m ?/ ?m ?(s|sat|max)|m norm\w*",
        r".*\bhall (resist|volt|signal).*|hall|(r|v|rho) ?(xy|yx|hall|ahe)",
    ),
    "remanence": (r"(.* )?(remanence|remanent \w+|irm|dcd|mr)( .*)?",),
    "x": ("x",),
    "y": ("y",),
    "f": ("f|z|value",),
    "time": (r"time( stamp| since start)?",),
    "temperature": (r"(sample |meas |measured )?temp(erature)?",),
}
# Whatever its name, a column like this is neither a field nor a moment.
_OTHER_UNITS = re.compile(r"[mun]?s|sec|min|k|(deg|\?+) ?c|[mk]?j(/m\^?3)?|ev|erg|hz", re.I)
# These are worked out from a field or a moment, and their titles often name it.
_DERIVED_UNITS = re.compile(r"(emu|a ?m\^?2)\W.*\b(k?oe|m?t)\b.*|c?m\^?3/(k?g|mol)", re.I)
_DERIVED_NAMES = re.compile(
    r"(?!.*correct).*(suscep|permeab|permitt|derivative|\b(chi|χ)\b|\bd ?\w+ ?/ ?d ?\w).*"
    r"|.*\b(field|moment|magneti[sz]ation) (angle|gradient|slope|rate|variance|squared)"
)
_OTHER_NAMES = re.compile(
    r"(curve|forc|index|point|row|step|segment|iteration|sequence|n|no|i|#|unnamed:?)"
    r"( ?(no|nr|number|index|id|#|\d+))?|.*\b(time|temp|temperature|energy|mass|status)\b.*"
)
# Radiant's and MagIC's titles leave out their units, which are always these.
_IMPLIED_UNITS = {"drive voltage": "V", "measured polarization": "uC/cm^2", "meas temp": "K"}
ERROR = re.compile(r"\b(err(or)?|std|sigma|sd|se|uncertainty)\b")
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# A factor anywhere but before the unit, as in `M x1000`, `M/1000`, `1000*M` or `M 10^3`.
_FACTOR = re.compile(
    rf"((?<![a-z])x|[*/]) *{POWER_OF_TEN}(?!\w)|(?<![\w.]){POWER_OF_TEN} *(\*(?!\*)|x\b)"
    rf"|(?<![\w.-])(?=10\^|10\*\*|1e|e-){POWER_OF_TEN}(?!\w)",
    re.IGNORECASE,
)


class Title(NamedTuple):
    text: str
    name: str  # in lower case, without its unit
    unit: str
    factor: str = ""  # as written, where it is unclear whether it multiplies or divides the values

    @property
    def plain_unit(self) -> str:
        """The unit without any power of ten."""
        return split_scale(self.unit)[1]

    @property
    def values_unit(self) -> str:
        """The unit with any unclear factor, so that no conversion overlooks the factor."""
        if self.unit and self.factor:
            return f"({self.unit} {self.factor})"
        return self.unit

    @property
    def is_other(self) -> bool:
        """Whether it names a counter, a time, an energy, an error, a susceptibility or the like."""
        if _OTHER_UNITS.fullmatch(self.unit) or _DERIVED_UNITS.fullmatch(self.unit):
            return True
        if _DERIVED_NAMES.fullmatch(self.name):
            return True
        return bool(_OTHER_NAMES.fullmatch(self.name) or ERROR.search(self.name))


def title_of(text: str) -> Title:
    """Parse a title such as `Field (Oe)`, `Field (µ0H) [T]`, `field_mT` or `m / 1e-6 Am2`."""
    text = text.strip().strip('"').strip()
    written = re.sub(r"(?<=10\^)\(([-+]?\d+)\)", r"\1", with_plain_powers(text))
    name, unit = _name_and_unit(written)
    factor = ""
    if split_scale(unit)[1] == unit and (match := _FACTOR.search(written)):
        factor = match[0].replace(" ", "")
        name, unit = _name_and_unit(written.replace(match[0], " ").strip())
    name = " ".join(re.sub(r"[_.]", " ", name).lower().split())
    if name == "t" and kelvin_offset(unit) is not None:
        name = "temperature"
    return Title(text, name, unit or _IMPLIED_UNITS.get(name, ""), factor)


def _name_and_unit(text: str) -> tuple[str, str]:
    if brackets := _UNIT.findall(text):
        known = [part for part in brackets if known_unit(part)]
        return _UNIT.sub(" ", text), unit_named((known or brackets)[-1])
    if scaled_unit(text) and not re.match(r"[\d.]+ ", text):
        return "", scaled_unit(text)
    for mark in re.finditer(r"(?<=\S)(\s+in\s+|[\s_/,]+)", text):
        name, rest = text[: mark.start()], text[mark.end() :]
        # In `M 100 Oe` the number tells at which field the curve was measured.
        is_amount = re.match(r"[\d.]+[\s_]*[^\W\d][^-+\d]*2?$", rest)
        is_label = is_amount and mark[0].strip() not in ("/", "in")
        if known_unit(rest) or rest == "s" or (scaled_unit(rest) and not is_label):
            return name, unit_named(rest)
        if re.search(r"(?i)(^t|temp|temperature)$", name) and kelvin_offset(rest) is not None:
            return name, unit_named(rest)
    return text, ""


def find(titles: Sequence[Title], role: str, among: Iterable[int] | None = None) -> int | None:
    """The column, from 0, whose title best fits one of `ROLES`. `among` limits the search."""
    return next(iter(find_all(titles, role, among)), None)


def find_all(
    titles: Sequence[Title], role: str, among: Iterable[int] | None = None
) -> dict[int, int]:
    """Every such column, best first, each with the place in `ROLES` of the pattern that it fits."""
    if among is None:
        among = range(len(titles))
    columns = [i for i in among if i < len(titles)]
    found: dict[int, int] = {}
    for place, pattern in enumerate(ROLES[role]):
        for i in columns:
            may_play = role in ("time", "temperature") or not titles[i].is_other
            if may_play and re.fullmatch(pattern, titles[i].name):
                found.setdefault(i, place)
    return found

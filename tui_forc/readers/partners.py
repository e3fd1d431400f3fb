"""The files that may hold the ordinary FORCs of the same specimen."""

import re
from contextlib import suppress
from pathlib import Path

from tui_forc.text import NOT_DATA

# What the names of a pair differ by, as in `a.remforc` and `a.irforc`, or `a-rem.txt` and `a.txt`.
_PROTOCOL = re.compile(r"[-_ .]+(?:(?:rem|remanence|ir|tf|conv|conventional)[-_ ]?)?(?:forcs?)?$")


def namesakes(path: Path) -> list[Path]:
    """A match of the fields alone would not do, as a whole suite shares one protocol."""
    found = []
    with suppress(OSError):
        for other in sorted(path.parent.iterdir()):
            is_data = other.suffix.lower() not in NOT_DATA and not other.suffix[1:].isdecimal()
            if (
                other != path
                and is_data
                and _specimen(other) == _specimen(path)
                and other.is_file()
            ):
                found.append(other)
    return found


def _specimen(path: Path) -> str:
    return _PROTOCOL.sub("", path.stem.lower())

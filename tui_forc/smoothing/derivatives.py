"""The names of a surface's value and derivatives."""

DERIVATIVES = ("fit", "fx", "fy", "fxx", "fxy", "fyy", "fxxx", "fxxy", "fxyy", "fyyy")
POWERS = tuple((name.count("x"), name.count("y")) for name in DERIVATIVES)
QUADRATIC, CUBIC = 6, 10  # how many of them each polynomial has


def powers_of(name: str) -> tuple[int, int]:
    """A derivative's order in x and in y."""
    return POWERS[DERIVATIVES.index(name)]

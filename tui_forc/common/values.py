"""A number as it is reported: with its error and any bound, or why there is none."""

import math
from dataclasses import dataclass
from typing import NamedTuple

AT_LEAST, AT_MOST = "≥", "≤"


class Value(NamedTuple):
    """One quantity of one run, in the run's units.

    Attributes:
        number: NaN if it is withheld.
        error: Its standard error.
        bound: ≥ or ≤ if the truth lies on that side of the number; otherwise empty.
        withheld: Why the data cannot give it; otherwise empty.
    """

    number: float = math.nan
    error: float = math.nan
    bound: str = ""
    withheld: str = ""

    @classmethod
    def of(cls, number: float, error: float, bound: str = "", unless: str = "") -> "Value":
        """`unless` is the reason to give if the number is NaN."""
        if math.isnan(number):
            return cls(withheld=unless or "it cannot be computed")
        return cls(float(number), float(error), bound)

    def at_least_if(self, is_short: bool) -> "Value":
        """The same as a lower bound, if some of what it measures was missed."""
        return self._replace(bound=AT_LEAST) if is_short and not self.withheld else self

    def over(self, other: "Value") -> "Value":
        """Its ratio to an independent value above 0, with the error and any bound of that."""
        if reason := self.withheld or other.withheld:
            return Value(withheld=reason)
        if other.number <= 0 or other.number <= other.error:  # The ratio could then be anything.
            return Value(withheld="its divisor is not above 0 by more than its error")
        ratio = self.number / other.number
        bound = {AT_LEAST: AT_MOST, AT_MOST: AT_LEAST}.get(other.bound, self.bound)
        if self.bound not in ("", bound):
            return Value(withheld="both of its parts are only bounds")
        return Value(ratio, math.hypot(self.error, ratio * other.error) / other.number, bound)


@dataclass(frozen=True)
class HasValues:
    """Something that is described by a few values, such as a ridge or a component.

    Each value can also be read as two attributes: `moment` is the number of `values["moment"]`, and
    `moment_se` is its error.
    """

    values: dict[str, Value]

    def __getattr__(self, name: str) -> float:
        value = vars(self).get("values", {}).get(name.removesuffix("_se"))
        if value is None:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return float(value.error if name.endswith("_se") else value.number)

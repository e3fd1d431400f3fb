"""All that differs between kinds of data."""

from abc import ABC, abstractmethod

from tui_forc.arrays import Floats
from tui_forc.measurement.correction_steps import Correction
from tui_forc.measurement.model import Measurement


class DataKind(ABC):
    """The axes, the main quantity, the corrections and the distributions of one run.

    Coordinates go by the keys h, hr, hc and hu, whatever their symbols.
    """

    title: str  # for messages: "these are ..."
    main: str  # the quantity that the diagram shows
    measured: str  # the title of the input values in fit.csv
    rotated: bool  # whether the diagram is in Hc and Hu
    usual_output: str  # what `at = auto` means
    peak_keys: tuple[str, str, str]  # in summary.json
    corrections: tuple[Correction, ...]
    distributions: tuple[str, ...] = ()
    has_bulk_values: bool = False

    def __init__(self, run: Measurement) -> None:
        self.run = run

    @property
    def has_rho(self) -> bool:
        """Whether there is a FORC diagram, which is tested for significance."""
        return self.main == "rho"

    @abstractmethod
    def coordinates(self, h: Floats, hr: Floats) -> dict[str, Floats]:
        """The first columns of a table, by title."""

    @abstractmethod
    def symbol(self, key: str) -> str:
        """What a coordinate or a quantity (fit, rho, fx, …) is called on screen."""

    @abstractmethod
    def shown_unit(self, key: str) -> tuple[str, float]:
        """A coordinate's unit on screen, and what multiplies the run's values to give it."""

    @property
    @abstractmethod
    def contents(self) -> str:
        """For a methods sentence, as `140 first-order reversal curves`."""

    @property
    def saturation(self) -> str | None:
        """The side that the curves start from, if that means anything."""
        return None

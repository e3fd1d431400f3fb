"""Which points take part in a local fit."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from tui_forc.arrays import Floats
from tui_forc.smoothing.frame import Frame
from tui_forc.smoothing.kernels import Kernel
from tui_forc.smoothing.local_model import LocalModel

# The two half-axes of the area that each estimate draws on, each as a move in x and in y.
Reach = list[tuple[Floats, Floats]]


class Gathering(NamedTuple):
    """How the compiled loop finds and weighs neighbours."""

    boxed: bool  # in a box that each point brings, or else as the nn nearest
    nn: int = 0
    kernel: Kernel = Kernel.UNIFORM
    constant: float = 0.0  # the kernel's


class Neighbourhood(ABC):
    """A shape and a size. It is hashable, so that a search tries each only once."""

    @property
    @abstractmethod
    def label(self) -> str:
        """For status lines and captions, as `nn 80`."""

    @property
    @abstractmethod
    def amounts(self) -> dict[str, float]:
        """The numbers that a search may vary, by their titles in selection.csv."""

    @abstractmethod
    def as_options(self) -> dict[str, Any]:
        """The fields of `Options` that record it."""

    def holding(self, nn: int) -> "Neighbourhood":
        """The same shape with so many points, for one whose size is a count."""
        raise NotImplementedError

    @abstractmethod
    def check(self, model: LocalModel, points: int) -> None:
        """Refuse a size that cannot serve this model on this many points."""

    @property
    @abstractmethod
    def gathering(self) -> Gathering:
        """What the compiled loop is told."""

    @abstractmethod
    def boxes(self, place: Floats) -> Floats:
        """The (n, 2) half-widths at n places, in the frame's units. Empty unless it is boxed."""

    @abstractmethod
    def reach(self, frame: Frame, x: Floats, y: Floats, radius: Floats) -> Reach:
        """Its half-axes at points whose fits had the bandwidths `radius`, in the data's units."""

    @abstractmethod
    def resolution(
        self, frame: Frame, radii: Callable[[], Floats], rotated: bool
    ) -> tuple[float, float]:
        """See `Estimator.resolution`. `radii` gives a sample of the bandwidths."""

    @abstractmethod
    def radius_unit(self, frame: Frame) -> float:
        """The frame's length for one unit of the saved `radius`."""

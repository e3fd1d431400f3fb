"""A suite with its end members chosen (Lascu et al. 2015; Harrison et al. 2018).

The k end members are the corners of a simplex in the space of the first k − 1 principal components.
A specimen's proportions p are its barycentric coordinates there:

    scores = Σ pⱼ·cornerⱼ,    Σ pⱼ = 1
"""

from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from tui_forc.analysis.diagram.drawable import Drawable
from tui_forc.analysis.diagram.sampler import Sampler, Samples
from tui_forc.analysis.unmixing.components import Components
from tui_forc.analysis.unmixing.simplex import barycentric, is_flat, jackknife, smallest_simplex
from tui_forc.analysis.unmixing.suite import SmoothedSuite, between
from tui_forc.common.arrays import Flags, Floats
from tui_forc.common.errors import ForcError, SettingError
from tui_forc.common.notes import Note
from tui_forc.common.text import counted
from tui_forc.common.verbs import Verbs
from tui_forc.settings.config import Config, Shares
from tui_forc.settings.syntax import box_text

# By default a component gets an end member if it has this share of the variance, and is this many
# times the median of the later ones, which are noise.
LEAST_VARIANCE, ABOVE_NOISE = 0.01, 5.0
MOST_BY_DEFAULT = 4  # end members. More cannot be checked by eye, even in three dimensions.
ALIKE = 0.15  # Diagrams that differ by less of their size look the same.
OUTSIDE = -0.05  # A proportion below this is too negative to be noise.


class Member(Sampler):
    """A sum of the specimens' diagrams, bilinear between the suite's nodes."""

    def __init__(self, suite: SmoothedSuite, blend: Floats) -> None:
        super().__init__(suite.plane.run)
        self._suite, self.rings, weights = suite, suite.rings, blend.astype(np.float32)
        self.rho = suite.on_grid(weights @ suite.rho)
        variance = sum((w * e.astype(float)) ** 2 for w, e in zip(blend, suite.errors, strict=True))
        self.rho_se = suite.on_grid(np.sqrt(variance))

    def _interpolated(self, grid: Floats | Flags, h: Floats, hr: Floats) -> Floats:
        return between(grid, self._suite.axes, *self.run.rotate(h, hr))

    def region(self, h: Floats, hr: Floats) -> Flags:
        return np.isfinite(self._interpolated(self.rho, h, hr))

    def sample(self, h: Floats, hr: Floats, name: str, with_error: bool = False) -> Samples:
        rho, error = self._interpolated(self.rho, h, hr), self._interpolated(self.rho_se, h, hr)
        interior = self._interpolated(self._suite.interior, h, hr) > 0.5
        return Samples({name: rho}, usable=interior, norm=error)

    def resolution(self, name: str) -> tuple[float, float]:
        # Bilinear values have no detail finer than half the spacing of the nodes.
        across, up = (float(axis[1] - axis[0]) / 2 for axis in self._suite.axes)
        return across, up


class Unmixing(Verbs):
    """What `unmix` gives. Arrays have a row for each specimen, in the order of `names`.

    Attributes:
        names: The specimens that took part.
        left_out: The others, each with the reason.
        variance: The fraction that each principal component explains.
        scores: The specimens on those components.
        corners: A row of scores for each end member; k members use the first k − 1 components.
        proportions: Each member's share of each specimen's moment. Rows sum to 1.
        nn: The most neighbours in any specimen's fit; None for a method that counts none.
    """

    def __init__(
        self, components: Components, members: int | None = None, corners: ArrayLike | None = None
    ) -> None:
        self.components, self.suite = components, components.suite
        self.names = [each.name for each in self.suite.entries]
        self.left_out, self.nn = self.suite.left_out, self.suite.nn
        self.variance, self.scores = components.variance, components.scores
        if not len(self.variance):
            raise ForcError("the specimens are all the same, so there is nothing to unmix")
        if corners is None:
            self.corners = self._smallest(self._checked(members or self._usual_members(), members))
        else:
            self.corners = _as_corners(corners, members)
            self._checked(len(self.corners), members)
        self.proportions = barycentric(self.scores[:, : self.members - 1], self.corners)

    @property
    def members(self) -> int:
        return len(self.corners)

    def with_corners(self, corners: ArrayLike) -> "Unmixing":
        """The same suite with its end members elsewhere. Nothing is smoothed again."""
        return Unmixing(self.components, corners=corners)

    def with_members(self, members: int) -> "Unmixing":
        """The same suite with so many end members, at the smallest simplex."""
        return Unmixing(self.components, members)

    def with_shares(self, saved: Shares) -> "Unmixing":
        """The same suite, with the corners that come closest to giving these proportions.

        Unlike scores, proportions keep their meaning if the smoothing or the specimens change.
        """
        rest, rows, known = list(saved), [], []
        for place, name in enumerate(self.names):
            if found := next((each for each in rest if each[0] == name), None):
                rest.remove(found)
                rows.append(place)
                known.append(found[1])
        count = self.members
        if any(len(row) != count for row in known):  # Another number has been asked for since.
            return self
        if known and np.linalg.matrix_rank(known) == count:
            return self.with_corners(np.linalg.pinv(known) @ self.scores[rows, : count - 1])
        fact = "too few of the saved proportions are at hand, so the corners are placed anew"
        self.suite.notes.append(Note("corners-lost", fact))
        return self

    @property
    def shares(self) -> Shares:
        """The proportions as a config keeps them."""
        return tuple(zip(self.names, map(tuple, self.proportions.tolist()), strict=True))

    @property
    def config(self) -> Config:
        """What repeats it."""
        settings = self.suite.source.settings.changed(members=self.members)
        return self.suite.source._replace(settings=settings, shares=self.shares)

    @cached_property
    def proportions_se(self) -> Floats:
        """The proportions' standard errors, from each specimen's misfit and the corners' doubt."""
        used = self.members - 1
        # A step along each score changes the proportions by so much.
        origin = barycentric(np.zeros((1, used)), self.corners)
        steps = barycentric(np.eye(used), self.corners) - origin
        own = np.outer(self.components.score_errors(used), np.linalg.norm(steps, axis=0))
        doubt = jackknife(self.scores[:, :used], self.corners, self.components.obedience)
        return np.asarray(np.hypot(own, doubt))

    def diagram(self, member: int) -> dict[str, Floats]:
        """Grids of hc, hu, rho and rho_se, for a member counted from 0. Its moment reaches 1."""
        drawable = self.drawable(member)
        h, hr = drawable.plane().points(drawable.settings.parsed("grid"))
        found, (hc, hu) = drawable.sampler.sample(h, hr, "rho"), drawable.run.rotate(h, hr)
        return {"hc": hc, "hu": hu, "rho": found.values["rho"], "rho_se": found.norm}

    def drawable(self, member: int) -> Drawable:
        window = box_text(dict(zip(("hc", "hu"), self.suite.plane.window, strict=True)), "")
        settings = self.suite.settings.changed(window=window, at="hc-hu")
        return Drawable(self._member(self.corners[member]), settings)

    @cached_property
    def feasibility(self) -> Floats:
        """For each member, from 0 to 1: how far its curves are ones that a specimen could have."""
        return self.components.feasibility(self.corners)

    @property
    def outside(self) -> list[str]:
        """The specimens that no mixture of the members gives."""
        return [
            n for n, row in zip(self.names, self.proportions, strict=True) if min(row) < OUTSIDE
        ]

    @property
    def notes(self) -> list[Note]:
        """What is doubtful in the specimens, and in the end members."""
        notes = list(self.suite.notes)
        if outside := self.outside:
            fact = (
                f"the corners leave out {counted(len(outside), 'specimen')}, such as {outside[0]}, "
                "so some proportions are negative"
            )
            notes.append(Note("outside-corners", fact))
        return [*notes, *(Note("members-alike", text) for text in self.twins)]

    @property
    def twins(self) -> list[str]:
        """A warning for each two members whose diagrams are nearly the same."""
        diagrams = [np.nan_to_num(self._member(corner).rho) for corner in self.corners]
        return [
            f"EM{i + 1} and EM{j + 1} are nearly equal, so their shares mean little; try one fewer"
            for (i, one), (j, other) in combinations(enumerate(diagrams), 2)
            if np.linalg.norm(one - other) < ALIKE * np.linalg.norm(one + other) / 2
        ]

    @property
    def methods(self) -> str:
        """Sentences for a paper."""
        explained = self.variance[: self.members - 1].sum()
        slope = " less the high-field slope" if self.suite.removes_slope else ""
        return (
            f"The diagrams of {len(self.names)} specimens were each divided by half the height of "
            f"the loop{slope}, and unmixed by principal components (Lascu et al. 2015) into "
            f"{self.members} end members, which explain {explained:.1%} "
            "of the variance. The errors of the shares include a jackknife of the corners."
        )

    def _member(self, corner: Floats) -> Member:
        return Member(self.suite, self.components.blend(corner[None])[0])

    def _usual_members(self) -> int:
        used = 1
        while used + 1 < min(MOST_BY_DEFAULT, len(self.variance)):
            share, noise = self.variance[used], np.median(self.variance[used + 1 :])
            if share < max(LEAST_VARIANCE, ABOVE_NOISE * noise):
                break
            used += 1
        return used + 1

    def _checked(self, members: int, asked: int | None) -> int:
        if members < 2 or (asked is not None and asked < 2):
            raise SettingError("members", "a mixture needs at least 2")
        if members > len(self.variance) + 1:
            raise SettingError(
                "members",
                f"{members} are too many: these {len(self.names)} specimens allow at most "
                f"{len(self.variance) + 1}",
            )
        return members

    def _smallest(self, members: int) -> Floats:
        """The corners of the smallest feasible simplex, from the softest to the hardest."""
        corners = smallest_simplex(self.scores[:, : members - 1], self.components.obedience)
        hc = np.meshgrid(*self.suite.axes)[0]

        def hardness(corner: Floats) -> float:
            weight = np.nan_to_num(self._member(corner).rho).clip(0) ** 2
            return float((hc * weight).sum() / (weight.sum() or 1.0))

        return np.array(sorted(corners, key=hardness))


def _as_corners(given: ArrayLike, members: int | None) -> Floats:
    try:
        corners = np.array(given, float)
    except (TypeError, ValueError):
        corners = np.empty(0)
    count = members or len(corners)
    if count < 2 or corners.shape != (count, count - 1) or not np.isfinite(corners).all():
        raise SettingError("corners", "k members need k corners, of k - 1 scores each")
    if is_flat(corners):
        raise SettingError("corners", "one of them is a mixture of the others")
    return corners

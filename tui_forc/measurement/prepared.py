"""A run made ready for smoothing."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tui_forc.common.arrays import Flags
from tui_forc.common.notes import Note, Remedy
from tui_forc.measurement.bulk import Bulk, bulk_values
from tui_forc.measurement.conversion import bare_unit_note, inside_crop
from tui_forc.measurement.corrections.steps import correct
from tui_forc.measurement.health.curves import BAD_CURVE, SPIKE, Health, notes_on_curves
from tui_forc.measurement.health.ends import unsettled_ends
from tui_forc.measurement.health.grades import Grades, grades_of
from tui_forc.measurement.health.symptoms import faults_of
from tui_forc.measurement.kinds import kind_of
from tui_forc.measurement.model import Measurement
from tui_forc.measurement.region import Region, measured_region
from tui_forc.settings.model import Settings
from tui_forc.settings.syntax import Ends
from tui_forc.smoothing.data import Data, checked


class Prepared:
    """A corrected run, with all that is known of it before any smoothing.

    Attributes:
        measurement: The run as it was given.
        corrected: Its versions before and after the corrections, and what was done.
        run: The points that are smoothed, which is `corrected.used`.
    """

    def __init__(self, measurement: Measurement, settings: Settings) -> None:
        self.measurement, self.settings = measurement, settings
        self.corrected = correct(measurement, settings)
        self.run, self.loop = self.corrected.used, self.corrected.loop
        self.kind = kind_of(self.run)

    @cached_property
    def data(self) -> Data:
        """What a method is given: the moments less the lower branch."""
        run = self.run
        lower_branch = self.corrected.baseline(run.h)
        data, _ = checked(run.h, run.hr, run.m - lower_branch, run.weight)
        return replace(
            data,
            baseline=lower_branch + self.corrected.slope * run.h,
            curve=run.curve,
            steps=run.steps,
            measured_order=np.concatenate(run.curve_rows) if run.curves else None,
            unit=run.units.field,
            unsettled=self._beyond(self.settled_ends.last),
            y_name="Hr" if self.kind.rotated else "y",
        )

    def _beyond(self, count: int) -> Flags | None:
        """Mark the points in use that are among so many last ones of their curve, as measured."""
        whole, run = self.corrected.whole, self.run
        if whole.curve is None or run.curve is None or count <= self.settings.dropped_ends.last:
            return None
        limits = np.full(whole.curve.max() + 1, -np.inf)
        for rows in whole.curve_rows:
            if len(rows) > count:
                limits[whole.curve[rows[0]]] = whole.sign * whole.h[rows[-count - 1]]
        return np.asarray(run.sign * run.h > limits[run.curve])

    @cached_property
    def region(self) -> Region:
        return measured_region(self.corrected, self.settings, self.settings.dropped_ends)

    @cached_property
    def settled_ends(self) -> Ends:
        """What a method drops if it leaves out the unsettled last points by itself."""
        if self.settings.ends is not True:
            return self.settings.dropped_ends
        # The next point still holds some of the lag, though too little to show by itself.
        return Ends(1, self.unsettled.last + 1)

    @cached_property
    def measured(self) -> Measurement:
        """The points within the crop, with the ends and curves that were only left out."""
        whole = self.corrected.whole
        if not whole.curves:
            return self.run
        if not self.settings.crop:
            return whole
        return whole.take(inside_crop(whole, self.settings, whole.h, whole.hr))

    @property
    def excluded(self) -> set[int]:
        return self.settings.excluded_among(self.corrected.raw.curve_numbers)

    @cached_property
    def suspects(self) -> dict[int, Note]:
        """The fault of each suspect curve that the user has not excluded."""
        excluded = self.excluded
        return {n: fault for n, fault in self.corrected.suspects.items() if n not in excluded}

    @property
    def grades(self) -> Grades:
        health = replace(self.health, suspect_curves=self.corrected.suspects)
        return grades_of(health, self.corrected.raw.curves, self.excluded)

    @cached_property
    def notes(self) -> list[Note]:
        """Those of reading and correcting the run, and its faults."""
        notes, steps = list(self.run.notes), self.corrected.steps
        notes += [Note(step.name, step.text, level="correction") for step in steps]
        if any(step.name == "crop" and not step.removed for step in steps):
            fact = f"the crop removed no point{bare_unit_note(self.run)}"
            notes.append(Note("idle-crop", fact, Remedy("narrow it with {}", "crop"), "crop"))
        notes += [note for each in self.corrected.attached.values() for note in each.corrections]
        notes += [note.of_file(each.name) for each in self.run.attached for note in each.notes]
        mends = {SPIKE: self.settings.mend_spikes, BAD_CURVE: self.settings.drop_bad_curves}
        left = {
            n: f for n, f in self.suspects.items() if not (mends.get(f.code) and self.run.is_forc)
        }
        return [*notes, *notes_on_curves(left, self.excluded), *self.faults, *self.bulk.notes]

    @cached_property
    def unsettled(self) -> Ends:
        """How many points are unsettled at each end of the curves, as they were measured."""
        return unsettled_ends(self.corrected.whole.take(self.corrected.included))

    @property
    def keeps_unsettled_starts(self) -> bool:
        """Whether the first points that are smoothed lag, by the sweep or by true viscosity."""
        return self.kind.has_rho and self.unsettled.first > max(self.settings.dropped_ends.first, 1)

    @property
    def all_unsettled(self) -> Ends:
        """The value of the setting `ends` that drops the unsettled points at both ends."""
        return Ends(max(self.unsettled.first, 1), self.unsettled.last + 1)

    @cached_property
    def faults(self) -> list[Note]:
        """The faults of the whole run that the corrections have left."""
        return faults_of(self.corrected.whole, self.loop)

    @property
    def health(self) -> Health:
        """The health of the run as it was read, before any correction."""
        return self.corrected.health

    @cached_property
    def bulk(self) -> Bulk:
        return bulk_values(self.corrected)

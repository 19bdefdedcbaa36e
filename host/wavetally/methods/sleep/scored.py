"""A recording with its stages: what the tables and the page are made of."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.methods.sleep.agreement import Agreement, agreement_by_confidence
from wavetally.methods.sleep.events import SlowWaves, Spindles
from wavetally.methods.sleep.in_bed import epochs_after_breaks
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.scorer import SleepScorer
from wavetally.methods.sleep.stages import UNSCORED, Floats, median, to_codes
from wavetally.methods.sleep.statistics import SleepStatistics, sleep_statistics

CHECK_BELOW = 0.7


@dataclass(frozen=True)
class ScoredSleep:
    """Epoch n starts 30 n seconds into the recording."""

    recording: Recording = field(repr=False)
    scorer: SleepScorer = field(repr=False)
    stages: tuple[str, ...] = field(repr=False)
    """W, N1, N2, N3, R or ?."""
    probabilities: Floats = field(repr=False)
    """By epoch, of W, N1, N2, N3 and R. NaN where the scorer could give no stage."""
    reasons: tuple[str, ...] = field(repr=False)
    epochs_in_bed: range
    """Those that the statistics and the densities cover."""
    statistics: SleepStatistics
    spindles: dict[str, Spindles]
    """By EEG channel, as is `slow_waves`."""
    slow_waves: dict[str, SlowWaves]
    notes: tuple[str, ...]
    _measures: Measures = field(repr=False)
    reference: tuple[str, ...] | None = field(default=None, repr=False)
    """The reference's stages for the same epochs."""
    agreement: Agreement | None = None
    stages_from: str | None = None
    """The name of the hypnogram that was given in place of the scorer's."""

    @property
    def confidence(self) -> Floats:
        """The probability that the scorer gives to each epoch's stage, even if the stage was given."""
        codes = to_codes(self.stages)
        return np.where(codes == UNSCORED, np.nan, self.probabilities[np.arange(len(codes)), codes])

    @property
    def to_check(self) -> NDArray[np.bool_]:
        """By epoch: whether the confidence is so low that a person should look at it."""
        return np.nan_to_num(self.confidence, nan=1) < CHECK_BELOW

    @property
    def agreement_by_confidence(self) -> dict[str, dict[str, float]] | None:
        if self.reference is None:
            return None
        return agreement_by_confidence(to_codes(self.reference), to_codes(self.stages), self.confidence)

    @property
    def spindles_per_min(self) -> float:
        """In N2 and N3, on the median channel."""
        return median(np.array([density.per_min for density in self.spindles.values()]))

    @property
    def spindle_amplitude_uv(self) -> float:
        """The mean in N2 and N3, from peak to peak, on the median channel."""
        return median(np.array([density.mean_amplitude_uv for density in self.spindles.values()]))

    @property
    def spindle_frequency_hz(self) -> float:
        """The mean in N2 and N3, on the median channel."""
        return median(np.array([density.mean_frequency_hz for density in self.spindles.values()]))

    @property
    def slow_waves_per_min(self) -> float:
        """In N2 and N3, on the median channel."""
        return median(np.array([density.per_min for density in self.slow_waves.values()]))

    @property
    def reference_statistics(self) -> SleepStatistics | None:
        in_bed = slice(self.epochs_in_bed.start, self.epochs_in_bed.stop)
        breaks = epochs_after_breaks(self.recording, in_bed.start)
        return None if self.reference is None else sleep_statistics(self.reference[in_bed], breaks)

"""A scored recording, and the files that it is written to."""

import os
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Marker
from wavetally.ground.output import result_folder, write_csv, write_json
from wavetally.ground.settings import settings_to_mapping
from wavetally.methods.sleep.agreement import Agreement
from wavetally.methods.sleep.events import EventDensity, event_columns
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.scorer import SleepScorer
from wavetally.methods.sleep.stages import EPOCH_S, Floats, median, runs, to_codes
from wavetally.methods.sleep.statistics import SleepStatistics, sleep_statistics

if TYPE_CHECKING:
    import pandas as pd

_FORMAT_VERSION = 1
_DECIMALS = 3


@dataclass(frozen=True)
class SleepScoring:
    """What `score_sleep` returns. Epoch n starts 30 n seconds into the recording."""

    recording: Recording = field(repr=False)
    scorer: SleepScorer = field(repr=False)
    stages: tuple[str, ...] = field(repr=False)
    """W, N1, N2, N3, R or ?."""
    probabilities: Floats = field(repr=False)
    """By epoch, of W, N1, N2, N3 and R. NaN where the stage is ?."""
    reasons: tuple[str, ...] = field(repr=False)
    epochs_in_bed: range
    """Those that the statistics and the densities cover."""
    statistics: SleepStatistics
    spindles: dict[str, EventDensity]
    """By EEG channel, as is `slow_waves`."""
    slow_waves: dict[str, EventDensity]
    notes: tuple[str, ...]
    _measures: Measures = field(repr=False)
    reference: tuple[str, ...] | None = field(default=None, repr=False)
    """The reference's stages for the same epochs."""
    agreement: Agreement | None = None

    @property
    def confidence(self) -> Floats:
        """The probability of each epoch's stage."""
        return np.asarray(self.probabilities.max(axis=1))

    @property
    def spindles_per_min(self) -> float:
        """In N2 and N3, on the median channel."""
        return median(np.array([density.per_min for density in self.spindles.values()]))

    @property
    def slow_waves_per_min(self) -> float:
        """In N2 and N3, on the median channel."""
        return median(np.array([density.per_min for density in self.slow_waves.values()]))

    @property
    def reference_statistics(self) -> SleepStatistics | None:
        in_bed = slice(self.epochs_in_bed.start, self.epochs_in_bed.stop)
        return None if self.reference is None else sleep_statistics(self.reference[in_bed])

    def hypnogram(self) -> "pd.DataFrame":
        """Return the table of hypnogram.csv."""
        import pandas as pd

        return pd.DataFrame(self._hypnogram_columns())

    def events(self) -> "pd.DataFrame":
        """Return the table of events.csv: each spindle and slow wave. The trend level has none."""
        import pandas as pd

        return pd.DataFrame(event_columns(self.recording, to_codes(self.stages)))

    def markers(self) -> tuple[Marker, ...]:
        """Return each stretch of one stage as an annotation in the wording of EDF+."""
        firsts, stops = runs(to_codes(self.stages))
        return tuple(
            Marker(
                float(first * EPOCH_S), f"Sleep stage {self.stages[first]}", float((stop - first) * EPOCH_S)
            )
            for first, stop in zip(firsts, stops, strict=True)
        )

    def summary(self) -> dict[str, Any]:
        """Return the content of sleep.json."""
        recording, reference = self.recording, self.reference_statistics
        results = {
            "statistics": asdict(self.statistics),
            "spindles_per_min": self.spindles_per_min,
            "slow_waves_per_min": self.slow_waves_per_min,
            "channels": {
                label: {"spindles": asdict(spindles), "slow_waves": asdict(self.slow_waves[label])}
                for label, spindles in self.spindles.items()
            },
            "agreement": self.agreement and asdict(self.agreement),
            "reference_statistics": reference and asdict(reference),
        }
        return {
            "format_version": _FORMAT_VERSION,
            "source": recording.name,
            "level": recording.level,
            "start_time": recording.start_time,
            "roles": dict(zip(recording.labels, recording.roles, strict=True)),
            "epoch_s": EPOCH_S,
            "epochs": len(self.stages),
            "lights_off_s": self.epochs_in_bed.start * EPOCH_S,
            "lights_on_s": self.epochs_in_bed.stop * EPOCH_S,
            **rounded(results),
            "notes": list(self.notes),
            "scorer": settings_to_mapping(self.scorer),
            "profile": settings_to_mapping(recording.profile),
        }

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write hypnogram.csv, events.csv, sleep.json and report.html."""
        with result_folder(folder, replaces=["report.html"]) as staging:
            write_csv(staging / "hypnogram.csv", self._hypnogram_columns())
            write_csv(staging / "events.csv", event_columns(self.recording, to_codes(self.stages)))
            write_json(staging / "sleep.json", self.summary())
            if report:
                from wavetally.methods.sleep.report import sleep_page

                sleep_page(self, self._measures).write(staging / "report.html")

    def _hypnogram_columns(self) -> dict[str, NDArray[Any]]:
        columns: dict[str, NDArray[Any]] = {
            "onset_s": np.arange(len(self.stages)) * EPOCH_S,
            "stage": np.array(self.stages),
            "confidence": self.confidence.round(2),
            "reason": np.array(self.reasons),
        }
        return columns | ({} if self.reference is None else {"reference": np.array(self.reference)})


def rounded(value: Any) -> Any:
    """Round the floats in nested dictionaries, and put None for NaN."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, float):
        return None if np.isnan(value) else round(value, _DECIMALS)
    return value

"""A scored recording, and the files that it is written to."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Marker
from wavetally.ground.result import Result
from wavetally.ground.settings import settings_to_mapping
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.clock import clock_times
from wavetally.methods.sleep.events import event_columns
from wavetally.methods.sleep.scored import ScoredSleep
from wavetally.methods.sleep.stages import EPOCH_S, runs, to_codes
from wavetally_protocol.layout import Flag

if TYPE_CHECKING:
    import pandas as pd

    from wavetally.ground.report import Page

TableName = Literal["hypnogram", "events"]

_FORMAT_VERSION = 1
_DECIMALS = 3


class SleepScoring(ScoredSleep, Result[TableName]):
    """What `score_sleep` returns."""

    _TABLES = get_args(TableName)
    _SUMMARY_FILE = "sleep.json"

    def hypnogram(self) -> "pd.DataFrame":
        """Return the table of hypnogram.csv."""
        return self.table("hypnogram")

    def events(self) -> "pd.DataFrame":
        """Return the table of events.csv: each spindle and slow wave. The trend level has none."""
        return self.table("events")

    def markers(self) -> tuple[Marker, ...]:
        """Return each stretch of one stage as an annotation in the wording of EDF+."""
        firsts, stops = runs(to_codes(self.stages))
        return tuple(
            Marker(
                float(first * EPOCH_S), f"Sleep stage {self.stages[first]}", float((stop - first) * EPOCH_S)
            )
            for first, stop in zip(firsts, stops, strict=True)
        )

    def _summary(self) -> dict[str, Any]:
        recording, reference = self.recording, self.reference_statistics
        marked_min = recording.flagged_s(Flag.MARKED).sum(axis=0) / 60
        results = {
            "statistics": asdict(self.statistics),
            "spindles_per_min": self.spindles_per_min,
            "spindle_amplitude_uv": self.spindle_amplitude_uv,
            "spindle_frequency_hz": self.spindle_frequency_hz,
            "slow_waves_per_min": self.slow_waves_per_min,
            "channels": {
                label: {"spindles": asdict(spindles), "slow_waves": asdict(self.slow_waves[label])}
                for label, spindles in self.spindles.items()
            },
            "agreement": self.agreement and asdict(self.agreement),
            "agreement_by_confidence": self.agreement_by_confidence,
            "epochs_to_check": int(self.to_check.sum()),
            "reference_statistics": reference and asdict(reference),
        }
        return {
            "format_version": _FORMAT_VERSION,  # release 1's name for "format"
            "source": recording.name,
            "level": recording.level,
            "start_time": recording.start_time,
            "roles": dict(zip(recording.labels, recording.roles, strict=True)),
            "epoch_s": EPOCH_S,
            "epochs": len(self.stages),
            "lights_off_s": self.epochs_in_bed.start * EPOCH_S,
            "lights_on_s": self.epochs_in_bed.stop * EPOCH_S,
            **rounded(results),
            "marked_min": dict(zip(recording.labels, marked_min.round(_DECIMALS).tolist(), strict=True)),
            "notes": list(self.notes),
            "stages_from": self.stages_from,
            "scorer": settings_to_mapping(self.scorer),
            "profile": settings_to_mapping(recording.profile),
        }

    def _pieces(self, name: str) -> Iterable[Columns]:
        if name == "events":
            return [event_columns(self.recording, to_codes(self.stages))]
        return [self._hypnogram_columns()]

    def _page(self) -> "Page":
        from wavetally.methods.sleep.report import sleep_page

        return sleep_page(self, self._measures)

    def _hypnogram_columns(self) -> dict[str, NDArray[Any]]:
        columns: dict[str, NDArray[Any]] = {
            "onset_s": np.arange(len(self.stages)) * EPOCH_S,
            "stage": np.array(self.stages),
            "confidence": self.confidence.round(2),
            "reason": np.array(self.reasons),
        }
        columns |= {} if self.reference is None else {"reference": np.array(self.reference)}
        return columns | {
            "clock_time": clock_times(self.recording, columns["onset_s"]),
            "check": self.to_check,
        }


def rounded(value: Any) -> Any:
    """Round the floats in nested dictionaries, and put None for NaN."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, float):
        return None if np.isnan(value) else round(value, _DECIMALS)
    return value

"""Score files as the command line does: each with its own reference, and with a row for cohort.csv."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.nights import find_hypnogram, find_hypnograms
from wavetally.methods.sleep.reference import Hypnogram, read_hypnogram
from wavetally.methods.sleep.result import SleepScoring, rounded
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.methods.sleep.stage_words import Numbering
from wavetally.sources.inputs import open_recording


@dataclass(frozen=True)
class HypnogramFiles:
    """One hypnogram, or a folder of them, and how to read them."""

    path: Path
    numbering: Numbering | None
    epoch_s: float | None
    changed_ns: dict[Path, int]
    """By file. A folder of recordings is scored again when one of these changes."""

    @classmethod
    def at(cls, path: Path, numbering: Numbering | None, epoch_s: float | None) -> "HypnogramFiles":
        if not path.exists():
            raise InputError(f"The hypnogram {path} does not exist.")
        files = find_hypnograms(path) if path.is_dir() else [path]
        return cls(
            path, numbering, epoch_s, {file: file.stat().st_mtime_ns for file in files if file.exists()}
        )

    def read(self, recording: Path, start_time: datetime | None) -> Hypnogram | None:
        file = find_hypnogram(recording, list(self.changed_ns)) if self.path.is_dir() else self.path
        if file is None:
            return None
        return read_hypnogram(file, numbering=self.numbering, epoch_s=self.epoch_s, start_time=start_time)

    def lack(self, recording: Path) -> str:
        return f"{self.path} has no hypnogram such as {recording.stem}.hypno.txt"


def score_file(
    path: Path,
    *,
    references: HypnogramFiles | None,
    stages: HypnogramFiles | None,
    scoring_options: dict[str, Any],
    **opening_options: Any,
) -> SleepScoring:
    """The recording is opened first, since its start time places the hypnograms."""
    recording = open_recording(path, **opening_options)
    given = stages.read(path, recording.start_time) if stages else None
    if stages and not given:
        raise InputError(f"{stages.lack(path)}.")
    reference = references.read(path, recording.start_time) if references else None
    scoring = score_sleep(recording, stages=given, reference=reference, **scoring_options)
    if references and not reference:
        return replace(scoring, notes=(*scoring.notes, f"{references.lack(path)}, so nothing is compared."))
    return scoring


def score_for_cohort(path: Path, folder: Path, *, report: bool, **options: Any) -> list[dict[str, Any]]:
    """Write one file's results, and return its row."""
    scoring = score_file(path, **options)
    scoring.write(folder, report=report)
    row: dict[str, Any] = {}
    for name, value in asdict(scoring.statistics).items():
        is_by_stage = isinstance(value, dict)
        row |= (
            {name.replace("stage", stage): value[stage] for stage in value} if is_by_stage else {name: value}
        )
    row |= {"spindles_per_min": scoring.spindles_per_min, "slow_waves_per_min": scoring.slow_waves_per_min}
    if scoring.agreement:
        row |= {"kappa": scoring.agreement.kappa, "accuracy_pct": scoring.agreement.accuracy_pct}
    row["spindle_amplitude_uv"] = scoring.spindle_amplitude_uv
    row["spindle_frequency_hz"] = scoring.spindle_frequency_hz
    return [rounded(row)]

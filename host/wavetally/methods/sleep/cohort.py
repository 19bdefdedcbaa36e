"""Score files as the command line does: each with its own reference, and with a row for cohort.csv."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.nights import find_hypnogram, is_hypnogram
from wavetally.methods.sleep.reference import read_hypnogram
from wavetally.methods.sleep.result import SleepScoring, rounded
from wavetally.methods.sleep.scoring import compared, score_sleep
from wavetally.methods.sleep.stage_words import Numbering
from wavetally.sources.readers import find_recordings


@dataclass(frozen=True)
class References:
    """One hypnogram, or a folder of them, and how to read them."""

    path: Path
    numbering: Numbering | None
    epoch_s: float | None
    changed_ns: dict[Path, int]
    """By file. A folder of recordings is scored again when one of these changes."""

    @classmethod
    def at(cls, path: Path, numbering: Numbering | None, epoch_s: float | None) -> "References":
        if not path.exists():
            raise InputError(f"The reference {path} does not exist.")
        files = filter(is_hypnogram, find_recordings(path)) if path.is_dir() else [path]
        return cls(
            path, numbering, epoch_s, {file: file.stat().st_mtime_ns for file in files if file.exists()}
        )

    def of(self, recording: Path) -> Path | None:
        return find_hypnogram(recording, list(self.changed_ns)) if self.path.is_dir() else self.path


def score_file(path: Path, *, references: References | None, **options: Any) -> SleepScoring:
    """`options` are those of `score_sleep`."""
    scoring = score_sleep(path, **options)
    if references is None:
        return scoring
    if (file := references.of(path)) is None:
        note = f"{references.path} has no hypnogram such as {path.stem}.hypno.txt, so nothing is compared."
        return replace(scoring, notes=(*scoring.notes, note))
    start_time = scoring.recording.start_time
    hypnogram = read_hypnogram(
        file, numbering=references.numbering, epoch_s=references.epoch_s, start_time=start_time
    )
    return compared(scoring, hypnogram)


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
    return [rounded(row)]

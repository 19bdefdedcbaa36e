"""`view`: opens a recording and its edits, and serves the page."""

import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from wavetally.boards.device.follow import Notify, stop_on_signals
from wavetally.descriptions.patterns import Pattern, PatternSource, load_pattern, shipped_patterns
from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Mark
from wavetally.ground.errors import InputError, OutputError
from wavetally.ground.progress import Progress
from wavetally.methods.sleep.scorer import ScorerSource, load_scorer
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.methods.sleep.stages import EPOCH_MIN, EPOCH_S
from wavetally.sources.inputs import open_recording
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers.marks import marks_file, read_marks
from wavetally.tools.monitor.server import serve
from wavetally.tools.viewer.edits import Edits, Scored, read_stages
from wavetally.tools.viewer.events import kind_name
from wavetally.tools.viewer.panel import ViewerPanel

_LEAST_SLEEP_MIN = 5
_WAKE_EVERY_S = 0.2  # Windows lets no Ctrl-C into an endless wait


@takes_read_options
def view(
    source: Any,
    *,
    folder: str | os.PathLike[str] | None = None,
    stages: str | os.PathLike[str] | None = None,
    scorer: ScorerSource | None = None,
    patterns: Sequence[PatternSource] = (),
    profile: ProfileSource | None = None,
    http_port: int = 0,
    stop: threading.Event | None = None,
    on_ready: Callable[[str], None] = print,
    notify: Notify = lambda sentence: None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> dict[str, Path]:
    """Serve the viewer until Ctrl-C, or until `stop` is set. `on_ready` is called with its address.

    Edits go to NAME.marks.csv and NAME.stages.csv, beside the recording or in `folder`. Until those exist,
    `marks` and the hypnogram `stages` are shown. Returns those that exist, under "marks" and "stages".
    """
    given: list[Pattern] = [load_pattern(one) for one in patterns]
    scorer, marks, montage = load_scorer(scorer), options.get("marks"), options.get("montage")
    unmarked: ReadOptions = {**options, "marks": ()}
    recording = open_recording(source, **unmarked, profile=profile, progress=progress)
    automatic, notes = _automatic_stages(recording, scorer)
    start = [Scored(epoch["stage"], "wavetally") for epoch in automatic]
    is_night = sum(row.stage not in ("W", "?") for row in start) * EPOCH_MIN >= _LEAST_SLEEP_MIN
    if stages is not None:
        start = read_stages(Path(stages), len(start), recording.start_time)
    stem = _stem(source, recording, folder, options.get("days"))
    edits = Edits(stem, _given_marks(source, marks), start, recording.start_time)
    for file, other in ((edits.marks, marks), (edits.stages, stages)):
        if file.exists and isinstance(other, str | os.PathLike) and Path(other).is_file():
            notes += [f"{file.path} holds earlier edits, and is shown in place of {other}."] * (
                not file.path.samefile(other)
            )
    notes = [*recording.notes, *notes]
    facts = {
        "notes": notes,
        "automatic": automatic,
        "is_night": is_night or stages is not None or edits.stages.exists,
        "first_kinds": [kind_name(one) for one in given],
        "montage": montage if montage is None or isinstance(montage, str) else ",".join(montage),
        "folder": str(stem.parent),
    }
    panel = ViewerPanel(recording, edits, [*given, *map(load_pattern, shipped_patterns())], facts)
    panel.answers["stretch"]({"channels": "[0]"})  # the first page should not wait for the compiler
    for note in notes:
        notify(note)
    stop = stop or threading.Event()
    with serve(panel, http_port, __package__) as address, stop_on_signals(stop):
        on_ready(address)
        while not stop.wait(_WAKE_EVERY_S):
            pass
    return {
        name: file.path for name, file in (("marks", edits.marks), ("stages", edits.stages)) if file.exists
    }


def _automatic_stages(recording: Recording, scorer: ScorerSource) -> tuple[list[dict[str, Any]], list[str]]:
    """A recording that wavetally cannot score can still be scored by its user."""
    try:
        scoring = score_sleep(recording, scorer=scorer)
    except InputError as error:
        unscored = {"stage": "?", "reason": str(error), "confidence": 0, "is_doubtful": False}
        return [unscored] * int(recording.duration_s // EPOCH_S), []
    confidence = np.nan_to_num(scoring.confidence).round(2).tolist()
    return [
        {"stage": stage, "reason": reason, "confidence": sure, "is_doubtful": is_doubtful}
        for stage, reason, sure, is_doubtful in zip(
            scoring.stages, scoring.reasons, confidence, scoring.to_check.tolist(), strict=True
        )
    ], []


def _given_marks(source: Any, marks: Any) -> Sequence[Mark]:
    if isinstance(marks, str | os.PathLike):
        return read_marks(path) if (path := marks_file(source, marks)) else ()
    return marks or ()


def _stem(
    source: Any, recording: Recording, folder: str | os.PathLike[str] | None, days: tuple[int, int] | None
) -> Path:
    """Times count from the first day that is opened, so each choice of days has files of its own."""
    is_path = isinstance(source, str | os.PathLike)
    path = Path(source if is_path else recording.files[0] if recording.files else Path(recording.name).name)
    if folder is not None and Path(folder).is_file():
        raise OutputError(f"Cannot keep the edits in {folder}: it is a file, not a folder.")
    name = f"{path.stem}.days-{days[0]}-{days[1]}" if days else path.stem
    return Path(path.parent if folder is None else folder, name)

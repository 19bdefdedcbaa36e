"""Hand a signal to MNE."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from wavetally.descriptions.intervals import trigger_code
from wavetally.descriptions.labels import role
from wavetally.descriptions.marks import UNUSABLE_CHANNEL
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.tools.exporting.annotations import Annotation
from wavetally.tools.exporting.continuous import fill_gaps

_STIMULUS_CHANNEL = "STI 014"  # the name that MNE looks for


def make_raw(signal: Signal, annotations: Sequence[Annotation]) -> Any:
    """Return a `RawArray`. If there are triggers, a last channel has their codes for `mne.find_events`."""
    try:
        import mne
    except ImportError as error:
        raise InputError("to_mne() needs MNE; install wavetally[mne].") from error
    codes = {
        sample: code
        for note in annotations
        if (code := trigger_code(note.text))
        and 0 <= (sample := round(note.onset_s * signal.sample_rate_hz)) < signal.sample_count
    }
    types: dict[str, str] = {label: role(label) for label in signal.labels}
    types |= {_STIMULUS_CHANNEL: "stim"} if codes else {}
    volts, position = np.zeros((len(types), signal.sample_count)), 0
    for microvolts in fill_gaps(signal.blocks(), signal.sample_count):
        volts[: len(microvolts), position : position + microvolts.shape[1]] = microvolts * 1e-6
        position += microvolts.shape[1]
    volts[-1, [*codes]] = [*codes.values()]
    info = mne.create_info([*types], signal.sample_rate_hz, [*types.values()])
    raw = mne.io.RawArray(volts, info, verbose="error")
    annotate(raw, signal.start_time, annotations)
    return raw


def annotate(raw: Any, start: datetime | None, annotations: Sequence[Annotation]) -> None:
    """Set the start, the bad channels and the annotations. As in MNE, a start with no zone is UTC."""
    from mne import Annotations

    raw.set_meas_date(start and (start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)))
    unusable = [note for note in annotations if note.text == UNUSABLE_CHANNEL and note.channels]
    raw.info["bads"] = [raw.ch_names[note.channels[0]] for note in unusable]
    others = [note for note in annotations if note.text != UNUSABLE_CHANNEL or not note.channels]
    notes = Annotations(
        onset=[note.onset_s for note in others],
        duration=[note.duration_s for note in others],
        description=[note.text for note in others],
        ch_names=[tuple(raw.ch_names[channel] for channel in note.channels) for note in others],
    )
    raw.set_annotations(notes, emit_warning=False, verbose="error")

"""Hand a signal to MNE."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

import numpy as np

from wavetally.descriptions.labels import role
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.tools.exporting.annotations import Annotation
from wavetally.tools.exporting.continuous import fill_gaps


def make_raw(signal: Signal, annotations: Sequence[Annotation]) -> Any:
    """Return a `RawArray`. As when MNE reads EDF, a start time with no zone is taken for UTC."""
    try:
        import mne
    except ImportError as error:
        raise InputError("to_mne() needs MNE; install wavetally[mne].") from error
    volts, position = np.zeros((len(signal.labels), signal.sample_count)), 0
    for microvolts in fill_gaps(signal.blocks(), signal.sample_count):
        volts[:, position : position + microvolts.shape[1]] = microvolts * 1e-6
        position += microvolts.shape[1]
    info = mne.create_info(list(signal.labels), signal.sample_rate_hz, list(map(role, signal.labels)))
    raw = mne.io.RawArray(volts, info, verbose="error")
    if start := signal.start_time:
        raw.set_meas_date(start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC))
    notes = mne.Annotations(
        onset=[note.onset_s for note in annotations],
        duration=[note.duration_s for note in annotations],
        description=[note.text for note in annotations],
        ch_names=[() if note.channel is None else (signal.labels[note.channel],) for note in annotations],
    )
    return raw.set_annotations(notes, emit_warning=False, verbose="error")

"""What a stored recording must go on reading as, in plain data."""

import zlib

import numpy as np

from wavetally import analyze, open_recording, to_frame


def reading(path):
    recording = open_recording(path)
    found = {
        "level": recording.level,
        "labels": list(recording.labels),
        "roles": list(recording.roles),
        "sample_count": recording.sample_count,
        "start_time": recording.start_time.isoformat(),
        "epoch_s": recording.profile.epoch_s,
        "markers": [[marker.onset_s, marker.text] for marker in recording.markers],
        "parts": [[part.first_sample, part.sample_count] for part in recording.acquisition.parts],
        "damaged_frames": recording.acquisition.damaged_frames,
        "flags": _crc(recording.flags),
        "events": _crc(recording.events.tolist()),
        "trend": {name: _crc(values) for name, values in recording.trend.items()},
        "channels": analyze(recording).summary["channels"],
    }
    if recording.level != "trend":
        (tallies,) = recording.tallies()
        found |= {"counts": _crc(tallies.counts), "sums": _crc(tallies.sums)}
    if recording.level == "waves":
        extrema = to_frame(recording, "extrema").select_dtypes("number")
        found["extrema"] = _crc(np.rint(1000 * extrema.to_numpy(float)))
    if recording.signal:
        found["samples"] = _crc(np.rint(np.nan_to_num(recording.signal.microvolts()) * 100))
    return found


def _crc(values):
    return zlib.crc32(np.asarray(values).astype("<i8").tobytes())

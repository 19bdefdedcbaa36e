"""Tells results by their content where no manifest lists them: release 1's, and those of a folder's run."""

import re
from pathlib import Path

_HEAD_BYTES = 1 << 15
_PAGE = r'<!DOCTYPE html>.*<p class="product">wavetally</p>'
_COUNTED = "(condition,)?channel,"
_FROZEN_STAMP = "wavetally_frozen.py"

# How each file begins. A new result needs no row here, since the manifest lists it.
_BEGINNINGS = {
    "report.html": _PAGE,
    "events.html": _PAGE,
    "summary.json": r'\{\s+"format": \d+,\s+"name": .*"level": .*"sample_rate_hz": ',
    "interpretation.json": r'\{\s+"format": \d+,\s+"name": .*"scores": ',
    "sleep.json": r'\{\s+"format_version": \d+,\s+"source": .*"level": .*"roles": ',
    "scorer.json": r'\{\s+"wavetally_scorer": ',
    "validation.json": r'\{\s+"overall": .*"trained": .*"rules": ',
    "cohort.csv": r"file,status,([^\n]*,)?error\r?\n",
    ".done.json": "",
    "epochs.csv": "onset_s,duration_s,clock_time,channel,clean_s,missing_s,",
    "bands.csv": _COUNTED + "cutoff_hz,band,from_hz,to_hz,waves,",
    "categories.csv": _COUNTED + "cutoff_hz,from_hz,to_hz,from_uv,to_uv,symmetry,",
    "symmetry.csv": _COUNTED + "kind,from_hz,to_hz,from_uv,to_uv,waves,",
    "periods.csv": _COUNTED + r"period_ms,waves(,missing_s)?\r?\n",
    "markers.csv": r"onset_s,duration_s,text,clock_time\r?\n",
    "standouts.csv": "rank,onset_s,duration_s,clock_time,peak_s,score,",
    "sequences.csv": "channel,cutoff_hz,previous_band,previous_from_uv,",
    "fujimori.csv": "channel,from_hz,to_hz,waves,amplitude_sum_uv",
    "waves.csv": "channel,stage,cutoff_hz,kind,onset_s,duration_ms,",
    "decisions.csv": "channel,kind,onset_s,duration_ms,frequency_hz,amplitude_uv,clean",
    "comparison.csv": "condition,channel,duration_s,clean_s,missing_s,",
    "events.csv": r"onset_s,duration_s,channel,kind,amplitude_uv,(artifact,clock_time|stage)\r?\n",
    "hypnogram.csv": r"onset_s,stage,confidence,reason(,reference)?\r?\n",
    "electrodes.csv": "electrode,side,extension_pct,extension_score,",
    "periodograms.csv": "electrode,onset_s,band,area_uv2,",
    "channels.csv": "channel,segments,mean_duration_s,activity_uv2,",
    "segments.csv": "channel,onset_s,duration_s,activity_uv2,mobility_hz,",
    "sides.csv": "left,right,left_activity_uv2,",
    "autocorrelation.csv": "channel,lag_s,covariance_uv2,",
    "cross_correlation.csv": "channel,other,lag_s,covariance_uv2,",
    "bispectrum.csv": "channel,f1_hz,f2_hz,magnitude_uv3,",
    "coherence.csv": "channel,other,frequency_hz,coherence,phase_deg",
    "moments.csv": "channel,power_uv2,peak_hz,mean_hz,edge_95_hz,",
    "power.csv": "channel,frequency_hz,power_uv2_per_hz",
    "power_from_autocorrelation.csv": "channel,frequency_hz,power_uv2_per_hz",
    "spectrogram.csv": "channel,time_s,frequency_hz,power_uv2_per_hz",
    "manifest.py": r"module\('wavetally_firmware/",
    _FROZEN_STAMP: "DIGEST = ",
}


def looks_like_result(folder: Path, name: Path) -> bool:
    """Whether the file `name` in `folder` begins as a result of that name does."""
    if name.parts[0] == "wavetally_firmware":
        return (folder / _FROZEN_STAMP).is_file()
    if (beginning := _BEGINNINGS.get(name.as_posix())) is None:
        return False
    with (folder / name).open("rb") as file:
        head = file.read(_HEAD_BYTES).decode(errors="replace").lstrip()
    return re.match(beginning, head, re.DOTALL) is not None

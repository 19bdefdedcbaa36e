"""The waves that were counted on a page, each with its classes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.report import palette
from wavetally.methods.analysis.classes import SYMMETRY_NAMES, Classes
from wavetally.sources.reduction.plan import band_criterion
from wavetally_protocol import layout


def wave_legend(recording: Recording) -> dict[str, Any]:
    """Return the names that the numbers in `wave_columns` stand for."""
    waves = recording.profile.waves
    return {
        "cutoffs_hz": waves.cutoffs_hz,
        "bands": [
            {"name": band, "colour": palette.band_colour(band), "stage": layout.BAND_STAGES.get(band)}
            for band in layout.BANDS
        ],
        "frequency_classes": Classes(waves.frequency_edges_hz).names,
        "amplitude_classes": Classes(waves.amplitude_edges_uv).names,
        "symmetry_classes": SYMMETRY_NAMES,
    }


def wave_columns(recording: Recording, waves: NDArray[np.void], origin_s: float) -> dict[str, NDArray[Any]]:
    """Classify rows of `WAVE` as the kernel does. `band` is -1 for a wave that counts towards none."""
    settings, rate_hz = recording.profile.waves, recording.analysis_rate_hz
    limbs = np.sort([waves["first_height"], waves["second_height"]], axis=0).astype(np.int64)
    amplitude_uv = limbs.sum(axis=0) / (2 * layout.STEPS_PER_UV)
    durations, places = np.unique(waves["duration"], return_inverse=True)
    criteria = np.reshape([band_criterion(settings, rate_hz / each) for each in durations.tolist()], (-1, 2))
    bands, least_heights = criteria[places].T
    return {
        "onset_s": waves["onset"] / rate_hz - origin_s,
        "duration_s": waves["duration"] / rate_hz,
        "rise_s": waves["rise"] / rate_hz,
        "is_peak": waves["is_peak"],
        "amplitude_uv": amplitude_uv,
        "band": np.where(limbs.sum(axis=0) >= least_heights, bands, -1),
        "frequency_class": Classes(settings.frequency_edges_hz).of(rate_hz / waves["duration"]),
        "amplitude_class": Classes(settings.amplitude_edges_uv).of(amplitude_uv),
        "symmetry_class": np.sum(
            [1000 * limbs[1] > round(1000 * edge) * limbs[0] for edge in settings.symmetry_edges], axis=0
        ),
    }

"""Warns of what could make the grades wrong."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.methods.interpretation.electrodes import FRONTAL, POLAR, POSTERIOR, SIDES, listed, side_of
from wavetally.methods.interpretation.periodogram import (
    BANDS,
    SEGMENT_COUNT,
    Floats,
    amplitude_uv,
    coefficients,
)
from wavetally.methods.interpretation.rhythms import LEAST_UV, Rhythms
from wavetally.methods.interpretation.screening import Screening, Survey

ONLY_THE_GRADES = "That sways the grades, but not the background."

_FEWEST_FOR_A_FIELD = 3
_COMMON_SHARE = 0.5
_MUCH_REJECTED = 0.25
_NEARLY_EXISTS = 0.3
_POLAR_EXCESS, _POLAR_CORRELATION = 2.0, 0.7
_LONGEST_WAKING_S = 3600
_EYES_CLOSED = re.compile(r"eyes?\W*_?clos|clos\w*\W*_?eye|^ec$", re.IGNORECASE)


def cautions(
    survey: Survey, limits: Screening, segments_uv: Mapping[str, Floats], rhythms: Rhythms
) -> Iterator[str]:
    """Take the chosen samples by electrode, one row a segment."""
    count = len(next(iter(segments_uv.values())))
    if count < SEGMENT_COUNT:
        yield f"Only {count} clean segments were found, where the method asks for {SEGMENT_COUNT}."
    for label, reason in survey.unusable.items():
        yield f"{label} is left out: it is {reason}."
    if survey.montage.reference != "average":
        yield from _active_reference(segments_uv, survey.montage.reference == "ears")
    yield from _eyes(survey, segments_uv)
    if tense := [electrode for electrode, uv in survey.muscle_uv.items() if uv > limits.muscle_uv]:
        yield f"There is muscle activity throughout at {listed(tense)}, so beta there may not be the brain's."
    if sum(rhythm.exists for rhythm in rhythms.dominant.values()) == 1:
        for side, rhythm in rhythms.dominant.items():
            if not rhythm.exists and rhythm.present.mean() >= _NEARLY_EXISTS:
                yield (
                    f"On the {side} the dominant rhythm only just fails to count, "
                    f"with {rhythm.present.sum()} "
                    f"of {count} segments, so the grades of 3 for its asymmetry are doubtful. "
                    + ONLY_THE_GRADES
                )


def time_cautions(signal: Signal) -> Iterator[str]:
    """For a recording of which the user chose no part."""
    if marked := next((marker for marker in signal.markers if _EYES_CLOSED.search(marker.text)), None):
        yield f"The whole recording was searched; --marker {marked.text!r} would keep to the time so marked."
    elif signal.duration_s > _LONGEST_WAKING_S:
        yield (
            "A recording this long may hold drowsiness and sleep, which would show as slowing; "
            "--interval or --marker keeps to a time awake with the eyes closed."
        )


def _active_reference(segments_uv: Mapping[str, Floats], is_ear: bool) -> Iterator[str]:
    """What the reference picks up appears at every electrode of its side, at one size and in one phase."""
    for side in SIDES:
        names = [electrode for electrode in segments_uv if side_of(electrode) == side]
        if len(names) < _FEWEST_FOR_A_FIELD or not (
            {*names} & {*POLAR, *FRONTAL} and {*names} & {*POSTERIOR}
        ):
            continue
        shared = {}
        for band, least_uv in LEAST_UV.items():
            areas = _cross_areas(np.stack([segments_uv[name] for name in names]), band)
            common = np.maximum(areas.min(), 0)
            if common >= _COMMON_SHARE * np.median(np.diag(areas)) and amplitude_uv(common) >= least_uv:
                shared[band] = f"{band} ({amplitude_uv(common):.0f} µV)"
        if shared:
            yield (
                f"The {f'{side} ear' if is_ear else 'reference'} may be active: "
                f"every electrode on the {side} "
                f"has the same {listed(shared.values())}, in phase. {ONLY_THE_GRADES}"
            )


def _eyes(survey: Survey, segments_uv: Mapping[str, Floats]) -> Iterator[str]:
    if survey.eye_level is None:
        yield "No electrode is near the eyes, so blinks and eye movements could not be screened out."
    elif (share := survey.faults["eyes"].mean()) >= _MUCH_REJECTED:
        yield (
            f"{share:.0%} of the time was left out as blinks or eye movements. The brain's own slow waves "
            "can look the same if they are largest at both frontal poles, so check the traces."
        )
    behind = [electrode for electrode in ("F3", "F4", "C3", "C4") if electrode in segments_uv]
    if behind and {*POLAR} <= segments_uv.keys():
        areas = _cross_areas(np.stack([segments_uv[name] for name in (*POLAR, *behind)]), "delta")
        own, shared = np.diag(areas), areas[0, 1]
        is_alike = shared >= _POLAR_CORRELATION * np.sqrt(own[0] * own[1])
        if is_alike and shared >= _POLAR_EXCESS * own[2:].max() and amplitude_uv(shared) >= LEAST_UV["delta"]:
            yield "Delta at Fp1 and Fp2 is in phase and fades behind them: it may be small eye movements."


def _cross_areas(segments_uv: Floats, band: str) -> Floats:
    """Return the area in a band that each two electrodes have in phase, as a mean over the segments."""
    lines = coefficients(segments_uv)[..., BANDS[band]]
    return np.asarray(np.einsum("asf,bsf->ab", lines, lines.conj()).real / lines.shape[1])

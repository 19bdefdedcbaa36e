"""Why each epoch got its stage, in a scorer's words."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.scorer import Staging
from wavetally.methods.sleep.stages import N1, N2, N3, STAGES, UNSCORED, Codes, R, W
from wavetally_protocol.layout import Flag

_TROUBLES = {
    Flag.FLAT: "the signal is flat",
    Flag.RAILED: "the converter is railed",
    Flag.LEAD_OFF: "an electrode is off",
    Flag.UNSCHEDULED: "the schedule leaves this epoch out",
    Flag.MISSING: "the signal is missing",
    Flag.MARKED: "the signal is marked as bad",
}
_NOTABLE_SHARE = 0.25
_N3_SHARE = 0.2


class _Epoch(NamedTuple):
    alpha_share: float
    slow_wave_share: float
    muscle_share: float
    spindles: float
    eye_movements: float
    chin_ratio: float
    muscle: bool
    fast: bool
    blinks: bool
    high_tone: bool
    nrem: bool
    deep: bool


def give_reasons(staging: Staging, measures: Measures) -> tuple[str, ...]:
    stages, _, alone, signs, by_model = staging
    columns = (
        *(measures.alpha_share, measures.slow_wave_share, measures.muscle_share),
        *(measures.spindles, measures.eye_movements, signs.chin_ratio),
        *(
            sign > 0.5
            for sign in (signs.muscle, signs.fast, signs.blinks, signs.high_tone, signs.nrem, signs.deep)
        ),
    )
    epochs = map(_Epoch._make, zip(*(column.tolist() for column in columns), strict=True))
    reasons = []
    for index, (stage, own, epoch) in enumerate(zip(stages.tolist(), alone.tolist(), epochs, strict=True)):
        if stage == UNSCORED:
            off_scale = measures.usable[index]
            reasons.append("the signal is off scale" if off_scale else _TROUBLES[measures.trouble[index]])
        elif stage == own:
            reasons.append("; ".join(_FINDINGS[stage](epoch)))
        elif by_model is not None and by_model[index, stage] > np.delete(by_model[index], stage).max():
            findings = "; ".join(_FINDINGS[own](epoch))
            share = by_model[index, stage]
            reasons.append(f"YASA's model gives it {share:.0%}; the rules have {STAGES[own]}: {findings}")
        elif {stage, own} == {N1, R}:
            reasons.append("; ".join([*_FINDINGS[stage](epoch), f"not {STAGES[own]}, by its neighbours"]))
        else:
            findings = "; ".join(_FINDINGS[own](epoch))
            reasons.append(f"follows its neighbours; alone it would be {STAGES[own]}: {findings}")
    return tuple(reasons)


def reasons_for_given(given: Codes, ours: Codes, reasons: Sequence[str]) -> tuple[str, ...]:
    """Say of each stage that a user gave whether the scorer agrees. `reasons` are for `ours`."""

    def reason(theirs: int, own: int, why: str) -> str:
        if own in (theirs, UNSCORED):
            return f"as given; {why}"
        return f"as given; the scorer has {STAGES[own]}: {why}"

    return tuple(map(reason, given.tolist(), ours.tolist(), reasons))


def _wake(epoch: _Epoch) -> list[str]:
    findings = []
    if epoch.alpha_share >= _NOTABLE_SHARE:
        findings.append(f"alpha rhythm fills {epoch.alpha_share:.0%} of the epoch")
    if epoch.muscle_share >= _NOTABLE_SHARE:
        findings.append(f"muscle activity fills {epoch.muscle_share:.0%} of the epoch")
    elif epoch.muscle:
        findings.append("scalp muscle is far above its level in NREM sleep")
    if epoch.fast:
        findings.append("alpha and beta are strong beside theta")
    if epoch.blinks and not epoch.nrem:
        findings.append("blinks or other slow swings on a fast background")
    if epoch.high_tone:
        findings.append(_chin(epoch))
    return [*(findings or ["mixed frequencies with no sure sign of sleep"]), *_eye_movements(epoch)]


def _n1(epoch: _Epoch) -> list[str]:
    return ["mixed frequencies with theta", _count(epoch.spindles, "spindle")]


def _n2(epoch: _Epoch) -> list[str]:
    findings = [_count(epoch.spindles, "spindle")]
    if epoch.nrem:
        findings.append("delta and sigma outweigh beta")
    if epoch.slow_wave_share > 0:
        findings.append(f"slow waves fill {epoch.slow_wave_share:.0%} of the epoch")
    if epoch.slow_wave_share >= _N3_SHARE and not epoch.deep:
        findings.append("the background is too light for N3")
    return findings


def _n3(epoch: _Epoch) -> list[str]:
    if math.isnan(epoch.slow_wave_share):
        return ["a slow background, with too little clean time to count slow waves"]
    background = ["delta far outweighs beta"] if epoch.deep else []
    return [f"slow waves fill {epoch.slow_wave_share:.0%} of the epoch", *background]


def _rem(epoch: _Epoch) -> list[str]:
    findings = ["mixed frequencies after NREM sleep", _count(epoch.spindles, "spindle")]
    return [*findings, *_eye_movements(epoch), *([] if math.isnan(epoch.chin_ratio) else [_chin(epoch)])]


def _chin(epoch: _Epoch) -> str:
    return f"chin tone is {epoch.chin_ratio:.1f} times that of NREM sleep"


def _eye_movements(epoch: _Epoch) -> list[str]:
    return [_count(epoch.eye_movements, "rapid eye movement")] if epoch.eye_movements > 0.5 else []


def _count(number: float, thing: str) -> str:
    if math.isnan(number):
        return f"too little clean time to count {thing}s"
    whole = round(number)
    return f"{whole} {thing}s" if whole > 1 else f"{'one' if whole else 'no'} {thing}"


_FINDINGS = {W: _wake, N1: _n1, N2: _n2, N3: _n3, R: _rem}

"""Score a recording's sleep."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.sleep_waves import SleepWaves
from wavetally.ground.progress import Progress
from wavetally.ground.settings import settings_from_mapping, settings_to_mapping
from wavetally.methods.sleep.agreement import agreement
from wavetally.methods.sleep.cautions import cautions, staging_cautions
from wavetally.methods.sleep.events import slow_wave_densities, spindle_densities
from wavetally.methods.sleep.in_bed import Moment, epochs_after_breaks, epochs_in_bed
from wavetally.methods.sleep.measures import EpochSums, measure
from wavetally.methods.sleep.reasons import give_reasons, reasons_for_given
from wavetally.methods.sleep.reference import Hypnogram, fitted, read_hypnogram, scored_length
from wavetally.methods.sleep.result import SleepScoring
from wavetally.methods.sleep.scorer import ScorerSource, load_scorer, stage_epochs
from wavetally.methods.sleep.stages import EPOCH_MIN, EPOCH_S, UNSCORED, Codes, to_codes, to_names
from wavetally.methods.sleep.statistics import sleep_statistics
from wavetally.methods.sleep.yasa_model.classifier import YasaModel
from wavetally.sources.inputs import open_recording
from wavetally.sources.options import ReadOptions, takes_read_options

HypnogramSource = Hypnogram | str | os.PathLike[str] | Iterable[str]


@takes_read_options
def score_sleep(
    source: Any,
    *,
    profile: ProfileSource | None = None,
    recompute: bool = False,
    scorer: ScorerSource | None = None,
    reference: HypnogramSource | None = None,
    stages: HypnogramSource | None = None,
    slow_wave_uv: float | None = None,
    lights_off: Moment | None = None,
    lights_on: Moment | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> SleepScoring:
    """Give each 30 s a stage, from trend values alone. The source is opened by `open_recording`.

    `scorer` is "yasa", "combined", a trained scorer or other thresholds for the rules, or a file of either.
    `reference` is a hypnogram to compare with: a file, or stage names from the start of the recording.
    `stages` is a hypnogram, given in the same way, that takes the place of the scorer's.
    `slow_wave_uv` overrules the profile's `sleep.slow_wave_uv`, at any level.
    `lights_off` and `lights_on`, in seconds or as times of day, bound the statistics and densities.
    """
    scorer = load_scorer(scorer)
    recording = open_recording(source, **options, profile=profile, recompute=recompute, progress=progress)
    if slow_wave_uv is not None:
        waves = settings_to_mapping(recording.profile.sleep) | {"slow_wave_uv": slow_wave_uv}
        moved = replace(recording.profile, sleep=settings_from_mapping(SleepWaves, waves, where="sleep"))
        recording = open_recording(recording, profile=moved, progress=progress)
    sums = epoch_sums(recording, progress)
    recording = sums.recording
    in_bed = epochs_in_bed(recording, sums.epoch_count, lights_off, lights_on)
    measures = measure(sums)
    model = None if scorer.method == "rules" else YasaModel(sums)
    staging = stage_epochs(scorer, measures, epochs_after_breaks(recording), model)
    codes, reasons = staging.stages, give_reasons(staging, measures)
    given = None if stages is None else _opened(stages, "the given list", recording)
    if given:
        theirs, notes = _laid_over(given, len(codes), "only the time in both has stages")
        codes, reasons = theirs, reasons_for_given(theirs, codes, reasons)
    else:
        notes = list(staging_cautions(recording, measures, codes, scorer.method))
    names = to_names(codes)
    stages_in_bed = np.where(np.isin(np.arange(len(codes)), in_bed), codes, UNSCORED)
    scoring = SleepScoring(
        recording=recording,
        scorer=scorer,
        stages=names,
        probabilities=staging.probabilities,
        reasons=reasons,
        epochs_in_bed=in_bed,
        statistics=sleep_statistics(
            names[in_bed.start : in_bed.stop], epochs_after_breaks(recording, in_bed.start)
        ),
        spindles=spindle_densities(sums, stages_in_bed),
        slow_waves=slow_wave_densities(sums, stages_in_bed),
        notes=(*recording.notes, *notes, *cautions(recording, measures, codes)),
        _measures=measures,
        stages_from=given.name if given else None,
    )
    return scoring if reference is None else _compared(scoring, reference)


def epoch_sums(recording: Recording, progress: Progress | None = None) -> EpochSums:
    """Raw samples are reduced again if their epochs do not fit into 30 s."""
    if EPOCH_S % recording.profile.epoch_s and recording.level == "raw":
        profile = replace(recording.profile, epoch_s=EPOCH_S)
        recording = open_recording(recording, profile=profile, progress=progress)
    return EpochSums(recording)


def _compared(scoring: SleepScoring, reference: HypnogramSource) -> SleepScoring:
    hypnogram, ours = _opened(reference, "the reference", scoring.recording), to_codes(scoring.stages)
    theirs, notes = _laid_over(hypnogram, len(ours), "only the time in both is compared")
    return replace(
        scoring, reference=to_names(theirs), agreement=agreement(theirs, ours), notes=(*scoring.notes, *notes)
    )


def _opened(source: HypnogramSource, name: str, recording: Recording) -> Hypnogram:
    if isinstance(source, str | os.PathLike):
        return read_hypnogram(source, start_time=recording.start_time)
    return source if isinstance(source, Hypnogram) else Hypnogram(name, tuple(source))


def _laid_over(hypnogram: Hypnogram, epoch_count: int, if_lengths_differ: str) -> tuple[Codes, list[str]]:
    codes, notes = to_codes(hypnogram.stages), list(hypnogram.notes)
    if abs(scored_length(codes) - epoch_count) > 1:
        notes.append(
            f"The stages in {hypnogram.name} end after {scored_length(codes) * EPOCH_MIN:g} min and the "
            f"recording after {epoch_count * EPOCH_MIN:g}; {if_lengths_differ}."
        )
    return fitted(codes, epoch_count), notes

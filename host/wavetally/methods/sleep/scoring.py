"""Score a recording's sleep."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.ground.progress import Progress
from wavetally.methods.sleep.agreement import agreement
from wavetally.methods.sleep.cautions import cautions
from wavetally.methods.sleep.events import densities
from wavetally.methods.sleep.in_bed import Moment, epochs_after_breaks, epochs_in_bed
from wavetally.methods.sleep.measures import EpochSums, measure
from wavetally.methods.sleep.reasons import give_reasons
from wavetally.methods.sleep.reference import Hypnogram, fitted, read_hypnogram, scored_length
from wavetally.methods.sleep.result import SleepScoring
from wavetally.methods.sleep.scorer import ScorerSource, load_scorer, stage_epochs
from wavetally.methods.sleep.stages import EPOCH_MIN, EPOCH_S, UNSCORED, to_codes, to_names
from wavetally.methods.sleep.statistics import sleep_statistics
from wavetally.sources.inputs import open_recording
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally_protocol.layout import EventKind


@takes_read_options
def score_sleep(
    source: Any,
    *,
    profile: ProfileSource | None = None,
    recompute: bool = False,
    scorer: ScorerSource | None = None,
    reference: Hypnogram | str | os.PathLike[str] | Iterable[str] | None = None,
    lights_off: Moment | None = None,
    lights_on: Moment | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> SleepScoring:
    """Give each 30 s a stage, from trend values alone. The source is opened by `open_recording`.

    `scorer` is a trained scorer or other thresholds for the rules, or a file that holds either.
    `reference` is a hypnogram to compare with: a file, or stage names from the start of the recording.
    `lights_off` and `lights_on`, in seconds or as times of day, bound the statistics and densities.
    """
    scorer = load_scorer(scorer)
    recording = open_recording(source, **options, profile=profile, recompute=recompute, progress=progress)
    sums = epoch_sums(recording, progress)
    recording = sums.recording
    in_bed = epochs_in_bed(recording, sums.epoch_count, lights_off, lights_on)
    measures = measure(sums)
    stages, probabilities, alone, signs = stage_epochs(scorer, measures, epochs_after_breaks(recording))
    names = to_names(stages)
    stages_in_bed = np.where(np.isin(np.arange(len(stages)), in_bed), stages, UNSCORED)
    scoring = SleepScoring(
        recording=recording,
        scorer=scorer,
        stages=names,
        probabilities=probabilities,
        reasons=give_reasons(stages, alone, measures, signs),
        epochs_in_bed=in_bed,
        statistics=sleep_statistics(
            names[in_bed.start : in_bed.stop], epochs_after_breaks(recording, in_bed.start)
        ),
        spindles=densities(sums, stages_in_bed, EventKind.SPINDLE),
        slow_waves=densities(sums, stages_in_bed, EventKind.SLOW_WAVE),
        notes=(*recording.notes, *cautions(recording, measures, stages)),
        _measures=measures,
    )
    return scoring if reference is None else compared(scoring, reference)


def epoch_sums(recording: Recording, progress: Progress | None = None) -> EpochSums:
    """Raw samples are reduced again if their epochs do not fit into 30 s."""
    if EPOCH_S % recording.profile.epoch_s and recording.level == "raw":
        profile = replace(recording.profile, epoch_s=EPOCH_S)
        recording = open_recording(recording, profile=profile, progress=progress)
    return EpochSums(recording)


def compared(
    scoring: SleepScoring, reference: Hypnogram | str | os.PathLike[str] | Iterable[str]
) -> SleepScoring:
    """Return the scoring with its agreement with `reference`."""
    if isinstance(reference, str | os.PathLike):
        reference = read_hypnogram(reference, start_time=scoring.recording.start_time)
    elif not isinstance(reference, Hypnogram):
        reference = Hypnogram("the reference", tuple(reference))
    theirs, ours = to_codes(reference.stages), to_codes(scoring.stages)
    notes = list(reference.notes)
    if abs(scored_length(theirs) - len(ours)) > 1:
        notes.append(
            f"The stages in {reference.name} end after {scored_length(theirs) * EPOCH_MIN:g} min and the "
            f"recording after {len(ours) * EPOCH_MIN:g}; only the time in both is compared."
        )
    theirs = fitted(theirs, len(ours))
    return replace(
        scoring, reference=to_names(theirs), agreement=agreement(theirs, ours), notes=(*scoring.notes, *notes)
    )

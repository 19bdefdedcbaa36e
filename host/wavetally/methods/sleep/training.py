"""Fit a scorer to a lab's scored nights, and say how it does on people it has not seen."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from wavetally.descriptions.profile import ProfileSource, load_profile
from wavetally.ground.errors import InputError
from wavetally.ground.output import result_folder, write_json
from wavetally.ground.progress import Progress
from wavetally.ground.result import Summary
from wavetally.methods.sleep.agreement import Agreement, agreement
from wavetally.methods.sleep.features import FEATURE_NAMES, features
from wavetally.methods.sleep.measures import Measures, measure
from wavetally.methods.sleep.nights import Night, find_nights
from wavetally.methods.sleep.reference import fitted, read_hypnogram, scored_length
from wavetally.methods.sleep.result import rounded
from wavetally.methods.sleep.rules import SleepRules, likelihoods, read_signs
from wavetally.methods.sleep.scorer import SleepScorer, stage_epochs
from wavetally.methods.sleep.scoring import epoch_sums
from wavetally.methods.sleep.stage_words import Numbering
from wavetally.methods.sleep.stages import EPOCH_MIN, STAGES, UNSCORED, Codes, Floats, to_codes
from wavetally.methods.sleep.transitions import SLEEP_EDF_COUNTS, count_transitions
from wavetally.sources.inputs import open_recording
from wavetally.sources.options import ReadOptions, takes_read_options

_MOST_FOLDS = 10
_SHRINKAGE_EPOCHS = 30.0
"""Pulls each weight towards 0, and so the scorer towards the rules, about as hard as this many epochs."""
_LONGEST_OVERHANG = 1.1


@dataclass(frozen=True)
class Validation:
    """Agreement with the lab's stages. Each subject was scored by a scorer fitted without them."""

    trained: Agreement
    rules: Agreement
    """The rules alone on the same epochs: the figure to beat."""
    nights: tuple[str, ...]


@dataclass(frozen=True)
class Training:
    """What `train_scorer` returns. `scorer` is fitted to every night."""

    scorer: SleepScorer
    overall: Validation
    subjects: dict[str, Validation]
    notes: tuple[str, ...]

    @property
    def summary(self) -> Summary:
        """The content of validation.json."""
        subjects = {name: asdict(validation) for name, validation in self.subjects.items()}
        return Summary(
            rounded({"overall": asdict(self.overall), "subjects": subjects}), notes=list(self.notes)
        )

    def write(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write scorer.json and validation.json, and return their names."""
        with result_folder(folder) as staging:
            self.scorer.save(staging / "scorer.json")
            write_json(staging / "validation.json", self.summary)
        return ["scorer.json", "validation.json"]


class _ScoredNight(NamedTuple):
    name: str
    subject: str
    measures: Measures
    stages: Codes


@takes_read_options
def train_scorer(
    folder: str | os.PathLike[str],
    *,
    profile: ProfileSource | None = None,
    rules: SleepRules | None = None,
    numbering: Numbering | None = None,
    reference_epoch_s: float | None = None,
    subject_pattern: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Training:
    """Learn corrections to the rules from the recordings in a folder that have a hypnogram.

    `night1.edf` goes with `night1.hypno.txt`, `night1-Hypnogram.edf` or the like, or its own annotations.
    `subject_pattern` is a regular expression that finds the subject in a path. Without it, the subject is
    the subfolder, or the name without an ending such as `_night2`.
    `numbering` and `reference_epoch_s` are as for `read_hypnogram`. A night that cannot be used gets a note.
    """
    profile = None if profile is None else load_profile(profile)
    found = find_nights(Path(folder), subject_pattern)
    nights: list[_ScoredNight] = []
    notes: list[str] = []
    failures: list[str] = []
    for done, night in enumerate(found, 1):
        name = night.recording.relative_to(folder).as_posix()
        try:
            measures, stages, its_notes = _read_night(
                night, {**options, "profile": profile}, numbering, reference_epoch_s
            )
        except InputError as error:
            failures.append(f"{name} is left out: {error}")
        else:
            nights.append(_ScoredNight(name, night.subject, measures, stages))
            notes += its_notes
        if progress:
            progress(done, len(found))
    subjects = sorted({night.subject for night in nights})
    if len(subjects) < 2:
        raise InputError(
            f"Training needs scored nights of two subjects or more, and {folder} has {len(subjects)}"
            + (f"; {failures[0]}" if failures else ".")
        )
    untrained = SleepScorer(rules or SleepRules())
    held_out: dict[str, Codes] = {}
    for fold in (subjects[first::_MOST_FOLDS] for first in range(min(_MOST_FOLDS, len(subjects)))):
        scorer = _fit(untrained, [night for night in nights if night.subject not in fold])
        held_out |= {n.name: stage_epochs(scorer, n.measures).stages for n in nights if n.subject in fold}
    by_rules = {night.name: stage_epochs(untrained, night.measures).stages for night in nights}

    def validate(chosen: Sequence[_ScoredNight]) -> Validation:
        theirs = np.concatenate([night.stages for night in chosen])
        trained, rules = (np.concatenate([ours[n.name] for n in chosen]) for ours in (held_out, by_rules))
        return Validation(agreement(theirs, trained), agreement(theirs, rules), tuple(n.name for n in chosen))

    overall = validate(nights)
    if overall.trained.kappa < overall.rules.kappa:
        notes.append("On subjects it had not seen, the trained scorer did worse than the rules alone.")
    return Training(
        scorer=_fit(untrained, nights),
        overall=overall,
        subjects={name: validate([night for night in nights if night.subject == name]) for name in subjects},
        notes=(*failures, *notes),
    )


def _read_night(
    night: Night, options: dict[str, Any], numbering: Numbering | None, epoch_s: float | None
) -> tuple[Measures, Codes, tuple[str, ...]]:
    if night.hypnogram == night.recording and night.recording.suffix.lower() not in (".edf", ".bdf"):
        raise InputError(f"there is no hypnogram such as {night.recording.stem}.hypno.txt.")
    sums = epoch_sums(open_recording(night.recording, **options))
    start_time = sums.recording.start_time
    hypnogram = read_hypnogram(night.hypnogram, numbering=numbering, epoch_s=epoch_s, start_time=start_time)
    stages, measures = to_codes(hypnogram.stages), measure(sums)
    if scored_length(stages) > _LONGEST_OVERHANG * sums.epoch_count + 1:
        raise InputError(
            f"it lasts {sums.epoch_count * EPOCH_MIN:g} min but its hypnogram "
            f"{scored_length(stages) * EPOCH_MIN:g}, so the sample rate or the epoch length is wrong."
        )
    stages = fitted(stages, sums.epoch_count)
    if not np.any(measures.usable & (stages != UNSCORED)):
        raise InputError("no epoch has both a signal and a stage.")
    return measures, stages, hypnogram.notes


def _fit(untrained: SleepScorer, nights: Sequence[_ScoredNight]) -> SleepScorer:
    """Multinomial logistic regression on top of the rules' own log-likelihoods."""
    parts = []
    for night in nights:
        signs = read_signs(night.measures, untrained.rules)
        known = night.measures.usable & (night.stages != UNSCORED)
        columns = features(night.measures, signs), np.log(likelihoods(signs)), night.stages
        parts.append([column[known] for column in columns])
    inputs, offsets, stages = (np.concatenate(column) for column in zip(*parts, strict=True))
    # The transitions say how common each stage is. With that in the offsets, the weights do not say it again.
    offsets += np.log(np.bincount(stages, minlength=len(STAGES)) + 1)
    weights = _regress(inputs, offsets, stages).round(4)
    counts = SLEEP_EDF_COUNTS + count_transitions(night.stages for night in nights)
    return replace(
        untrained,
        weights=dict(zip(FEATURE_NAMES, map(tuple, weights.tolist()), strict=True)),
        transitions=tuple(map(tuple, counts.tolist())),
    )


def _regress(inputs: Floats, offsets: Floats, stages: Codes) -> Floats:
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    truth = np.eye(len(STAGES))[stages]
    shape = inputs.shape[1], len(STAGES)

    def loss_and_gradient(flat: Floats) -> tuple[float, Floats]:
        weights = flat.reshape(shape)
        log_probabilities = log_softmax(offsets + inputs @ weights, axis=1)
        loss = _SHRINKAGE_EPOCHS / 2 * flat @ flat - np.sum(truth * log_probabilities)
        gradient = _SHRINKAGE_EPOCHS * weights + inputs.T @ (np.exp(log_probabilities) - truth)
        return loss / len(stages), gradient.ravel() / len(stages)

    best = minimize(loss_and_gradient, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B")
    return np.asarray(best.x.reshape(shape))

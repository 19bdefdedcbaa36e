"""A scorer is the rules, and what training or YASA's model adds to them. It is stored as plain data."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.errors import InputError
from wavetally.ground.output import write_json
from wavetally.ground.settings import (
    Range,
    read_toml,
    read_versioned_json,
    settings_from_mapping,
    settings_to_mapping,
)
from wavetally.methods.sleep.features import FEATURE_NAMES, features
from wavetally.methods.sleep.history import settled
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.rules import Signs, SleepRules, likelihoods, read_signs
from wavetally.methods.sleep.stages import EPOCH_MIN, N2, N3, STAGES, UNSCORED, Codes, Floats, W, around, runs
from wavetally.methods.sleep.transitions import SLEEP_EDF_COUNTS, smooth
from wavetally.methods.sleep.yasa_model.classifier import YasaModel

FORMAT_VERSION = 1

_VERSION_KEY = "wavetally_scorer"
_OFF_SCALE_SHARE = 0.8
_LEAST_LIKELIHOOD = 1e-5
_LONGEST_NIGHT_MIN, _NIGHT_MARGIN_MIN = 12 * 60, 60
_SHARED_ERRORS_POWER = 2 / 3
"""The rules and the model often err together, so their product is too sure. This changes no stage."""

Method = Literal["rules", "yasa", "combined"]

_Weights = Annotated[tuple[float, float, float, float, float], Range(-1000, 1000)]


class Staging(NamedTuple):
    """A scorer's answer. `alone` is the stage that the rules would give each epoch without its neighbours."""

    stages: Codes
    probabilities: Floats
    alone: Codes
    signs: Signs
    by_model: Floats | None
    """The probabilities that YASA's model gives, if it was asked. They are even where it was not."""


@dataclass(frozen=True)
class SleepScorer:
    """The default is the rules alone. `train_scorer` adds weights and a lab's own transitions."""

    rules: SleepRules = field(default_factory=SleepRules)
    weights: dict[str, _Weights] | None = None
    """By feature: what one unit of it adds to the log-likelihood of W, N1, N2, N3 and R."""
    transitions: tuple[Annotated[tuple[int, ...], Range(0, 1e12)], ...] | None = None
    """How often each state followed each other: awakening, N1, N2, N3, R, up. The default is Sleep-EDF's."""
    method: Method = "rules"
    """`yasa` is YASA's model in place of all the above, and `combined` is the two together."""

    def __post_init__(self) -> None:
        for name in self.weights or ():
            if name not in FEATURE_NAMES:
                raise InputError(f"there is a weight for {name!r:.60}, which is not a feature.")
        states = len(SLEEP_EDF_COUNTS)
        if self.transitions is not None and [len(row) for row in self.transitions] != [states] * states:
            raise InputError(f"transitions must be {states} rows of {states} counts.")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that `score_sleep(scorer=path)` and `wavetally sleep --scorer` read."""
        write_json(path, {_VERSION_KEY: FORMAT_VERSION, **settings_to_mapping(self)})


ScorerSource = SleepScorer | str | os.PathLike[str]


def load_scorer(source: ScorerSource | None = None) -> SleepScorer:
    """Take a method's name, the JSON that training saved, or TOML with a `[rules]` table."""
    if source is None or isinstance(source, SleepScorer):
        return source or SleepScorer()
    if source in get_args(Method) and not Path(source).is_file():
        mapping = {"method": source}
    elif Path(source).suffix.lower() == ".toml":
        mapping = read_toml(source)
    else:
        refusal = "neither a scorer from `wavetally train` nor a .toml file of rules"
        mapping = read_versioned_json(source, _VERSION_KEY, FORMAT_VERSION, refusal)
    return settings_from_mapping(SleepScorer, mapping, where=os.fspath(source))


def stage_epochs(
    scorer: SleepScorer, measures: Measures, breaks: Sequence[int] = (), model: YasaModel | None = None
) -> Staging:
    """Score every epoch. One that cannot be scored passes its neighbours' evidence on, and adds none.

    `breaks` are the epochs that follow a break of unknown length, across which nothing is passed on.
    Any method but the rules needs the `model` of this recording.
    """
    signs = read_signs(measures, scorer.rules)
    evidence = likelihoods(signs)
    if scorer.weights:
        weights = np.array([scorer.weights.get(name, (0.0,) * len(STAGES)) for name in FEATURE_NAMES])
        scores = np.log(evidence) + features(measures, signs) @ weights
        evidence = np.exp(scores - scores.max(axis=1, keepdims=True)) + _LEAST_LIKELIHOOD
    alone = evidence.argmax(axis=1)
    # Huge swings on a waking background are movement; on any other they hide the stage.
    scored = measures.usable & ((measures.extreme_share < _OFF_SCALE_SHARE) | (alone == W))
    by_model = None
    if model:
        by_model = np.full(evidence.shape, 1 / len(STAGES))
        for unbroken in np.split(np.arange(len(alone)), list(breaks)):
            is_nrem = np.isin(alone[unbroken], (N2, N3)) & scored[unbroken]
            for night in [unbroken] if scorer.method == "yasa" else _nights(unbroken, is_nrem):
                by_model[night] = model.probabilities(night)
        evidence = evidence * by_model + np.finfo(float).tiny
    evidence[~scored] = 1
    counts = np.array(scorer.transitions or SLEEP_EDF_COUNTS)
    if by_model is not None and scorer.method == "yasa":
        probabilities = by_model.copy()
    else:
        probabilities = np.vstack([smooth(unbroken, counts) for unbroken in np.split(evidence, list(breaks))])
        if by_model is not None:
            probabilities **= _SHARED_ERRORS_POWER
            probabilities /= probabilities.sum(axis=1, keepdims=True)
    stages = np.where(scored, probabilities.argmax(axis=1), UNSCORED)
    probabilities[~scored] = np.nan
    return Staging(stages, probabilities, alone, signs, by_model)


def _nights(epochs: Codes, is_nrem: NDArray[np.bool_]) -> list[Codes]:
    """The model knows only nights. Of anything longer it gets the time around each sleep of the rules."""
    if len(epochs) * EPOCH_MIN <= _LONGEST_NIGHT_MIN:
        return [epochs]
    in_night = np.asarray(around(settled(is_nrem), _NIGHT_MARGIN_MIN).any(axis=1))
    return [epochs[first:stop] for first, stop in zip(*runs(in_night), strict=True) if in_night[first]]

"""A scorer is the rules, and optionally what training has added to them. It is stored as plain data."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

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
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.rules import Signs, SleepRules, likelihoods, read_signs
from wavetally.methods.sleep.stages import STAGES, UNSCORED, Codes, Floats, W
from wavetally.methods.sleep.transitions import SLEEP_EDF_COUNTS, smooth

FORMAT_VERSION = 1

_VERSION_KEY = "wavetally_scorer"
_OFF_SCALE_SHARE = 0.8
_LEAST_LIKELIHOOD = 1e-5

_Weights = Annotated[tuple[float, float, float, float, float], Range(-1000, 1000)]


class Staging(NamedTuple):
    """A scorer's answer. `alone` is the stage that each epoch would get without its neighbours."""

    stages: Codes
    probabilities: Floats
    alone: Codes
    signs: Signs


@dataclass(frozen=True)
class SleepScorer:
    """The default is the rules alone. `train_scorer` adds weights and a lab's own transitions."""

    rules: SleepRules = field(default_factory=SleepRules)
    weights: dict[str, _Weights] | None = None
    """By feature: what one unit of it adds to the log-likelihood of W, N1, N2, N3 and R."""
    transitions: tuple[Annotated[tuple[int, ...], Range(0, 1e12)], ...] | None = None
    """How often each state followed each other: awakening, N1, N2, N3, R, up. The default is Sleep-EDF's."""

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
    """Read the JSON that training saved, or TOML with a `[rules]` table."""
    if source is None or isinstance(source, SleepScorer):
        return source or SleepScorer()
    if Path(source).suffix.lower() == ".toml":
        mapping = read_toml(source)
    else:
        refusal = "neither a scorer from `wavetally train` nor a .toml file of rules"
        mapping = read_versioned_json(source, _VERSION_KEY, FORMAT_VERSION, refusal)
    return settings_from_mapping(SleepScorer, mapping, where=os.fspath(source))


def stage_epochs(scorer: SleepScorer, measures: Measures, breaks: Sequence[int] = ()) -> Staging:
    """Score every epoch. One that cannot be scored passes its neighbours' evidence on, and adds none.

    `breaks` are the epochs that follow a break of unknown length, across which nothing is passed on.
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
    evidence[~scored] = 1
    counts = np.array(scorer.transitions or SLEEP_EDF_COUNTS)
    probabilities = np.vstack([smooth(unbroken, counts) for unbroken in np.split(evidence, list(breaks))])
    stages = np.where(scored, probabilities.argmax(axis=1), UNSCORED)
    probabilities[~scored] = np.nan
    return Staging(stages, probabilities, alone, signs)

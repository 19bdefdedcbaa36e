"""Run YASA's model on a stretch of a recording."""

import warnings
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from wavetally.descriptions.labels import derivation
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.stages import EPOCH_S, STAGES, Codes, Floats
from wavetally.methods.sleep.yasa_model.translation import (
    FEATURES,
    Translation,
    shipped_translation,
    trend_inputs,
)

_MODEL = "classifiers/clf_eeg_lgb_0.5.0.joblib"
_CENTRAL = ("C3", "C4", "Cz")
_AROUND_EPOCHS, _PAST_EPOCHS = 15, 4


class YasaModel:
    """The model was trained on central channels, so it hears only those where there are any."""

    def __init__(self, sums: EpochSums, translation: Translation | None = None) -> None:
        self._classifier = _load_classifier()
        labels = sums.recording.labels
        central = [at for at in sums.eeg if (found := derivation(labels[at])) and found.electrode in _CENTRAL]
        translate = (translation or shipped_translation()).features
        self._features = [translate(trend_inputs(sums, channel)) for channel in central or sums.eeg]

    def probabilities(self, epochs: Codes) -> Floats:
        """Take `epochs` for one night. Return the mean over the channels with a signal, or even odds."""
        order = [list(self._classifier.classes_).index(stage) for stage in STAGES]
        total = np.full((len(epochs), len(STAGES)), np.finfo(float).eps)
        for features in self._features:
            own = features[epochs]
            if (is_heard := np.isfinite(own[:, 0])).any():
                table = _in_context(own)[self._classifier.feature_name_]
                total[is_heard] += self._classifier.predict_proba(table[is_heard])[:, order]
        return np.asarray(total / total.sum(axis=1, keepdims=True))


def _in_context(features: Floats) -> Any:
    """Add what else the paper gives the model: two running means, scaled to the night, and the time."""
    import pandas as pd

    own = pd.DataFrame(features, columns=[f"eeg_{name}" for name in FEATURES])
    means = {
        "_c7min_norm": own.rolling(_AROUND_EPOCHS, min_periods=1, center=True, win_type="triang").mean(),
        "_p2min_norm": own.rolling(_PAST_EPOCHS, min_periods=1).mean(),
    }
    scaled = [
        ((mean - mean.median()) / (mean.quantile(0.95) - mean.quantile(0.05)).replace(0, 1)).add_suffix(
            suffix
        )
        for suffix, mean in means.items()
    ]
    times = {"time_hour": np.arange(len(own)) * EPOCH_S / 3600, "time_norm": np.linspace(0, 1, len(own))}
    return pd.concat([own, *scaled], axis=1).assign(**times)


@cache
def _load_classifier() -> Any:
    """YASA itself is not imported: that takes longer than scoring a night."""
    spec = find_spec("yasa")
    if not spec or not spec.origin or not (path := Path(spec.origin).parent / _MODEL).is_file():
        raise InputError("The scorers yasa and combined need YASA's model; install wavetally[yasa].")
    import joblib

    try:
        with warnings.catch_warnings(action="ignore"):  # of the scikit-learn that saved its label names
            return joblib.load(path)
    except (ImportError, OSError) as error:
        raise InputError(f"YASA's model needs LightGBM and an OpenMP library ({error}).") from error

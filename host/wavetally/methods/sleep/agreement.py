"""How well two hypnograms agree."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wavetally.methods.sleep.stages import STAGES, UNSCORED, Codes, Floats, ratio

_CONFIDENCE_EDGES = (0, 0.5, 0.7, 0.9, 1)


@dataclass(frozen=True)
class Agreement:
    """A comparison over the epochs that both hypnograms score. What is undefined is NaN."""

    epochs: int
    epochs_left_unscored: int
    """Scored in the reference and `?` here. They are in no other figure."""
    accuracy_pct: float
    kappa: float
    """Cohen's. It is undefined if both hypnograms hold one and the same stage throughout."""
    f1: dict[str, float]
    confusion: dict[str, dict[str, int]]
    """Epochs by the reference's stage, then by ours."""


def agreement(reference: Codes, scored: Codes) -> Agreement:
    """Compare two hypnograms of the same length."""
    both = (reference != UNSCORED) & (scored != UNSCORED)
    table = np.zeros((len(STAGES), len(STAGES)), dtype=np.int64)
    np.add.at(table, (reference[both], scored[both]), 1)
    total, agreed = int(table.sum()), int(table.trace())
    theirs, ours = table.sum(axis=1), table.sum(axis=0)
    by_chance = int(theirs @ ours)
    return Agreement(
        epochs=total,
        epochs_left_unscored=int(np.sum(reference != UNSCORED)) - total,
        accuracy_pct=100 * ratio(agreed, total),
        kappa=ratio(agreed * total - by_chance, total * total - by_chance),
        f1={name: ratio(2 * table[i, i], theirs[i] + ours[i]) for i, name in enumerate(STAGES)},
        confusion={
            name: dict(zip(STAGES, row, strict=True))
            for name, row in zip(STAGES, table.tolist(), strict=True)
        },
    )


def agreement_by_confidence(
    reference: Codes, scored: Codes, confidence: Floats
) -> dict[str, dict[str, float]]:
    """Return the number of epochs and their accuracy, for each range of confidence such as "0.5-0.7"."""
    ranges = np.digitize(confidence, _CONFIDENCE_EDGES[1:-1])
    found = {}
    for number, (low, high) in enumerate(pairwise(_CONFIDENCE_EDGES)):
        its = agreement(reference[ranges == number], scored[ranges == number])
        found[f"{low}-{high}"] = {"epochs": its.epochs, "accuracy_pct": its.accuracy_pct}
    return found

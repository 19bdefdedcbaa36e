"""How scoring programs spell the stages."""

import re
from typing import Literal

from wavetally.methods.sleep.stages import N1, N2, N3, UNSCORED, R, W

Numbering = Literal["aasm", "rk", "dreams"]

# Rechtschaffen and Kales's stages 3 and 4 are both N3, and their movement time is unscored.
NUMBERINGS: dict[Numbering, dict[int, int]] = {
    "aasm": {0: W, 1: N1, 2: N2, 3: N3, 4: R},
    "rk": {0: W, 1: N1, 2: N2, 3: N3, 4: N3, 5: R},
    "dreams": {5: W, 4: R, 3: N1, 2: N2, 1: N3, 0: N3},
}
UNSCORED_NUMBERS = (-2, -1, 6, 7, 8, 9)

_SPELLINGS = {
    W: "w wake wakefulness awake wk s0 n0",
    N1: "n1 s1 nrem1 nonrem1",
    N2: "n2 s2 nrem2 nonrem2",
    N3: "n3 n4 s3 s4 nrem3 nrem4 nonrem3 nonrem4 sws",
    R: "r rem",
    UNSCORED: "? u uns unscored unknown notscored nostage a art artifact artefact m mt movementtime na nan",
}
_BY_WORD = {word: code for code, words in _SPELLINGS.items() for word in words.split()}


def named_stage(text: str) -> int | None:
    """Read `N2`, `Sleep stage 2`, `SLEEP-S2` or `Stage 2 sleep|2`. A bare number is not a name."""
    letters = re.sub(r"[^\w?]|_", "", text.partition("|")[0].casefold())
    word = re.sub("sleep|stage(?!$)", "", letters)
    if word != letters and word in tuple("012345"):
        return NUMBERINGS["rk"][int(word)]
    return _BY_WORD.get(word)


def stage_number(text: str) -> int | None:
    """Read `2`, `2.0` or `2.000e+00`."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return int(number) if number.is_integer() else None

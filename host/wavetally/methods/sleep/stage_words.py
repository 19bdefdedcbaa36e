"""How scoring programs spell the stages."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from wavetally.methods.sleep.stages import N1, N2, N3, UNSCORED, R, W

Numbering = Literal["aasm", "rk", "dreams"]

# Rechtschaffen and Kales's stages 3 and 4 are both N3, and their movement time is unscored.
NUMBERINGS: dict[Numbering, dict[int, int]] = {
    "aasm": {0: W, 1: N1, 2: N2, 3: N3, 4: R},
    "rk": {0: W, 1: N1, 2: N2, 3: N3, 4: N3, 5: R},
    "dreams": {5: W, 4: R, 3: N1, 2: N2, 1: N3, 0: N3},
}
UNSCORED_NUMBERS = (-2, -1, 6, 7, 8, 9, 10)

# Without accents. "Light sleep" is not here in any language, since it may be N1 or N2.
_SPELLINGS = {
    W: "w wake wakefulness awake awa wk s0 n0 wach eveil ?veil veille veglia sveglio vigilia despierto "
    "acordado wakker waak vaken vagen valve czuwanie",
    N1: "n1 s1 nrem1 nonrem1",
    N2: "n2 s2 nrem2 nonrem2",
    N3: "n3 n4 s3 s4 nrem3 nrem4 nonrem3 nonrem4 sws deep tief profond profondo profundo diepe",
    R: "r rem paradoxal paradoxical mor",
    UNSCORED: "? u uns unscored unstaged unknown undefined notscored nostage na nan l "
    "a art artifact artefact artefakt artefatto artefacto "
    "m mt mvt movement movementtime bewegung mouvement movimento movimiento beweging",
}
_BY_WORD = {word: code for code, words in _SPELLINGS.items() for word in words.split()}
_SLEEP_OR_STAGE = re.compile(
    r"sleep|schlaf|sommeil|sonno|sueno|sono|slaap|somn|s\xf8vn|stage(?!$)|e?stadi(um|o|e)|stade|estagio|etapa|fase"
)
_NUMERALS = {str(number): number for number in range(6)} | {"i": 1, "ii": 2, "iii": 3, "iv": 4}


def folded(text: str) -> str:
    """Drop case and accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@lru_cache(maxsize=1024)
def named_stage(text: str) -> int | None:
    """Read `N2`, `Sleep stage 2`, `SLEEP-S2`, `Stadium II` or `Stage 2 sleep|2`. A bare number is no name."""
    letters = re.sub(r"[^\w?]|_", "", folded(text.partition("|")[0]))
    word = _SLEEP_OR_STAGE.sub("", letters)
    if word != letters and word in _NUMERALS:
        return NUMBERINGS["rk"][_NUMERALS[word]]
    return _BY_WORD.get(word)


def names_a_scored_stage(text: str) -> bool:
    """Whether a text names W, N1, N2, N3 or R."""
    return named_stage(text) not in (None, UNSCORED)


def stage_number(text: str) -> int | None:
    """Read `2`, `2.0` or `2.000e+00`."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return int(number) if number.is_integer() else None

"""Makes text fit to show: labels and file names can hold any bytes, and be of any length."""

import re

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_LABEL = 24


def printable(text: str) -> str:
    """Replace the characters that XML or UTF-8 cannot carry."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def shortened(label: str) -> str:
    """Cut a label that would crowd out its figure."""
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def band_name(band: str) -> str:
    """Spell `beta1` as `Beta-1`."""
    return re.sub(r"(?<=\D)(\d+)$", r"-\1", band.capitalize())

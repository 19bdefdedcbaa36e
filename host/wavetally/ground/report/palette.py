"""The colours of every report. The hues are Okabe and Ito's, which stay apart for colour-blind readers."""

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"

INK = "#1d2733"
MUTED = "#5b6776"
RULE = "#d9dee5"
ARTIFACT = "#b4bcc6"
"""Time that was rejected or is missing."""

BANDS = {"delta": BLUE, "theta": GREEN, "alpha": ORANGE, "beta": PURPLE}
AMPLITUDES = (SKY, BLUE, VERMILION)
"""The amplitude classes, from low to high."""
SIDES = {"left": BLUE, "right": VERMILION}
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
"""The order in which lines without a colour of their own take one."""


def band_colour(band: str) -> str:
    """Return the colour of a band: `beta1` has that of `beta`, and a band of the user's own is grey."""
    return BANDS.get(band.rstrip("0123456789"), MUTED)

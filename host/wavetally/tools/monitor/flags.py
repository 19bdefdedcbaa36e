"""How a page names and colours the artifact flags."""

from typing import NamedTuple

from wavetally.ground.report import palette
from wavetally_protocol.layout import Flag


class Style(NamedTuple):
    name: str
    colour: str


FLAG_STYLES: dict[int, Style] = {
    Flag.MUSCLE: Style("muscle", palette.ORANGE),
    Flag.EXTREME: Style("extreme", palette.PURPLE),
    Flag.FLAT: Style("flat", palette.SKY),
    Flag.RAILED: Style("railed", palette.BLUE),
    Flag.LEAD_OFF: Style("electrode off", palette.VERMILION),
    Flag.MISSING: Style("lost", palette.ARTIFACT),
}


def flag_legend() -> dict[int, dict[str, str]]:
    """Return the styles as a page takes them."""
    return {int(flag): style._asdict() for flag, style in FLAG_STYLES.items()}

"""The background in sentences, which say what was measured and name no cause."""

from collections.abc import Iterator, Mapping

from wavetally.methods.interpretation.background.measured import Background
from wavetally.methods.interpretation.background.norms import Standing
from wavetally.methods.interpretation.background.rhythm import SEARCHED_HZ
from wavetally.methods.interpretation.background.values import (
    ALPHA_HZ,
    FAST_HZ,
    RHYTHM,
    SLOW_HZ,
    SLOWING,
    WHOLE_SIDE,
    Key,
    Kind,
)
from wavetally.methods.interpretation.electrodes import SIDES, listed

SLOW, FAST, ALPHA = (f"{low:g}\N{EN DASH}{high:g} Hz" for low, high in (SLOW_HZ, FAST_HZ, ALPHA_HZ))

_SIDE_WEIGHT = 2


def sentences(background: Background) -> list[str]:
    if not background.standings:
        return [background.reason_unmeasured]
    parts = (_verdict, _rhythm, _slowing, _asymmetry)
    return [text for part in parts if (text := " ".join(part(background)))]


def percentile_text(percentile: float | None) -> str:
    """A few dozen people cannot tell the 99th percentile from the 99.9th."""
    if percentile is None:
        return "no healthy range"
    if not 1 <= percentile <= 99:
        return "above the 99th percentile" if percentile > 99 else "below the 1st percentile"
    number = round(percentile)
    ending = "th" if 10 < number < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending} percentile"


def _judged(standing: Standing) -> str:
    return f"({percentile_text(standing.percentile)}{', outside the range' * standing.is_outside})"


def _verdict(background: Background) -> Iterator[str]:
    where = "outside" if background.unusual else "within"
    yield f"The background lies {where} the range of {background.norms.description}."
    if background.unusual:
        yield "Drowsiness, open eyes, medicines and poor electrodes can also cause that; see the traces."


def _rhythm(background: Background) -> Iterator[str]:
    if standing := background.standings.get(RHYTHM):
        yield f"The posterior rhythm is at {standing.value:.1f} Hz {_judged(standing)}."
        sides = background.rhythm_by_side
        if len(sides) == len(SIDES) and any(sides.values()):
            each = (
                f"{f'{one.frequency_hz:.1f} Hz' if one else 'no peak'} on the {side}"
                for side, one in sides.items()
            )
            yield f"By side: {listed(each)}."
    elif SLOWING in background.standings:
        norms = background.norms
        yield f"The posterior spectrum has no clear peak from {SEARCHED_HZ[0]:g} to {SEARCHED_HZ[1]:g} Hz."
        if spread := norms.values.get(str(RHYTHM)):
            yield f"Neither had {norms.people - spread.people} of the {norms.people} healthy people."
    else:
        yield "The rhythm and the overall slowing need an O, P, T5 or T6 electrode."


def _slowing(background: Background) -> Iterator[str]:
    if standing := background.standings.get(SLOWING):
        relation = "above" if standing.value >= 0 else "below"
        yield (
            f"Slowing is {standing.value:z.1f} dB {_judged(standing)}: at the back of the head, "
            f"the spectrum at {SLOW} lies that far {relation} its level at {FAST}."
        )
    if regions := places_outside(background.standings, "slowing"):
        each = (f"{place} ({standing.value:z.1f} dB)" for place, standing in regions.items())
        yield f"It is outside the range in the {listed(each)} region{'s' * (len(regions) > 1)}."
    else:
        yield "No single region is outside its range."


def _asymmetry(background: Background) -> Iterator[str]:
    slow, alpha = (
        places_outside(background.standings, kind) for kind in ("slow_asymmetry", "alpha_asymmetry")
    )
    if slow:
        (place, first), *_ = slow.items()
        more, less = _ends(place, first.value)
        times = f"{_ratio(first):.1f} times as great"
        yield f"Slow over alpha power ({SLOW} over {ALPHA}) is {times} {more} as {less}."
        yield _and_the_others("greater", [_ends(place, one.value)[0] for place, one in slow.items()])
    if alpha:
        (place, first), *_ = alpha.items()
        more, less = _ends(place, first.value)
        yield f"Alpha power ({ALPHA}) is {100 - 100 / _ratio(first):.0f}% lower {less} than {more}."
        yield _and_the_others("lower", [_ends(place, one.value)[1] for place, one in alpha.items()])
    if not (slow or alpha) and any(key.kind == "slow_asymmetry" for key in background.standings):
        yield "Left and right differ no more than in healthy people."


def _and_the_others(how: str, ends: list[str]) -> str:
    others = f", and so is how much {how} it is {listed(ends[1:])}" if ends[1:] else ""
    return f"That is outside the range{others}."


def places_outside(standings: Mapping[Key, Standing], kind: Kind) -> dict[str, Standing]:
    """Return them by place, the most extreme first. A whole side leads, unless one pair has twice its dB."""
    found = {
        key.place: one for key, one in standings.items() if key.kind == kind and key.place and one.is_outside
    }

    def weight(place: str) -> float:
        return abs(found[place].value) * (_SIDE_WEIGHT if place == WHOLE_SIDE else 1)

    return {place: found[place] for place in sorted(found, key=weight, reverse=True)}


def _ends(place: str, left_over_right_db: float) -> tuple[str, str]:
    """Name the end of a pair that has more, and then the other."""
    left, right = (
        (f"on the {side}" for side in SIDES)
        if place == WHOLE_SIDE
        else (f"at {name}" for name in place.split("-"))
    )
    return (left, right) if left_over_right_db > 0 else (right, left)


def _ratio(standing: Standing) -> float:
    return float(10 ** (abs(standing.value) / 10))

"""The graded items in the sentences of an EEG report."""

import math
from collections.abc import Iterator, Mapping

from wavetally.methods.interpretation.electrodes import POLAR, SIDES, listed
from wavetally.methods.interpretation.items import BOTH, Item
from wavetally.methods.interpretation.rhythms import LEAST_UV
from wavetally.methods.interpretation.scales import SCALES

_ORGANIZED = ("well", "fairly well", "poorly", "very poorly")
_MOST_NAMED = 6
_HEALTHY = (
    "Healthy background also reaches grade 2 for theta and 2 or 3 for delta, since both are graded by their "
    "share of the power. Compare electrodes with each other, and look at the traces."
)


def findings(items: Mapping[str, Item]) -> list[str]:
    durations = [_duration(band, items[f"{band}_duration"]) for band in ("alpha", "theta", "delta")]
    beta = _beta(items["beta_amplitude"], items["beta_asymmetry"])
    is_slow = items["theta_duration"].score or items["delta_duration"].score
    return [*filter(None, (" ".join(_dominant(items)), beta, *durations, _HEALTHY if is_slow else ""))]


def not_scored(items: Mapping[str, Item]) -> list[str]:
    """Return a sentence for each reason."""
    titles: dict[str, list[str]] = {}
    for name, item in items.items():
        if item.unscored:
            titles.setdefault(item.unscored, []).append(SCALES[name].title.lower())
    return [f"Not scored ({reason}): {listed(names)}." for reason, names in titles.items()]


def _degree(score: int | None) -> str:
    return f" (grade {score})" if score else ""


def _by_side(item: Item, decimals: int, unit: str) -> str:
    values = {side: f"{graded.value:.{decimals}f} {unit}" for side, graded in item.places.items()}
    if len({*values.values()}) == 1:
        return next(iter(values.values()))
    return listed(f"{value} on the {side}" for side, value in values.items())


def _dominant(items: Mapping[str, Item]) -> Iterator[str]:
    existence, frequency, amplitude = items["existence"], items["frequency"], items["amplitude"]
    sides = list(frequency.places)
    if not existence.places:
        return
    if not sides:
        where = "" if len(existence.places) == len(SIDES) else f" on the {listed(existence.places)}"
        yield (
            f"No posterior rhythm{where} is dominant by the paper's rule{_degree(3)}. "
            "Open eyes, drowsiness and an active reference also have that effect."
        )
        return
    where = "on both sides" if len(sides) == len(SIDES) else f"on the {sides[0]}"
    slow = f", which is slow{_degree(frequency.score)}" if frequency.score else ""
    yield f"There is a posterior dominant rhythm {where}, at {_by_side(frequency, 1, 'Hz')}{slow}."
    if absent := existence.active:
        yield f"It is absent on the {absent[0]}, so each of its asymmetries is graded 3."
    high = f", which is high{_degree(amplitude.score)}" if amplitude.score else ""
    yield f"Its amplitude is {_by_side(amplitude, 0, 'µV')}{high}."
    yield _organization(items["organization"])
    if len(sides) == len(SIDES):
        yield from list(_asymmetries(items)) or ["It is symmetric in frequency, amplitude and organization."]
    if (extension := items["extension"]).score:
        places = [place for place in extension.active if extension.places[place].score == extension.score]
        yield f"It extends forward to {listed(places)}{_degree(extension.score)}."
    elif extension.places:
        yield f"It does not extend to the frontal {'region' if extension.places.keys() - POLAR else 'poles'}."


def _organization(item: Item) -> str:
    scores = {side: graded.score for side, graded in item.places.items()}
    if len({*scores.values()}) == 1:
        return f"It is {_ORGANIZED[max(scores.values())]} organized{_degree(item.score)}."
    parts = (f"{_ORGANIZED[score]} organized on the {side}{_degree(score)}" for side, score in scores.items())
    return f"It is {listed(parts)}."


def _asymmetries(items: Mapping[str, Item]) -> Iterator[str]:
    for name, pick, wording in (
        ("frequency", min, "{:.1f} Hz slower"),
        ("amplitude", min, "{:.0f}% smaller"),
        ("organization", max, "less well organized, by {:.1f},"),
    ):
        value, score = items[f"{name}_asymmetry"].places[BOTH]
        if score:
            _, side = pick((graded.value, side) for side, graded in items[name].places.items())
            yield f"It is {wording.format(value)} on the {side}{_degree(score)}."


def _beta(amplitude: Item, asymmetry: Item) -> str:
    strongest = amplitude.worst_first()[0]
    value = amplitude.places[strongest].value
    if value < LEAST_UV["beta"]:
        return f"There is no beta rhythm of {LEAST_UV['beta']:g} µV or more."
    text = f"Beta reaches {value:.0f} µV at {strongest}{_degree(amplitude.score)}."
    if asymmetry.score:
        pair = asymmetry.active[0]
        smaller, larger = sorted(pair.split("-"), key=lambda electrode: amplitude.places[electrode].value)
        pct = asymmetry.places[pair].value
        return (
            f"{text} There is {pct:.0f}% less of it at {smaller} than at {larger}{_degree(asymmetry.score)}."
        )
    is_compared = any(not math.isnan(graded.value) for graded in asymmetry.places.values())
    return text + " It is symmetric." * is_compared


def _duration(band: str, item: Item) -> str:
    if not item.places:
        return ""
    name = "Alpha other than the dominant rhythm" if band == "alpha" else band.capitalize()
    if not item.active:
        return f"{name} has grade 0." if band == "alpha" else f"No {band} reaches {LEAST_UV[band]:g} µV."
    strongest, *others = item.active
    text = (
        f"{name} takes {item.places[strongest].value:.3g}% of the power at {strongest}{_degree(item.score)}"
    )
    if not others:
        return f"{text}; no other electrode is graded above 0."
    if len(others) <= _MOST_NAMED:
        return f"{text}, and is also graded above 0 at {listed(others)}."
    spared = [electrode for electrode in item.places if electrode not in item.active]
    median = sorted(graded.value for graded in item.places.values())[len(item.places) // 2]
    sparing = f" but at {listed(spared)}," if spared else ","
    return f"{text}. It is graded above 0 everywhere{sparing} with {median:.0f}% at the median electrode."

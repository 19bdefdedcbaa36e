"""How the awake background holds on people outside its norms, and where it puts planted changes."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.signal import butter, sosfiltfilt

from wavetally.descriptions.signal import Signal
from wavetally.methods.interpretation.background.measured import background_spectra
from wavetally.methods.interpretation.background.norms import Norms, Values
from wavetally.methods.interpretation.background.sentences import places_outside
from wavetally.methods.interpretation.background.values import (
    RHYTHM,
    SLOWING,
    WHOLE_SIDE,
    Kind,
    measure_values,
)
from wavetally.methods.interpretation.electrodes import ELECTRODES, PAIRS, SIDES, side_of
from wavetally.methods.interpretation.montage import read_wiring
from wavetally.methods.interpretation.screening import Screening
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import Figure, Options, UnavailableError

Group = Literal["young", "older", "patient"]
Change = Literal["side_halved", "side_slowed", "focus_slowed"]

_EIGHT = ("Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2")  # OpenBCI's usual eight
_PLANTED_RMS_UV, _PLANTED_HZ = 15, (2, 6)


class Person(NamedTuple):
    path: Path
    group: Group
    values: Values


def measure(options: Options) -> Iterator[Figure]:
    """With --long, also on eight electrodes, and with planted changes."""
    if not options.data:
        raise UnavailableError("set WAVETALLY_DATA to the folder of real EEG")
    people = load_people(options.data)
    yield from validation("background", people, {person.path: person.values for person in people})
    if options.long:
        on_eight = {one.path: values_of(read_signal(one.path, channels=_EIGHT)) for one in people}
        yield from validation("background.eight_electrodes", people, on_eight)
        healthy = [person for person in people if person.group != "patient"]
        for change in get_args(Change):
            found = [
                is_placed(one.path, change, ELECTRODES[number % len(ELECTRODES)], _norms_without(one, people))
                for number, one in enumerate(healthy)
            ]
            about = f"of {len(found)} planted changes are named at the right place"
            yield Figure(f"background.{change}_placed_pct", 100 * float(np.mean(found)), "%", about)


def load_people(data: Path) -> list[Person]:
    return [Person(path, group, values_of(read_signal(path))) for path, group in groups_of(data).items()]


def groups_of(data: Path) -> dict[Path, Group]:
    groups: dict[Path, Group] = dict.fromkeys(sorted(data.glob("*/Subject*.edf")), "young")
    with (data / "dementia/participants.tsv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            groups[data / f"dementia/{row['participant_id']}.edf"] = (
                "older" if row["group"] == "C" else "patient"
            )
    return groups


def values_of(signal: Signal) -> Values:
    spectra = background_spectra(signal, read_wiring(signal, "average"), Screening(), None)
    return measure_values(spectra.densities)


def validation(key: str, people: Sequence[Person], values: Mapping[Path, Values]) -> Iterator[Figure]:
    """Hold each person's `values` against norms from all the electrodes of the other healthy people."""
    groups = {group: [one for one in people if one.group == group] for group in get_args(Group)}
    for group, members in groups.items():
        unusual = [_norms_without(one, people).is_unusual(values[one.path]) for one in members]
        pct, about = 100 * float(np.mean(unusual)), f"{sum(unusual)} of {len(members)} people"
        at_most, at_least = (None, 50) if group == "patient" else (10, None)
        yield Figure(f"{key}.{group}_unusual_pct", pct, "%", about, at_most=at_most, at_least=at_least)
    has_rhythm = [RHYTHM in values[one.path] for one in groups["young"] + groups["older"]]
    about = f"{sum(has_rhythm)} of {len(has_rhythm)} healthy people"
    yield Figure(f"{key}.rhythm_found_pct", 100 * float(np.mean(has_rhythm)), "%", about, at_least=90)
    patients, older = ([values[one.path][SLOWING] for one in groups[name]] for name in ("patient", "older"))
    auc = float(np.greater.outer(patients, older).mean())
    yield Figure(f"{key}.slowing_auc", auc, "", "patients against healthy people of their age", at_least=0.82)


def planted(path: Path, change: Change, electrode: str) -> Signal:
    """Halve the electrode's side, or add independent slow noises there or to the electrode alone."""
    signal = read_signal(path, channels=ELECTRODES)
    rate_hz, samples = signal.sample_rate_hz, signal.microvolts()
    samples = samples - samples.mean(axis=0)  # or halving a side would halve what the reference picked up
    is_whole_side = change != "focus_slowed"
    rows = [
        name == electrode or (is_whole_side and side_of(name) == side_of(electrode)) for name in ELECTRODES
    ]
    if change == "side_halved":
        samples[rows] /= 2
    else:
        white = np.random.default_rng(0).normal(size=samples[rows].shape)
        noise = sosfiltfilt(butter(2, _PLANTED_HZ, "bandpass", fs=rate_hz, output="sos"), white)
        samples[rows] += _PLANTED_RMS_UV * noise / noise.std()
    return read_signal(samples, rate_hz=rate_hz, unit="uV", labels=ELECTRODES)


def is_placed(path: Path, change: Change, electrode: str, norms: Norms) -> bool:
    """Whether the first place that the report names for that kind of difference is the planted one."""
    kind: Kind = "alpha_asymmetry" if change == "side_halved" else "slow_asymmetry"
    sign = -1 if change == "side_halved" else 1
    outside = places_outside(norms.standings(values_of(planted(path, change, electrode))), kind)
    pair = "-".join(next(pair for pair in PAIRS if electrode in pair))
    place = pair if change == "focus_slowed" else WHOLE_SIDE
    is_on_the_left = side_of(electrode) == SIDES[0]
    return next(iter(outside), None) == place and (sign * outside[place].value > 0) == is_on_the_left


def _norms_without(person: Person, people: Sequence[Person]) -> Norms:
    return Norms.of([one.values for one in people if one is not person and one.group != "patient"])

"""Every setting of the analysis, in real units. A profile travels in each recording's header."""

import json
import os
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from wavetally.descriptions.blinks import Blinks
from wavetally.descriptions.patterns import Pattern
from wavetally.descriptions.sleep_waves import SleepWaves
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MAX_SETTINGS_BYTES
from wavetally.ground.ordering import check_ascending
from wavetally.ground.settings import Range, load_settings, settings_from_mapping, settings_to_mapping
from wavetally_protocol import layout
from wavetally_protocol.settings import PROFILE_DICTIONARY

_SHIPPED = Path(__file__).with_name("profiles")

_Microvolts = Annotated[float, Range(0, 4000)]
_PeriodBand = Annotated[tuple[float, float], Range(2, 250)]


@dataclass(frozen=True)
class Filters:
    """The one filter chain: a second-order high-pass, then three second-order sections."""

    high_pass_hz: Annotated[float, Range(0.1, 20)] = 0.3
    low_pass_hz: Annotated[float, Range(20, 400)] | Literal["off"] = 35.0
    mains_hz: Literal[50, 60, "both", "off"] = "both"


@dataclass(frozen=True)
class Artifacts:
    """What rejects a 2 s interval. The muscle and extreme-value rules apply to EEG channels only."""

    muscle_rise_uv: _Microvolts = 22.5
    muscle_rise_ms: Annotated[float, Range(1, 200)] = 16.0
    muscle_spikes: Annotated[int, Range(1, 10_000)] = 12
    extreme_uv: _Microvolts = 300.0
    extreme_ms: Annotated[float, Range(1, 10_000)] = 250.0
    flat_uv: _Microvolts = 1.0
    """An interval is flat if its highest and lowest values differ by less."""
    railed_pct: Annotated[float, Range(10, 100)] = 99.0
    """A sample is railed beyond this share of the converter's full scale."""


@dataclass(frozen=True)
class Waves:
    """Lee's successive smoothing and his categories. A class holds its lower edge."""

    cutoffs_hz: Annotated[tuple[float, float, float, float], Range(2, 100)] = (50.0, 25.0, 15.0, 8.0)
    frequency_edges_hz: Annotated[tuple[float, ...], Range(0.5, 250)] = (
        *(1.0, 3.0, 3.5, 5.0, 7.0, 8.0, 9.0, 11.0),
        *(12.0, 13.0, 15.0, 17.0, 25.0, 35.0, 50.0),
    )
    amplitude_edges_uv: Annotated[tuple[float, float], Range(0, 4000)] = (10.0, 40.0)
    symmetry_edges: Annotated[tuple[float, float], Range(1, 10)] = (1.2, 3.0)
    """As in the paper, a symmetry class holds its upper edge."""
    band_edges_hz: Annotated[tuple[float, ...], Range(0.5, 250)] = (1.0, 3.5, 8.0, 15.0, 25.0, 35.0, 50.0)
    """Around delta, theta, alpha, beta-1, beta-2 and beta-3."""
    fast_criterion_uv: Annotated[tuple[float, float], Range(0, 4000)] = (5.0, 6.0)
    """The least amplitude that counts towards a beta band, at 50 Hz and at 16 Hz."""
    slow_criterion_uv: Annotated[tuple[float, float], Range(0, 4000)] = (25.0, 40.0)
    """The least amplitude that counts towards the slower bands, at 15 Hz and at 1 Hz."""
    confirmed_height_pct: Annotated[float, Range(0, 100)] = field(default=40.0, kw_only=True)
    """A wave is confirmed if a low-pass at its band's upper edge shows this much of its amplitude."""
    symmetry_band_hz: Annotated[tuple[float, float], Range(0, 250)] = (8.0, 12.0)
    """The band whose time the symmetry decision follows. The host applies it, to whole frequency classes."""

    def __post_init__(self) -> None:
        if list(self.cutoffs_hz) != sorted(self.cutoffs_hz, reverse=True):
            raise InputError("cutoffs_hz must go from high to low.")
        if not 1 <= len(self.frequency_edges_hz) < layout.FREQUENCY_CLASSES:
            raise InputError(f"frequency_edges_hz must list 1 to {layout.FREQUENCY_CLASSES - 1} edges.")
        if len(self.band_edges_hz) != len(layout.BANDS) + 1:
            raise InputError(f"band_edges_hz must list the edges around {', '.join(layout.BANDS)}.")
        for name in (
            "frequency_edges_hz",
            "amplitude_edges_uv",
            "symmetry_edges",
            "band_edges_hz",
            "symmetry_band_hz",
        ):
            check_ascending(name, getattr(self, name))


@dataclass(frozen=True)
class Period:
    """Whitmore and Gordon's histogram. The bands are applied on the host, so they can be changed later."""

    hysteresis_uv: Annotated[float, Range(0, 1000)] = 1.0
    """How far below zero the signal must go before its next upward crossing counts."""
    theta_hz: _PeriodBand = (4.0, 8.0)
    alpha_hz: _PeriodBand = (8.0, 13.0)
    beta_hz: _PeriodBand = (13.0, 30.0)

    def __post_init__(self) -> None:
        for name in ("theta_hz", "alpha_hz", "beta_hz"):
            check_ascending(name, getattr(self, name))


@dataclass(frozen=True)
class OtherSignals:
    """The rules for EOG, ECG and EMG channels."""

    eye_movement_uv: Annotated[float, Range(1, 4000)] = 50.0
    eye_movement_ms: Annotated[float, Range(20, 1000)] = 200.0
    """A rapid eye movement covers `eye_movement_uv` in about this time."""
    eye_refractory_ms: Annotated[float, Range(20, 5000)] = 500.0
    beat_uv: Annotated[float, Range(1, 4000)] = 20.0
    """The least size of a QRS complex's fast part."""
    beat_refractory_ms: Annotated[float, Range(100, 2000)] = 250.0
    emg_high_pass_hz: Annotated[float, Range(0.1, 20)] = 10.0
    """EMG channels take this high-pass, and no low-pass."""


@dataclass(frozen=True)
class Schedule:
    """Analyse the first `analyse_s` of every `every_s` seconds. Equal values analyse everything."""

    analyse_s: Annotated[int, Range(2, 86_400)] = 60
    every_s: Annotated[int, Range(2, 86_400)] = 60

    def __post_init__(self) -> None:
        if self.analyse_s % layout.INTERVAL_S or self.every_s % layout.INTERVAL_S:
            raise InputError(f"analyse_s and every_s must be multiples of {layout.INTERVAL_S} s.")
        if self.analyse_s > self.every_s:
            raise InputError("analyse_s cannot be longer than every_s.")


@dataclass(frozen=True)
class Profile:
    """The defaults suit today's amplifiers. `load_profile("lee1967")` has the paper's numbers."""

    epoch_s: Annotated[int, Range(2, 240)] = 30
    filters: Filters = Filters()
    artifacts: Artifacts = Artifacts()
    waves: Waves = Waves()
    blinks: Blinks = field(default_factory=Blinks, kw_only=True)
    period: Period = Period()
    other_signals: OtherSignals = OtherSignals()
    sleep: SleepWaves = field(default_factory=SleepWaves)
    schedule: Schedule = Schedule()
    pattern: Pattern | None = None
    """A pattern whose matches become events."""


ProfileSource = Profile | str | os.PathLike[str]


def load_profile(source: ProfileSource | None = None) -> Profile:
    """Return a shipped profile by name, or read a TOML file. Keys that it leaves out keep their defaults."""
    if source is None or isinstance(source, Profile):
        return source or Profile()
    shipped = {path.stem: path for path in _SHIPPED.glob("*.toml")}
    path = shipped.get(source, source) if isinstance(source, str) else source
    if not os.path.exists(path):
        names = ", ".join(sorted(shipped))
        raise InputError(f"There is no profile {os.fspath(source)!r}; give a TOML file or one of {names}.")
    return load_settings(path, Profile)


def profile_to_bytes(profile: Profile) -> bytes:
    """Spell out every setting, as JSON in zlib's format, so that no recording depends on the defaults."""
    text = json.dumps(settings_to_mapping(profile), separators=(",", ":"))
    packer = zlib.compressobj(9, zdict=PROFILE_DICTIONARY)
    return packer.compress(text.encode()) + packer.flush()


def profile_from_bytes(content: bytes, *, where: str) -> Profile:
    """Read what `profile_to_bytes` wrote. `where` names the recording in messages."""
    try:
        mapping = json.loads(
            zlib.decompressobj(zdict=PROFILE_DICTIONARY).decompress(content, MAX_SETTINGS_BYTES)
        )
    except (zlib.error, ValueError, RecursionError) as error:
        raise InputError(f"{where}: its profile cannot be read.") from error
    return settings_from_mapping(Profile, mapping, where=f"The profile in {where}")

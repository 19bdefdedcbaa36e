"""How the results were made: the source, the filters, every setting, and the papers."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wavetally.descriptions.profile import Profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.report import Block, Bullets, Details, Section, Table
from wavetally.ground.settings import settings_to_mapping

_SOURCES = {
    "converter": "",
    "simulated": ", from a simulated converter",
    "injected": ", from injected samples",
    "relayed": ", reduced on the computer",
}
_LEVELS = {
    "trend": "This level keeps flags and rounded band values; the other methods need the level counts.",
    "counts": "This level keeps no single waves; sequences and Fujimori's histogram need the level waves.",
}
_PAPERS = (
    "Lee, R. M. (1967). A wave pattern analysis for EEG signal based upon a successive digital smoothing "
    "process. Henry Ford Hospital Medical Journal 15(1), 33-47.",
    "Lee, R. M. (1971). The symmetry-decision method of EEG analysis. Henry Ford Hospital Medical Journal "
    "19(4), 233-240.",
    "Whitmore, D. G. and Gordon, L. R. Toward the on-line analysis of raw bioelectric signals: the case of "
    "EEG.",
    "Gupta, R. K. (1980). Analysis and interpretation of bio-electric signals: EEG. Chapter V describes the "
    "methods of Fujimori, Burch and Hjorth.",
)


def method_section(recording: Recording) -> Section:
    facts = []
    if acquisition := recording.acquisition:
        source = _SOURCES[acquisition.source]
        facts.append(
            f"Recorded at the level {recording.level} by the board {acquisition.board}, "
            f"firmware {acquisition.firmware}{source}."
        )
        if acquisition.true_rate_hz:
            facts.append(f"By the board's clock, the converter ran at {acquisition.true_rate_hz:.3f} Hz.")
    if recording.level in _LEVELS:
        facts.append(_LEVELS[recording.level])
    profile, schedule = recording.profile, recording.profile.schedule
    facts.append(
        f"Counted in epochs of {profile.epoch_s} s, at {recording.analysis_rate_hz} samples a second."
    )
    if schedule.analyse_s < schedule.every_s:
        facts.append(f"Only the first {schedule.analyse_s} s of every {schedule.every_s} s were analysed.")
    return Section("Method", method_blocks(profile, facts))


def method_blocks(profile: Profile, facts: Sequence[str]) -> list[Block]:
    """Return `facts`, followed by the filters, the settings and the papers."""
    filters = profile.filters
    low_pass = "no low-pass" if filters.low_pass_hz == "off" else f"a low-pass at {filters.low_pass_hz:g} Hz"
    mains = {"off": "no mains notch", "both": "notches at 50 and 60 Hz"}.get(
        str(filters.mains_hz), f"a notch at {filters.mains_hz} Hz"
    )
    chain = f"One filter chain: a high-pass at {filters.high_pass_hz:g} Hz, {low_pass} and {mains}."
    settings = Table(["Setting", "Value"], list(_flat(settings_to_mapping(profile))))
    return [
        Bullets([*facts, chain]),
        Details("Every setting", [settings]),
        Details("Sources", [Bullets(_PAPERS)]),
    ]


def _flat(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value, ensure_ascii=False)

"""What a channel's label means, however its file spells it."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import Literal, NamedTuple

from wavetally.ground.errors import InputError

Role = Literal["eeg", "eog", "ecg", "emg"]

_ROWS = ("Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I", "N")
EARS = ("A1", "A2", "M1", "M2")
_ELECTRODES = (
    {f"{row}{place}".lower(): f"{row}{place}" for row in _ROWS for place in ("z", *range(1, 11))}
    | {ear.lower(): ear for ear in EARS}
    | {"t7": "T3", "t8": "T4", "p7": "T5", "p8": "T6"}
)
_SIGNAL_TYPES = ("eeg", "eog", "ecg", "ekg", "emg", "exg", "raw")
_ROLES: dict[Role, re.Pattern[str]] = {
    "ecg": re.compile(r"e[ck]g|\bheart\b(?! (rate|beat))"),
    "emg": re.compile(r"emg|\b(chin|submental|ment|leg|tibial|masseter)|\b[lr]at\d?\b"),
    "eog": re.compile(r"eog|\b[lr]oc\b|^e[12]\b|\beyes?\b"),
}
_NOT_A_BIOPOTENTIAL = re.compile(
    r"\b(status|d?trig|sti(m|\b|\d)|events?\b|mark|annot|sync|photic|ttl|digital|analog|dc ?\d"
    r"|acc(el|[xyz]?\b)|gyr|magn|batt|temp(erature)?\b|resp|(air|c|p)?flow|therm|nasal|cannula|thor"
    r"|chest|abd|snor|s[ap]o2|osat|pleth|pulse|ppg|hr\b|position|pos\b|light|gsr|eda\b|pressure|imped"
    r"|hypno|(label|class|subject|epoch|trial|id|stage|counter|package|packet)\b"
    # What consumer headsets write beside the EEG: contact quality and band power.
    r"|headband|(quality|(raw)?cq|eq|hsi|interpolated|pow|pm)\b|(delta|theta|alpha|beta|gamma) (tp|af)\d"
    # Housekeeping, scores and motion.
    r"|valid|rssi|supply|v(bat|cc|dd)|(et)?co2|heart ?(rate|beat)|bpm|time ?stamp|optics|elements\b"
    r"|attention|meditation|mellow|concentration|(mot|quat|quaternion|mag ?[xyz]|roll|pitch|yaw)\b)"
)
_EVENTS = re.compile(
    r"\b(status|d?trig|sti(m|mulus|muli)?(\b|\d)|events?\b|mark|annot|ttl|elements\b)"
    r"(?!.*(index|type|time|onset|duration|date))"
)
_NUMBERED = re.compile(r"(?:eeg )?(?:ch|chan|channel|eeg)? ?(\d{1,4})")
_MOST_LISTED = 24


class Derivation(NamedTuple):
    """The electrodes of a channel. `reference` is None where the label names no second electrode."""

    electrode: str
    reference: str | None

    @property
    def is_bipolar(self) -> bool:
        """Whether both electrodes lie on the scalp, and neither on an ear or a mastoid."""
        return self.reference is not None and self.reference not in EARS


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", label.casefold())


def derivation(label: str) -> Derivation | None:
    """Read `EEG C3-A2` as C3 against A2, and `EEG Fp1-REF` or `Fp1.` as Fp1 alone."""
    words = _words(label)
    if words and words[0] in _SIGNAL_TYPES:
        words = words[1:]
    if not words:
        return None
    if words[0] not in _ELECTRODES and (joined := re.fullmatch(r"([a-z]+?(?:\d+|z))([a-z]+\w)", words[0])):
        words = [*joined.groups()] if joined[2] in _ELECTRODES else words  # C3A2
    if words[0] not in _ELECTRODES:
        return None
    return Derivation(_ELECTRODES[words[0]], _ELECTRODES.get(words[1]) if len(words) > 1 else None)


def electrode(label: str) -> str | None:
    """Return the 10-20 or 10-10 name of a label's first electrode, or None if it names none.

    T7, T8, P7 and P8 come back under their 10-20 names: T3, T4, T5 and T6.
    """
    found = derivation(label)
    return found.electrode if found else None


def short_label(label: str) -> str:
    """Return `T7` for `EEG T7-REF` or `T7..`, and a label that names no electrode as it is."""
    if (name := electrode(label)) is None:
        return label
    newer = (word.capitalize() for word in _words(label)[:2] if _ELECTRODES.get(word) == name)
    return name if name.lower() in _words(label)[:2] else next(newer, name)


def role(label: str) -> Role:
    """Tell what a biopotential channel records. One whose label does not say is taken for EEG."""
    text = " ".join(_words(label))
    return next((name for name, pattern in _ROLES.items() if pattern.search(text)), "eeg")


def is_biopotential(label: str) -> bool:
    """False for a label that names a trigger, a status word, breathing, movement or the like."""
    text = " ".join(_words(label))
    return role(label) != "eeg" or not _NOT_A_BIOPOTENTIAL.search(text)


def names_a_biopotential(label: str) -> bool:
    """True for a label that names an electrode or a kind of biopotential."""
    return derivation(label) is not None or role(label) != "eeg" or bool({"eeg", "exg"} & {*_words(label)})


def names_events(label: str) -> bool:
    """True for the label of a status word, a trigger channel or a column of markers."""
    return derivation(label) is None and _EVENTS.search(" ".join(_words(label))) is not None


def is_numbered(label: str) -> bool:
    """True for a label such as `Ch3` or `Channel 3`."""
    return _number(label) is not None


def unique_labels(labels: Iterable[str], *, width: int | None = None) -> tuple[str, ...]:
    """Make labels printable, distinct and at most `width` long.

    A blank label becomes `Ch` and its place; the second `Fp1` becomes `Fp1 #2`.
    """
    printable = ("".join(c if c.isprintable() else " " for c in label).strip() for label in labels)
    stems = [(label or f"Ch{place}")[:width].rstrip() for place, label in enumerate(printable, 1)]
    taken, result = set(stems), list[str]()
    for stem in stems:
        label, repeat = stem, 1
        while label in (result if repeat == 1 else taken):
            repeat += 1
            suffix = f" #{repeat}"
            label = stem[: None if width is None else width - len(suffix)].rstrip() + suffix
        taken.add(label)
        result.append(label)
    return tuple(result)


def list_labels(labels: Sequence[str]) -> str:
    """Join labels for a message, leaving off the end of a long list."""
    more = f" and {len(labels) - _MOST_LISTED} more" if len(labels) > _MOST_LISTED else ""
    return ", ".join(labels[:_MOST_LISTED]) + more


def renamed(source_name: str, channel_count: int, labels: Sequence[str]) -> tuple[str, ...]:
    """Return the labels that a user gave for all of a source's channels."""
    if len(labels) != channel_count:
        raise InputError(f"{source_name} has {channel_count} channels, but {len(labels)} labels are given.")
    return tuple(unique_labels(map(str, labels)))


def pick_channels(labels: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Return the index in `labels` of each wanted channel, in the order asked and without repeats.

    `O1` finds `O1..` and `EEG O1-REF`, `T3` finds `T7`, and `7` finds `Ch7` or else the seventh channel.
    """
    names = wanted.split(",") if isinstance(wanted, str) else wanted
    if not names:
        raise InputError("No channel is named; leave --channels out to read them all.")
    return list(dict.fromkeys(_find(labels, str(name).strip()) for name in names))


def is_named(label: str, name: str) -> bool:
    """Whether `pick_channels` would take `name` for this label. A channel's place does not count."""
    return any(matches(label) for matches in _matchers(name.strip()))


def _bare(label: str) -> str:
    words = _words(label)
    return "".join(words[1:] if len(words) > 1 and words[0] in _SIGNAL_TYPES else words)


def _number(label: str) -> int | None:
    match = _NUMBERED.fullmatch(" ".join(_words(label)))
    return int(match[1]) if match else None


def _matchers(name: str) -> list[Callable[[str], bool]]:
    """The closest comes first."""
    pair, number, bare = derivation(name), _number(name), _bare(name)
    return [
        lambda label: label == name,
        lambda label: bool(bare) and _words(label) == _words(name),
        lambda label: bool(bare) and _bare(label) == bare,
        lambda label: pair is not None and derivation(label) == pair,
        lambda label: pair is not None and pair.reference is None and electrode(label) == pair.electrode,
        lambda label: number is not None and _number(label) == number,
        lambda label: bool(bare) and bare in _words(label)[:2] and number is None and pair is None,
    ]


def _find(labels: Sequence[str], name: str) -> int:
    number, bare = _number(name), _bare(name)
    for matches in _matchers(name):
        found = [label for label in labels if matches(label)]
        found = [label for label in found if label.rpartition(" #")[0] not in found]
        if len(found) == 1:
            return labels.index(found[0])
        if found:
            raise InputError(f"Channel {name!r} could be any of {list_labels(found)}; name one in full.")
    if number and name == str(number) and number <= len(labels):  # 01 is more likely a misspelt O1
        return number - 1
    spellings = {_bare(label): label for label in labels}
    close = get_close_matches(bare.replace("0", "o") if bare[:1] == "0" else bare, spellings, 1, 0.65)
    hint = f" (did you mean {spellings[close[0]]!r}?)" if close else ""
    raise InputError(f"There is no channel {name!r}{hint}; the channels are {list_labels(labels)}.")

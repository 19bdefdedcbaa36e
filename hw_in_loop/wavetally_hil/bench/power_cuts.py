"""What power cuts do to the log, beside a plain log that appends and syncs."""

from collections.abc import Callable, Iterator
from typing import Literal

from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.power_cuts.campaign import CUTS_PER_SEED, Cut, cut_power

_LOSS_LIMIT_S = 30
_RIGS: tuple[Literal["fat", "littlefs"], ...] = ("fat", "littlefs")
_TEARS: dict[Literal["old", "erased"], str] = {
    "old": "new bytes, then the old ones",
    "erased": "new bytes, then erased ones",
}


def measure(options: Options) -> Iterator[Figure]:
    seeds = range((1000 if options.long else 100) // CUTS_PER_SEED)
    for tear, words in _TEARS.items():
        plain = cut_power("plain_fat", tear, seeds)
        for rig in _RIGS:
            cuts = cut_power(rig, tear, seeds)
            for phase in ("logging", "reserving"):
                # No order of writes can protect a FAT or directory sector that a cut leaves erased.
                is_promised = (rig, tear, phase) != ("fat", "erased", "reserving")
                ours, theirs = ([cut for cut in run if cut.phase == phase] for run in (cuts, plain))
                yield from _figures(f"power_cuts.{rig}.{tear}.{phase}", words, ours, theirs, is_promised)


def _figures(key: str, tear: str, cuts: list[Cut], plain: list[Cut], is_promised: bool) -> Iterator[Figure]:
    harms: dict[str, tuple[str, Callable[[Cut], bool]]] = {
        "damaged_earlier": ("damaged an earlier recording", lambda cut: not cut.earlier_intact),
        "damaged_own": (
            f"cost over {_LOSS_LIMIT_S} s, left old data in the recording, or kept it from resuming",
            lambda cut: cut.lost_s > _LOSS_LIMIT_S or cut.stale or not cut.resumes,
        ),
    }
    for name, (words, is_harmful) in harms.items():
        yield Figure(
            f"{key}.{name}",
            sum(map(is_harmful, cuts)),
            f"of {len(cuts)} cuts",
            f"Cuts that {words} (the torn block has {tear})",
            baseline=sum(map(is_harmful, plain)),
            baseline_name=f"a plain log on FAT, of {len(plain)}",
            at_most=0 if is_promised else None,
        )
    if is_promised:
        worst_s = max((cut.lost_s for cut in cuts), default=0)
        description = "The age of the oldest missing record at the worst cut"
        yield Figure(f"{key}.worst_loss_s", worst_s, "s", description, at_most=_LOSS_LIMIT_S)

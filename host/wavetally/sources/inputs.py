"""Opens anything that the commands take as INPUT, and returns its wave-by-wave description."""

import os
from dataclasses import replace
from typing import Any, Unpack

from wavetally.descriptions.profile import Profile, ProfileSource, load_profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.plan import make_plan


@takes_read_options
def open_recording(
    source: Any,
    *,
    profile: ProfileSource | None = None,
    recompute: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Recording:
    """Read a board's `.wtr` recording, or run the board's kernels over whatever `read_signal` reads.

    A recording keeps its own profile and the board's counts. Its raw samples are reduced again
    with `recompute`, or when `profile` asks for what the board did not count.
    """
    wanted = None if profile is None else load_profile(profile)
    channels, labels = options.get("channels"), options.get("labels")
    if isinstance(source, Recording):
        if channels is not None or labels is not None:
            raise InputError("Choose and name the channels when the recording is opened.")
        if options.get("days") is not None:
            raise InputError("Choose the days when the recording is opened.")
        return _with_profile(source, wanted, recompute, progress)
    if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".wtr"):
        from wavetally.sources.stream import read_recording

        recording = read_recording(source, channels=channels, labels=labels, days=options.get("days"))
        if options.get("unit") is not None or options.get("rate_hz") not in (None, recording.sample_rate_hz):
            note = "The recording states its own rate and unit, so --rate and --unit were not used."
            recording = replace(recording, notes=(*recording.notes, note))
        return _with_profile(recording, wanted, recompute, progress)
    from wavetally.sources.reduction.reduce import reduce_signal

    signal = read_signal(source, **options)
    return reduce_signal(signal, wanted, progress=progress)


def _with_profile(
    recording: Recording, profile: Profile | None, recompute: bool, progress: Progress | None
) -> Recording:
    profile = profile or recording.profile
    rate_hz = recording.sample_rate_hz
    if not recompute and (
        profile == recording.profile or make_plan(profile, rate_hz) == make_plan(recording.profile, rate_hz)
    ):
        return replace(recording, profile=profile)
    if recording.level != "raw":
        need = "--recompute" if recompute else "a profile that counts differently"
        raise InputError(f"{recording.name} was recorded at the level {recording.level}; {need} needs raw.")
    from wavetally.sources.reduction.reduce import reduce_again

    return reduce_again(recording, profile, progress)

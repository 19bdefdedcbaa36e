"""Opens anything that the commands take as INPUT, and returns its wave-by-wave description."""

import os
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from wavetally.descriptions.profile import Profile, ProfileSource, load_profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal
from wavetally.sources.readers.adjusting import adjusted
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
    with `recompute`, under a montage or marks, or when `profile` asks for what the board did not count.
    """
    wanted = None if profile is None else load_profile(profile)
    if not is_counted(source):
        from wavetally.sources.reduction.reduce import reduce_signal

        return reduce_signal(read_signal(source, **options), wanted, progress=progress)
    counted = read_counted(source, options)
    recording = adjusted(
        counted, source, options, lambda: read_counted(source, {"days": options.get("days")})
    )
    has_new_marks = recording.marks != counted.marks
    if recording.level == "raw":
        recompute = recompute or has_new_marks or options.get("montage") is not None
    elif has_new_marks:
        from wavetally.sources.reduction.rejection import without_marked_epochs

        recording = without_marked_epochs(recording)
    return _with_profile(recording, wanted, recompute, progress)


def is_counted(source: Any) -> bool:
    """Say whether a source has counts and a profile of its own."""
    is_path = isinstance(source, str | os.PathLike)
    return os.fspath(source).lower().endswith(".wtr") if is_path else isinstance(source, Recording)


def read_counted(source: Any, options: ReadOptions) -> Recording:
    """Open a board's recording with the channels that `options` pick and name, and nothing else changed."""
    channels, labels = options.get("channels"), options.get("labels")
    if isinstance(source, Recording):
        if channels is not None or labels is not None:
            raise InputError("Choose and name the channels when the recording is opened.")
        if options.get("days") is not None:
            raise InputError("Choose the days when the recording is opened.")
        return source
    from wavetally.sources.stream import read_recording

    recording = read_recording(source, channels=channels, labels=labels, days=options.get("days"))
    if options.get("unit") is not None or options.get("rate_hz") not in (None, recording.sample_rate_hz):
        note = "The recording states its own rate and unit, so --rate and --unit were not used."
        recording = replace(recording, notes=(*recording.notes, note))
    return recording


def _with_profile(
    recording: Recording, profile: Profile | None, recompute: bool, progress: Progress | None
) -> Recording:
    profile = profile or recording.profile
    plan_of = partial(make_plan, rate_hz=recording.sample_rate_hz, labels=recording.labels)

    def counts_alike(other: Profile) -> bool:
        return not recompute and (profile == other or plan_of(profile) == plan_of(other))

    if counts_alike(recording.profile):
        return replace(recording, profile=profile)
    if recording.level != "raw":
        from wavetally.sources.reduction.slow_wave_rule import at_height, with_slow_wave_height

        if counts_alike(at_height(recording.profile, profile.sleep.slow_wave_uv)):
            return replace(with_slow_wave_height(recording, profile.sleep.slow_wave_uv), profile=profile)
        need = "--recompute" if recompute else "a profile that counts differently"
        raise InputError(f"{recording.name} was recorded at the level {recording.level}; {need} needs raw.")
    from wavetally.sources.reduction.reduce import reduce_again

    return reduce_again(recording, profile, progress)

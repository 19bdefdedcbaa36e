"""Opens an input with epochs of a chosen length, leaving the rest of its profile as it is."""

from dataclasses import replace
from typing import Any

from wavetally.errors import InputError
from wavetally.inputs import open_recording
from wavetally.profile import Profile, ProfileSource, load_profile
from wavetally.recording import Recording
from wavetally.settings import settings_from_mapping


def open_in_epochs(
    source: Any,
    epoch_s: int | None,
    *,
    if_possible: bool = False,
    profile: ProfileSource | None,
    **options: Any,
) -> Recording:
    """Call `open_recording`. Only samples can be cut anew; with `if_possible`, counts stay as they are."""
    if epoch_s is None:
        return open_recording(source, profile=profile, **options)
    settings_from_mapping(Profile, {"epoch_s": epoch_s}, where="--epoch")
    if not isinstance(source, Recording) and not str(source).lower().endswith(".wtr"):
        return open_recording(source, profile=replace(load_profile(profile), epoch_s=epoch_s), **options)
    counting = {name: options.pop(name) for name in ("recompute", "progress") if name in options}
    recording = open_recording(source, **options)
    wanted = load_profile(profile or recording.profile)
    if recording.level != "raw" and epoch_s != recording.profile.epoch_s:
        if not if_possible:
            raise InputError(
                f"{recording.name} was counted on the board in epochs of {recording.profile.epoch_s} s; "
                "--epoch needs the level raw."
            )
        epoch_s = recording.profile.epoch_s
    return open_recording(recording, profile=replace(wanted, epoch_s=epoch_s), **counting)

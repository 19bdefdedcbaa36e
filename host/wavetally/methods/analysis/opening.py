"""Opens an input with epochs of a chosen length, leaving the rest of its profile as it is."""

from dataclasses import replace
from typing import Any

from wavetally.descriptions.profile import Profile, ProfileSource, load_profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.settings import settings_from_mapping
from wavetally.sources.inputs import is_counted, open_recording
from wavetally_protocol import layout

_ENOUGH_EPOCHS = 20


def in_enough_epochs(recording: Recording) -> Recording:
    """Count a short recording's samples again in shorter epochs: a minute in two shows no course at all."""
    if recording.level != "raw" or recording.epoch_count >= _ENOUGH_EPOCHS:
        return recording
    fitting_s = next((s for s in (10, 6, 4) if s * _ENOUGH_EPOCHS <= recording.duration_s), layout.INTERVAL_S)
    epoch_s = min(recording.profile.epoch_s, fitting_s)
    return open_recording(recording, profile=replace(recording.profile, epoch_s=epoch_s))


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
    if not is_counted(source):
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

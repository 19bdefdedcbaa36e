"""Turns a `configure` command into a session. This code is unloaded afterwards, as is what only it needs."""

import gc

from wavetally_firmware import constants
from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.hardware import Hardware, load
from wavetally_firmware.kernels.buffers import read_plan
from wavetally_firmware.link.fields import Fields
from wavetally_firmware.link.serial import SHORT_REPLY_BYTES
from wavetally_firmware.records.writer import outlet_bytes
from wavetally_firmware.reducer import load_kernels
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.session import Session
from wavetally_firmware.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.link.serial import Link

_KIB = 1024
_TIGHT_RAW_SAMPLES = 1024  # of all channels together, in one record; half as many in a raw window
# A block costs the main loop as much as some 60 samples of 8 channels do. Markers and flags wait for its end.
_STREAMED_BLOCK_MS, _LOGGED_BLOCK_MS = 450, 900


def prepare(
    payload: "bytes | memoryview", hardware: Hardware, link: "Link", is_roomy: bool, is_logged: bool
) -> Session:
    """Unless `is_roomy`, the capture ring, its blocks and the raw records are shorter."""
    fields = Fields(payload)
    packed_plan = fields.prefixed("<H")
    settings = Settings(fields.rest)
    settings.keeps_counts = settings.level > constants.LEVEL_TREND or not is_logged
    if not is_roomy:
        most = (_TIGHT_RAW_SAMPLES >> bool(settings.windows[0])) // len(settings.gains)
        settings.raw_frame_samples = min(settings.raw_frame_samples or most, most)
    try:
        plan = read_plan(packed_plan)
        _load_code(plan, settings)
        # A log matters more than a host that looks on.
        raw_samples = settings.raw_frame_samples * len(settings.gains)
        link.resize(
            outlet_bytes(settings.level, raw_samples) if is_roomy or not is_logged else SHORT_REPLY_BYTES
        )
        gc.collect()
        front_end, capture = _open_capture(hardware, settings, is_roomy, is_logged)
        return Session(plan, settings, front_end, capture, link)
    except ValueError as error:
        sentence = f"The firmware cannot follow this plan ({error}); run wavetally flash."
        raise Refusal(constants.STATUS_PLAN_MISMATCH, sentence)


def _load_code(plan: "Any", settings: Settings) -> None:
    """Load what outlives the recording. Left among its buffers, that would split the heap for good.

    What is not in use is not imported: code takes RAM.
    """
    if settings.level == constants.LEVEL_RAW:
        load("records", "raw_packer")
    elif settings.windows[0]:
        load("records", "windows")
    if settings.level == constants.LEVEL_WAVES:
        load("packing", "extrema")
    if settings.keeps_counts:
        load("packing", "counts")
    if settings.automatic_gain:
        load("capture", "gain_control")
    if settings.montage:
        __import__("wavetally_firmware.deriving")
    if not settings.is_injected:
        load("capture", "watch")
    load_kernels(plan, settings.roles)


def _open_capture(
    hardware: Hardware, settings: Settings, is_roomy: bool, is_logged: bool
) -> "tuple[Any, Any]":
    """Return the front end, if the recording has one, and the capture."""
    if settings.is_injected:
        if settings.automatic_gain:
            raise Refusal(constants.STATUS_UNSUPPORTED, "Injected samples have no gain to change.")
        return None, load("capture", "injection").Capture(len(settings.gains))
    front_end = hardware.front_end()
    try:
        front_end.configure(settings)
    except ValueError as error:
        raise Refusal(constants.STATUS_UNSUPPORTED, str(error))
    except OSError as error:
        hardware.forget_front_end()
        raise Refusal(constants.STATUS_NO_FRONT_END, str(error))
    capture = load("capture", hardware.board["capture"]).Capture
    ring_bytes = _ring_bytes(settings.rate_hz * front_end.input_count, is_roomy)
    longest_block = BLOCK_SAMPLES if is_roomy else BLOCK_SAMPLES // 2
    if is_roomy and not (
        settings.level == constants.LEVEL_RAW or settings.windows[0] or settings.automatic_gain
    ):
        longest_block = settings.rate_hz * (_LOGGED_BLOCK_MS if is_logged else _STREAMED_BLOCK_MS) // 1000
    return front_end, capture(hardware.board, front_end, ring_bytes, longest_block)


def _ring_bytes(samples_per_s: int, is_roomy: bool) -> int:
    """The ring must outlast the reducer's longest batch, and a flash erase."""
    if samples_per_s <= 4000:
        return (12 if is_roomy else 9 if samples_per_s > 2000 else 6) * _KIB
    return (24 if is_roomy else 20 if samples_per_s > 8000 else 13) * _KIB

"""The header that opens a recording, made again by the host when the link has lost the board's."""

from collections.abc import Mapping
from typing import Any

from wavetally.sources.stream.frames import Frame, FrameReader
from wavetally_protocol import layout
from wavetally_protocol.catalogue import build_record
from wavetally_protocol.settings import Settings


def opening_header(
    identity: Mapping[str, Any], settings: Mapping[str, Any], origin: Mapping[str, Any]
) -> Frame:
    """Every field comes from the board's `identify`, or from the host's own `configure` and `start`."""
    settings = Settings.parse(Settings.build(settings))  # fills in the defaults
    fields = {**identity, **origin, "start_cause": "host", "next_sample": 0, "settings": settings}
    fields["thinning"] = layout.thinning(settings["rate_hz"])
    fields["gains"] = [channel["gain"] for channel in settings["channels"]]
    if settings["source"] in ("injected", "relayed"):
        fields["full_scale_nv"] = settings["injected_full_scale_nv"]
    (frame,) = FrameReader().feed(build_record("header", 0, **fields))
    return frame

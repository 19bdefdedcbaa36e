"""Records with LSL on, listens to both outlets, and prints what they gave.

It runs in a process of its own, since liblsl reads its settings once and keeps its threads for good.
"""

import json
import sys

import pylsl

from wavetally.boards.device import Setup, record
from wavetally.boards.ports import PortRequest

inlets, heard = {}, {"EEG": ([], []), "Markers": ([], [])}


def listen(board, batch):
    if not inlets and batch:
        for kind in heard:
            (info,) = pylsl.resolve_byprop("type", kind, timeout=30)
            inlets[kind] = pylsl.StreamInlet(info)
            inlets[kind].open_stream(30)
        info = inlets["EEG"].info()
        heard["info"] = [info.get_channel_labels(), info.get_channel_types(), info.nominal_srate()]
        heard["marked"] = board.marker("eyes <closed>")
    for kind, inlet in inlets.items():
        for store, news in zip(heard[kind], inlet.pull_chunk(), strict=True):
            store += news
    if len(heard["Markers"][0]) > 1 and len(heard["EEG"][0]) > heard["marked"] + 250:
        board.stop()


setup = Setup(level="raw", labels=["O1", "EOG left"], raw_frame_samples=64)
record(
    "sim:synthetic,channels=2,trigger=1.3",
    sys.argv[1],
    setup,
    request=PortRequest(realtime=True),
    lsl=True,
    on_batch=listen,
)
print(json.dumps(heard))

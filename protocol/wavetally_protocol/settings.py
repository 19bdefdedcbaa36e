"""How a board is to record. The host sends this in `configure`, and every header repeats it."""

from importlib import resources

from construct import (
    Default,
    Enum,
    Flag,
    GreedyBytes,
    Int8ul,
    Int16ul,
    Int32ul,
    Int64ul,
    Prefixed,
    PrefixedArray,
    Struct,
)

from wavetally_protocol.message import ShortText

MAX_CHANNELS = 16
INJECTED_FULL_SCALE_NV = 4_500_000_000  # an ADS1299's
PROFILE_DICTIONARY = resources.files("wavetally_protocol").joinpath("profile_dictionary.txt").read_bytes()
"""zlib's preset dictionary for a header's profile. Stored recordings need it, so it never changes."""

# In order of size: a level carries the counts and the trend of those below it.
Level = Enum(Int8ul, trend=0, counts=1, waves=2, raw=3)
Source = Enum(Int8ul, converter=0, simulated=1, injected=2, relayed=3)  # the last two come by `inject`
Reference = Enum(Int8ul, srb1=0, srb2=1, differential=2)
# The converter's microampere currents are not for use on people, so they have no code.
LeadOff = Enum(Int8ul, off=0, dc=1, impedance=2)  # 6 nA, steady or at 31.25 Hz
Role = Enum(Int8ul, eeg=0, eog=1, ecg=2, emg=3)
Mux = Enum(Int8ul, electrodes=0, shorted=1, test=2)

Channel = Struct(
    "input" / Int8ul,  # of the front end, from 0
    "gain" / Default(Int8ul, 24),
    "role" / Default(Role, "eeg"),
    "label" / ShortText,
)

# A channel of the montage: one of the recorded ones, less the mean of some.
Derived = Struct(
    "recorded" / Int8ul,  # its place among the channels
    "references" / Default(Int16ul, 0),  # a bit for each
    "role" / Default(Role, "eeg"),
    "label" / ShortText,
)

# Stretches of raw signal to keep at a level below `raw`.
Windows = Struct(
    "budget_bytes" / Default(Int32ul, 0),  # for all windows of one part; 0 keeps none
    "every_s" / Default(Int32ul, 0),  # 0 keeps none on a schedule
    "length_s" / Default(Int16ul, 0),
    "on_marker" / Default(Flag, False),
    "on_events" / Default(Int32ul, 0),  # bit n: at an event of kind n
    "before_s" / Default(Int8ul, 10),
    "after_s" / Default(Int16ul, 10),
)

Settings = Struct(
    "level" / Level,
    "rate_hz" / Int16ul,
    "source" / Default(Source, "converter"),
    "mux" / Default(Mux, "electrodes"),
    "reference" / Default(Reference, "srb1"),
    "bias" / Default(Flag, True),
    "lead_off" / Default(LeadOff, "dc"),
    "automatic_gain" / Default(Flag, False),
    "raw_frame_samples" / Default(Int16ul, 0),  # fewer give less delay and more bytes; 0 is the most that fit
    "injected_full_scale_nv" / Default(Int64ul, INJECTED_FULL_SCALE_NV),  # in place of a front end's
    "windows" / Default(Windows, {}),
    "channels" / PrefixedArray(Int8ul, Channel),
    "montage"
    / Default(PrefixedArray(Int8ul, Derived), ()),  # counted in place of the channels, if there is one
    "profile" / Prefixed(Int16ul, GreedyBytes),  # the board does not read it
)

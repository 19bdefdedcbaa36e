"""The packed bodies of raw, extrema and counts records, and their plain decoders.

These are the definition. The host's bulk decoders are faster, and tests hold them equal to these.
Each raises `construct.ConstructError` on a body that breaks the rules.
"""

from io import BytesIO
from typing import Any, NamedTuple

from construct import (
    Aligned,
    Array,
    Bit,
    BitsInteger,
    Bitwise,
    Check,
    Computed,
    Construct,
    FocusedSeq,
    GreedyBytes,
    GreedyRange,
    If,
    IfThenElse,
    Int8ul,
    Int16sl,
    Int16ul,
    Int24sl,
    Int32ul,
    RepeatUntil,
    Struct,
    Terminated,
    ValidationError,
    len_,
    obj_,
    this,
)
from construct.lib import bytes2bits

PREDICTOR_ORDER = 3
WARM_UP_SAMPLES = PREDICTOR_ORDER + 1
WEIGHT_FRACTION_BITS = 8
MAX_RICE_BITS = 23
STEP_TIME_BITS = 6
SUM_DIGIT_COUNT_BITS = 5
CLASS_CELLS = 9
UNARY_BELOW = 4

_Zeros = FocusedSeq("count", "bits" / RepeatUntil(obj_ == 1, Bit), "count" / Computed(len_(this.bits) - 1))


def _bits(width: Any) -> Construct:
    return IfThenElse(width > 0, BitsInteger(width), Computed(0))


_Rice = FocusedSeq(
    "value",
    "high" / _Zeros,
    "low" / _bits(this._.rice_bits),
    "value" / Computed(lambda code: code.high << code._.rice_bits | code.low),
)

_Sum = FocusedSeq(
    "value",
    "is_zero" / Bit,
    "digits" / IfThenElse(this.is_zero, Computed(0), BitsInteger(SUM_DIGIT_COUNT_BITS)),
    "low" / _bits(this.digits),
    "value" / Computed(lambda code: 0 if code.is_zero else 1 << code.digits | code.low),
)

# Unary below `unary_below` and Exp-Golomb from there on, then `low_bits` plain bits.
_Count = FocusedSeq(
    "value",
    "zeros" / _Zeros,
    "digits" / Computed(lambda code: max(0, code.zeros - code._.unary_below)),
    "high" / _bits(this.digits),
    "low" / _bits(this._.low_bits),
    "value"
    / Computed(
        lambda code: (
            (code.zeros - code.digits + (1 << code.digits | code.high) - 1) << code._.low_bits | code.low
        )
    ),
)

RawChannel = Struct(
    "gain" / Int8ul,
    "rice_bits" / Int8ul,
    Check(this.rice_bits <= MAX_RICE_BITS),
    "weights" / Array(PREDICTOR_ORDER, Int16sl),
    "warm_up" / Array(lambda this: min(this._params.sample_count, WARM_UP_SAMPLES), Int24sl),
    "residuals"
    / Bitwise(Aligned(8, Array(lambda this: this._params.sample_count - len(this.warm_up), _Rice))),
)

ExtremumWord = Struct(
    "word" / Int16ul,
    "step_time" / Computed(lambda this: this.word & (1 << STEP_TIME_BITS) - 1),
    "anchor" / If(this.step_time == 0, Struct("time" / Int32ul, "value" / Int16ul)),
)

CountsBody = Struct("sum_count" / Int16ul, "cell_count" / Int16ul, "codes" / GreedyBytes)


class ChannelSamples(NamedTuple):
    """One channel of a raw record, in signed counts."""

    gain: int
    samples: list[int]


class Extremum(NamedTuple):
    """`time` is an analysed index, and `value` is in eighths of a microvolt plus 0x8000."""

    channel: int
    time: int
    value: int


def _whole(item: Construct) -> Construct:
    return FocusedSeq("items", "items" / GreedyRange(item), Terminated)


def unpack_raw(body: bytes, sample_count: int) -> list[ChannelSamples]:
    """Decode the body of a raw record."""
    channels = []
    for channel in _whole(RawChannel).parse(body, sample_count=sample_count):
        samples = list(channel.warm_up)
        for folded in channel.residuals:
            steps = (_wrap(samples[-lag] - samples[-lag - 1]) for lag in range(1, WARM_UP_SAMPLES))
            weighted = sum(weight * step for weight, step in zip(channel.weights, steps, strict=True))
            residual = -(folded + 1) // 2 if folded % 2 else folded // 2
            samples.append(_wrap(samples[-1] + (weighted >> WEIGHT_FRACTION_BITS) + residual))
        channels.append(ChannelSamples(channel.gain, samples))
    return channels


def _wrap(value: int) -> int:
    """Reduce to a signed 24-bit number."""
    return (value + 0x80_0000) % 0x100_0000 - 0x80_0000


def unpack_extrema(body: bytes) -> list[Extremum]:
    """Decode the body of an extrema record. Each channel's extrema come in order of time."""
    extrema: list[Extremum] = []
    rises = False
    for item in _whole(ExtremumWord).parse(body):
        rest = item.word >> STEP_TIME_BITS
        if item.anchor:
            rises = bool(rest & 1)
            extrema.append(Extremum(rest >> 1, item.anchor.time, item.anchor.value))
        elif extrema:
            channel, time, value = extrema[-1]
            extrema.append(Extremum(channel, time + item.step_time, value + (rest if rises else -rest)))
            rises = not rises
        else:
            raise ValidationError("extrema must start with an anchor")
    return extrema


def unpack_counts(body: bytes) -> tuple[list[int], list[int]]:
    """Decode the body of a counts record or a summary into its sums and its counts."""
    parsed = CountsBody.parse(body)
    bits = BytesIO(bytes2bits(parsed.codes))
    sums = [_Sum.parse_stream(bits) for _ in range(parsed.sum_count)]
    counts = [0] * CLASS_CELLS  # what lies before the first cell counts as empty
    stop = CLASS_CELLS + parsed.cell_count
    while len(counts) < stop:
        if near := counts[-1] + 3 * counts[-CLASS_CELLS]:
            low_bits = max(0, near.bit_length() - 3)
            counts.append(_Count.parse_stream(bits, unary_below=UNARY_BELOW, low_bits=low_bits))
            continue
        run = _Count.parse_stream(bits, unary_below=0, low_bits=0)
        if run > stop - len(counts):
            raise ValidationError("a run of empty cells goes past the last cell")
        counts += [0] * run
        if len(counts) < stop:
            counts.append(_Count.parse_stream(bits, unary_below=0, low_bits=0) + 1)
    if len(bits.read()) >= 8:
        raise ValidationError("bytes follow the last cell")
    return sums, counts[CLASS_CELLS:]

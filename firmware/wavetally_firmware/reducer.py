"""Turns blocks of samples into flags, extrema, events and epochs, keeping time across gaps.

Its loops count by `range`, since `enumerate` would leave a tuple of garbage for each channel.
"""

from wavetally_firmware.kernels import chain, layout
from wavetally_firmware.kernels.buffers import ANALYSE_S, EPOCH_S, EVERY_S, RATE_HZ, THINNING
from wavetally_firmware.kernels.condition import restart_filters
from wavetally_firmware.kernels.extrema import LIST_NEW
from wavetally_firmware.kernels.memory import clear_bytes, clear_words, widen
from wavetally_firmware.kernels.results import RAILED, ROLE, WORDS_PER_EVENT
from wavetally_firmware.packing.trend import pack_trend

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from wavetally_firmware.kernels.buffers import Settings
    from wavetally_firmware.kernels.viper import ptr32

    class Sink(Protocol):
        """Takes the results. The buffers are reused after each call; times are in analysed samples."""

        def flags(self, interval: int, flags: bytearray) -> None: ...

        def extrema(self, channel: int, origin: int, pairs: memoryview, count: int) -> None: ...

        def event(self, channel: int, kind: int, onset: int, duration: int, amplitude: int) -> None: ...

        def epoch(self, first_sample: int, sample_count: int) -> None: ...


def load_kernels(settings: "Settings", roles: "bytes | bytearray") -> None:
    has_other_signals = any(role in (layout.ROLE_EOG, layout.ROLE_ECG) for role in roles)
    chain.load_optional_kernels(bool(settings.pattern[0]), has_other_signals, any(settings.blink_signs))


class Tally:
    """One channel's results for the open epoch, and the state that they come from."""

    def __init__(self, settings: "Settings", number: int, role: int, wide: memoryview) -> None:
        """`wide` is empty if no counts are kept."""
        from wavetally_firmware.kernels.buffers import allocate_array, make_channel  # unloaded afterwards

        self.state = make_channel(settings, number, role, allocate_array, len(wide) > 0)
        self.low_bytes = bytearray()
        self.carried_cells: tuple[int, ...] = ()  # nearly always empty, and then it takes no memory
        self._wide = wide
        self.sums = allocate_array("i", layout.SUM_WORDS)
        self.flags = bytearray((settings.timing[EPOCH_S] + 1) // 2)

    def make_counts(self) -> None:
        self.low_bytes = bytearray(len(self._wide))

    @property
    def counts(self) -> memoryview:
        """The counts in full, in scratch memory: they hold until the next call into the reducer."""
        widen(len(self._wide), self.low_bytes, self._wide)
        for cell in self.carried_cells:
            self._wide[cell] += 256
        return self._wide


class Reducer:
    """Analyses every whole 2 s interval, and a last short one. An interval with a gap is flagged missing."""

    def __init__(
        self,
        settings: "Settings",
        roles: bytes,
        count_sizes_q16: "Sequence[int]",
        sink: "Sink",
        keeps_counts: bool = True,
    ) -> None:
        from wavetally_firmware.kernels.buffers import allocate_array, make_scratch  # unloaded afterwards

        self._settings = settings
        self._sink = sink
        self.thinning: int = settings.timing[THINNING]
        self.sample_rate_hz: int = settings.timing[RATE_HZ] * self.thinning
        load_kernels(settings, roles)
        self._scratch = make_scratch(settings, lambda *shape: memoryview(allocate_array(*shape)), False)
        self._new_extrema = self._scratch.extrema[0][LIST_NEW:]
        self._trend_fields = bytes(settings.trend)
        wide = self._scratch.wide[: layout.COUNT_CELLS * keeps_counts]
        self.channels = [Tally(settings, at, role, wide) for at, role in enumerate(roles)]
        self._states = [tally.state for tally in self.channels]
        self._flags = bytearray(len(roles))
        self._count_sizes_q16 = list(count_sizes_q16)
        self._interval = 0
        self._position = 0  # samples of the interval that have passed, lost ones included
        self._is_whole = True
        self._lead_off_bits = 0
        self._origin = -1  # the analysed sample at which the stretch began; -1 between stretches
        self._epoch = -1
        self._epoch_samples = 0
        self._restart_filters()

    def make_counts(self) -> None:
        """Call this before `take`. It comes last, since its pieces fit the holes that setting up leaves."""
        for tally in self.channels:
            tally.make_counts()

    def take(self, first_sample: int, samples: "ptr32", stride: int, count: int, lead_off_bits: int) -> None:
        """Take `count` offset-binary samples of each channel c, from `samples[c * stride]` on."""
        interval_samples = 2 * self.sample_rate_hz
        if count and first_sample != self._interval * interval_samples + self._position:
            self._skip_to(first_sample)
        done = 0
        while done < count:
            piece = min(count - done, interval_samples - self._position)
            self._condition(samples, done, piece, stride)
            done += piece
            self._lead_off_bits |= lead_off_bits
            if self._position == interval_samples:
                self._close_interval()

    def set_count_size(self, channel: int, count_size_q16: int) -> None:
        """From the next sample on, one count of `channel` is `count_size_q16` / 65536 uV."""
        if not 1 <= count_size_q16 <= 1 << 24:
            raise ValueError("a count must be 1/65536 to 256 uV")
        self._count_sizes_q16[channel] = count_size_q16
        restart_filters(self.channels[channel].state.filters, count_size_q16)

    def release(self) -> None:
        """Let go of the channels' memory, for good."""
        self.channels, self._states = [], []

    def finish(self) -> None:
        """Analyse what is left, and close the last epoch."""
        if self._position:
            self._close_interval()
        self._end_stretch()
        self._close_epoch()

    def open_epoch(self) -> "tuple[int, int]":
        """Return the first sample and the sample count of what the sums and counts hold now."""
        epoch_samples = self._settings.timing[EPOCH_S] * self.sample_rate_hz
        return max(self._epoch, 0) * epoch_samples, self._epoch_samples

    def pack_trend(self, out: memoryview, at: int) -> int:
        """Write the body of the open epoch's trend record from byte `at`, and return where it ends."""
        for tally in self.channels:
            at = pack_trend(out, at, tally.flags, tally.sums, tally.state.status[ROLE], self._trend_fields)
        return at

    def _condition(self, samples: "ptr32", first: int, count: int, stride: int) -> None:
        chain.condition_samples(self._settings, self._states, samples, first, count, stride, self._position)
        self._position += count

    def _impose_flags(self) -> None:
        """Give each channel the flag that its own samples cannot show, or 0."""
        flags, lead_off_bits = self._flags, self._lead_off_bits
        for channel in range(len(flags)):
            flags[channel] = (lead_off_bits >> channel & 1) * layout.FLAG_LEAD_OFF

    def _restart_filters(self) -> None:
        for channel in range(len(self.channels)):
            self.set_count_size(channel, self._count_sizes_q16[channel])

    def _skip_to(self, sample: int) -> None:
        interval, position = divmod(sample, 2 * self.sample_rate_hz)
        self._is_whole = False
        if interval != self._interval:
            if self._position:
                self._close_interval()
            self._end_stretch()
            self._is_whole = position == 0
        self._interval, self._position = interval, position
        self._restart_filters()

    def _close_interval(self) -> None:
        settings, states, flags = self._settings, self._states, self._flags
        timing, count = settings.timing, self._position // self.thinning
        is_scheduled = 2 * self._interval % timing[EVERY_S] < timing[ANALYSE_S]
        skipped = (
            layout.FLAG_MISSING
            if not (self._is_whole and count)
            else 0
            if is_scheduled
            else layout.FLAG_UNSCHEDULED
        )
        if skipped:
            self._end_stretch()
        elif self._origin < 0:
            self._origin = 2 * self._interval * timing[RATE_HZ]
        self._impose_flags()
        for channel in range(len(states)):
            state, imposed = states[channel], flags[channel]
            found = skipped or chain.judge_interval(settings, state, self._scratch, count, imposed)
            flags[channel] = skipped or imposed or found
            state.status[RAILED] = 0
        self._sink.flags(self._interval, flags)
        for second in range(1 + (self._position > self.sample_rate_hz)):
            self._enter_second(second)
            index = second * timing[RATE_HZ]
            if not skipped and index < count:
                self._analyse(index, min(index + timing[RATE_HZ], count))
        for state in () if skipped else states:
            chain.next_interval(settings, state, count)
        self._interval += 1
        self._position = self._lead_off_bits = 0
        self._is_whole = True
        if self._interval % chain.LONGEST_STRETCH_INTERVALS == 0:
            self._end_stretch()

    def _enter_second(self, second: int) -> None:
        """Open the epoch that holds this second of the interval. One of odd length can end mid-interval."""
        epoch_s = self._settings.timing[EPOCH_S]
        epoch = (2 * self._interval + second) // epoch_s
        is_new = epoch != self._epoch
        if is_new:
            self._close_epoch()
            self._epoch = epoch
            for tally in self.channels:
                for at in range(len(tally.flags)):
                    tally.flags[at] = layout.FLAG_MISSING
        if second == 0 or is_new:
            at, flags, tallies = self._interval - epoch * epoch_s // 2, self._flags, self.channels
            for channel in range(len(tallies)):
                tallies[channel].flags[at] = flags[channel]
        passed = min(self._position, (second + 1) * self.sample_rate_hz)
        self._epoch_samples = (2 * self._interval - epoch * epoch_s) * self.sample_rate_hz + passed

    def _analyse(self, index: int, stop: int) -> None:
        settings, scratch, take_extrema = self._settings, self._scratch, self._sink.extrema
        carries, events, tallies = scratch.carries, scratch.events, self.channels
        for channel in range(len(tallies)):
            tally = tallies[channel]
            found = chain.analyse_second(
                settings, tally.state, scratch, tally.low_bytes, tally.sums, index, stop
            )
            take_extrema(channel, self._origin, self._new_extrema, found)
            if carries[0] or events[0] > 1:
                self._collect(channel)

    def _end_stretch(self) -> None:
        if self._origin < 0:
            return
        for channel in range(len(self.channels)):
            tally = self.channels[channel]
            chain.end_stretch(self._settings, tally.state, self._scratch, tally.low_bytes, tally.sums)
            self._collect(channel)
        self._origin = -1

    def _collect(self, channel: int) -> None:
        """Empty the scratch lists of carries and events, before the next channel uses them."""
        carries, events = self._scratch.carries, self._scratch.events
        for at in range(carries[0]):
            self.channels[channel].carried_cells += (carries[at + 1],)
        for at in range(1, events[0], WORDS_PER_EVENT):
            self._sink.event(
                channel, events[at], self._origin + events[at + 1], events[at + 2], events[at + 3]
            )

    def _close_epoch(self) -> None:
        if not self._epoch_samples:
            return
        self._sink.epoch(*self.open_epoch())
        self._epoch_samples = 0
        for tally in self.channels:
            clear_bytes(len(tally.low_bytes), tally.low_bytes)
            tally.carried_cells = ()
            clear_words(len(tally.sums), tally.sums)

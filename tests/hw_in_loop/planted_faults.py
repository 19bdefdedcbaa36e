"""Realistic mistakes to plant in a copy of the firmware, one at a time."""

import re
import shutil
from pathlib import Path
from typing import NamedTuple

import wavetally_firmware


class Fault(NamedTuple):
    """The first match of `right` in `file` becomes `wrong`. The `cases` must then fail, saying `symptom`."""

    file: str
    right: str
    wrong: str
    cases: str
    symptom: str

    def plant(self, folder):
        package = folder / "wavetally_firmware"
        shutil.copytree(Path(wavetally_firmware.__file__).parent, package)
        source = (package / self.file).read_text()
        assert re.search(self.right, source), f"{self.file} has changed: move this fault to the new code"
        (package / self.file).write_text(re.sub(self.right, self.wrong, source, count=1))
        return package


FAULTS = {
    # The kernels and the reducer.
    "a flipped comparison": Fault(
        "kernels/chain.py", r"extreme_samples >= ", "extreme_samples <= ", "golden_signal", "artifact flags"
    ),
    "a cut-off that is off by one": Fault(
        "kernels/chain.py", r"= timing\[SHORTEST \+ stage\]", r"\g<0> - 1", "golden_signal", "smoothing stage"
    ),
    "filter state not carried across blocks": Fault(
        "kernels/condition.py",
        r"\n +state\[_LEVEL\] = level \+ BIAS",
        "",
        "golden_signal",
        "extrema|conditioning",
    ),
    "a crossing forgotten at a block's edge": Fault(
        "kernels/period.py",
        r"state\[_ARMED\] = armed",
        "state[_ARMED] = 0",
        "golden_signal",
        "period histogram",
    ),
    "a crossing placed wrongly, as the host would place it too": Fault(
        "kernels/period.py", r">> 1\n", ">> 2\n", "golden_signal", r"period of \d+ ms .* by the oracle"
    ),
    "no saturation": Fault(
        "kernels/condition.py", r"if (\w+) >> 16:", r"if \1 >> 30:", "golden_signal", "extrema|conditioning"
    ),
    "the wrong artifact flag": Fault(
        "kernels/chain.py", r"FLAG_MUSCLE", "FLAG_EXTREME", "golden_signal", "artifact flags"
    ),
    "sums not cleared after an epoch": Fault(
        "reducer.py", r"\n +clear_words\(.*tally\.sums.*\)", "", "golden_signal", "sums"
    ),
    "filters not restarted after a gap": Fault(
        "reducer.py",
        r"(= interval, position)\n +self\._restart_filters\(\)",
        r"\1",
        "golden_signal and gaps",
        "extrema|conditioning",
    ),
    # The converter and its capture.
    "a lost sign extension": Fault(
        "capture/frames.py", r"const\(0x800000\)", "const(0)", "reaches_every_input", "test signal"
    ),
    "swapped bytes": Fault(
        "capture/frames.py",
        r"at, high, middle, low",
        "at, high, low, middle",
        "analog",
        "test signal|uV rms",
    ),
    "channels in the order of the inputs": Fault(
        "capture/frames.py",
        r"for chip, place in self\._places\)",
        "for chip, place in sorted(self._places))",
        "sample_for_sample",
        "sample 0, capture",
    ),
    "a wrong gain code": Fault(
        "drivers/ads1299.py",
        r"gains = \(1, 2, 4, 6, 8, 12,",
        "gains = (1, 2, 4, 8, 6, 12,",
        "analog",
        "gain [68]",
    ),
    "a wrong rate code": Fault(
        "drivers/ads1299.py",
        r"rates_hz.index\(rate_hz\)",
        "rates_hz.index(rate_hz) // 2 * 2",
        "rate and analog",
        "lost|the rate is",
    ),
    "the reference left off": Fault("drivers/ads1299.py", r"const\(0xE0\)", "const(0x60)", "analog", "0 uV"),
    "SDATAC left out": Fault(
        "drivers/ads1299.py", r"(def pause.*\n.*)_SDATAC", r"\1_RDATAC", "analog", "Register"
    ),
    "a microampere lead-off current": Fault(
        "drivers/ads1299.py",
        r"ALTERNATING = const\(0x02\)",
        "ALTERNATING = const(0x0A)",
        "datasheet",
        "not for use on people",
    ),
    "the wrong SPI mode": Fault("drivers/converter.py", r"_SPI_HZ, 1\)", "_SPI_HZ, 0)", "analog", "ADS1299"),
    "an allocation in the interrupt": Fault(
        "capture/irq.py",
        r"readinto\(frame\)",
        "readinto(memoryview(frame)[:])",
        "every_input",
        "Uncaught exception in IRQ",
    ),
    "a missed gap": Fault(
        "capture/irq.py", r"self\._lost \+ periods - 1", "self._lost + 0", "interrupts_off", "out of step"
    ),
    "a gap one sample short": Fault(
        "capture/irq.py",
        r"periods = \(elapsed_us \+",
        "periods = (elapsed_us -",
        "interrupts_off",
        "out of step",
    ),
    # Commands and the link.
    "a CRC that is not checked": Fault(
        "link/command_parser.py", r"if crc != .*:", "if False:", "wrong and CRC", "ended the recording"
    ),
    "Ctrl-C left on": Fault(
        "app.py",
        r"app\.run\(\)",
        "__import__('micropython').kbd_intr(3); app.run()",
        "Ctrl-D",
        "not finished",
    ),
    "a repeated command carried out again": Fault(
        "commands.py", r"if command_type in _DONE_ONCE", "if False", "repeated_command", "3 times"
    ),
    "a leak": Fault(
        "session.py",
        r"\n( +)began = ticks_us\(\)",
        r"\g<0>\n\1self.kept = [bytes(64), getattr(self, 'kept', None)]",
        "soak",
        "heap has shrunk",
    ),
    "a loop that never ends": Fault(
        "kernels/memory.py", r"count -= 1", "count -= 0", "level", "answer|not finished"
    ),
}

# Right in the 64-bit integers of the unix port, and so invisible to `sim:`.
OVERFLOW = Fault(
    "kernels/categories.py", r"\((\w+) >> 4\) \* duration", r"(\1 << 22 >> 26) * duration", "sine", ""
)

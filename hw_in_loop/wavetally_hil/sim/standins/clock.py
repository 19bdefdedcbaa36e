"""Virtual time. It moves only when the firmware waits or uses a bus, so a run is the same on any computer."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from wavetally_hil.chips.converter import ConverterModel


class Clock:
    def __init__(self, start_us: int) -> None:
        self.now_us = start_us
        self.in_interrupt = False
        self.converter: ConverterModel | None = None
        self.on_conversion: Callable[[], None] = lambda: None
        self._alarms: list[tuple[int, Callable[[], None]]] = []

    def call_at(self, due_us: int, action: "Callable[[], None]") -> None:
        self._alarms.append((due_us, action))
        self._alarms.sort(key=lambda alarm: alarm[0])

    def advance(self, duration_us: int) -> None:
        """Let time pass, with the conversions and alarms that fall in it. In a handler, those wait."""
        end_us = self.now_us + duration_us
        alarms, converter = self._alarms, self.converter
        while not self.in_interrupt:
            due_us = converter.next_conversion_us if converter else None
            if alarms and alarms[0][0] <= end_us and (due_us is None or alarms[0][0] < due_us):
                due_us, action = alarms.pop(0)
                self.now_us = max(self.now_us, due_us)
                action()
            elif converter and due_us is not None and due_us <= end_us:
                self.now_us = max(self.now_us, due_us)
                converter.convert()
                self.on_conversion()
            else:
                break
        self.now_us = max(self.now_us, end_us)

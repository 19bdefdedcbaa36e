"""The computer at the other end of the emulated Pico's USB cable.

rp2040py's own host answers each read at once, if only with nothing, which never lets the core sleep; and it
takes each write at once, which no stalled reader would. This one holds both kinds of transfer until it can
honour them. It also sends the start-of-frame packets by which MicroPython times its first flush.

It tries once to enumerate a board that pulls its data line up, and gives up on one whose clocks fail USB.
"""

from rp2040py.peripherals.usb import INTR_DEV_SOF, SIE_CTRL, SIE_CTRL_PULLUP_EN, SOF_RD
from rp2040py.usb.cdc import USBCDC

from wavetally_hil.pico.chip import Chip

_CONTROL_ENDPOINT = 0
_FRAME_NS, _FRAME_NUMBERS = 1_000_000, 2048


class UsbHost:
    """Bytes from the board collect in `received`. The cable starts plugged in, and feeds `vbus_pin`."""

    def __init__(self, chip: Chip, vbus_pin: int | None = None) -> None:
        self.received = bytearray()
        self._controller = controller = chip.mcu.usb_ctrl
        self._serial = USBCDC(controller)
        self._unsent = bytearray()
        self._held_read: tuple[int, int] | None = None
        self._held_write: int | None = None
        self._is_plugged = self._is_reading = True
        self._is_seen = self._is_attached = False
        self._clock, self._clock_tree = chip.clock, chip.clock_tree
        self._vbus = None if vbus_pin is None else chip.mcu.gpio[vbus_pin]

        self._serial.on_serial_data = self._receive
        self._read_control, controller.on_endpoint_read = controller.on_endpoint_read, self._hold_read
        self._complete, controller._indicate_buffer_ready = (
            controller._indicate_buffer_ready,
            self._hold_write,
        )
        controller.on_usb_enabled = None
        self._write_register, controller.write_uint32 = controller.write_uint32, self._watch_pull_up
        chip.clock_tree.on_change.append(self._follow)
        self._read_register, controller.read_uint32 = controller.read_uint32, self._acknowledge_frame
        self._next_frame = chip.clock.create_alarm(self._start_frame)
        self._serial.on_device_connected = lambda: self._next_frame.schedule(10 * _FRAME_NS)
        chip.on_boot.append(self._follow)
        self._follow()

    def send(self, data: bytes) -> None:
        if self._is_plugged:
            self._unsent += data
            self._release()

    def set_reading(self, is_reading: bool) -> None:
        """Stop taking the board's packets, as a program that hangs does, or take them again."""
        self._is_reading = is_reading
        self._release()

    def set_plugged(self, is_plugged: bool) -> None:
        """The board keeps its power, and learns of a pulled cable only by the silence."""
        self._is_plugged = is_plugged
        if not is_plugged:
            self._unsent.clear()
        self._follow()

    def _watch_pull_up(self, offset: int, value: int) -> None:
        self._write_register(offset, value)
        if offset == SIE_CTRL:
            self._follow()

    def _follow(self) -> None:
        if self._vbus:
            self._vbus.set_input_value(self._is_plugged)
        was_seen = self._is_seen
        self._is_seen = self._is_plugged and bool(self._read_register(SIE_CTRL) & SIE_CTRL_PULLUP_EN)
        if not (self._is_seen and self._clock_tree.usb_works):
            self._is_attached = False
        elif not was_seen:
            self._is_attached = True
            self._serial._on_controller_reset()
            self._held_read = self._held_write = None
            self._controller.reset_device()

    def _start_frame(self) -> None:
        """Only while the board listens for them, so that idle time can still be skipped."""
        if self._is_attached and self._controller._int_enable & INTR_DEV_SOF:
            self._controller._int_raw |= INTR_DEV_SOF
            self._controller.check_interrupts()
            self._next_frame.schedule(_FRAME_NS)

    def _acknowledge_frame(self, offset: int) -> int:
        if offset == SOF_RD:
            self._controller._int_raw &= ~INTR_DEV_SOF
            self._controller.check_interrupts()
            return int(self._clock.nanos // _FRAME_NS) % _FRAME_NUMBERS if self._is_attached else 0
        return self._read_register(offset)

    def _receive(self, data: bytes | bytearray) -> None:
        if self._is_attached:
            self.received += data

    def _hold_read(self, endpoint: int, size: int) -> None:
        if endpoint != _CONTROL_ENDPOINT:
            self._held_read = endpoint, size
            self._release()
        elif self._read_control:
            self._read_control(endpoint, size)

    def _hold_write(self, endpoint: int, out: bool) -> None:
        if out or endpoint == _CONTROL_ENDPOINT:
            self._complete(endpoint, out)
        else:
            self._held_write = endpoint
            self._release()

    def _release(self) -> None:
        if self._held_write is not None and self._is_attached and self._is_reading:
            endpoint, self._held_write = self._held_write, None
            self._complete(endpoint, False)
        if self._held_read and self._unsent and self._is_attached:
            (endpoint, size), self._held_read = self._held_read, None
            self._controller.endpoint_read_done(endpoint, self._unsent[:size])
            del self._unsent[:size]

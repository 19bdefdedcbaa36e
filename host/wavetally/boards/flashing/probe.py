"""Programs a chip over SWD with pyOCD."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from wavetally.boards.flashing.image import SECTOR_BYTES
from wavetally.boards.flashing.uf2 import Segment
from wavetally.ground.errors import BoardError
from wavetally.ground.progress import Progress

try:
    from pyocd.core import exceptions
    from pyocd.core.helpers import ConnectHelper
    from pyocd.core.session import Session
    from pyocd.flash.loader import FlashLoader
except ImportError as missing:
    raise BoardError("--probe needs pyOCD: install wavetally[probe].") from missing

_LITTLEFS_MARK, _LITTLEFS_MARK_OFFSET = b"littlefs", 8
_WATCHDOG_CONTROL = {"rp2040": 0x4005_8000, "rp2350": 0x400D_8000}


class Chip:
    """A halted chip at the end of a debug probe."""

    def __init__(self, session: Any) -> None:
        self._session = session

    def has_file_system(self, storage: range) -> bool:
        """Whether either of littlefs's two root blocks is there."""
        target = self._session.target
        flash = target.memory_map.get_region_for_address(storage.start).flash
        flash.init(flash.Operation.VERIFY)  # an RP2's flash cannot be read until this has mapped it
        try:
            places = (block + _LITTLEFS_MARK_OFFSET for block in storage[: 2 * SECTOR_BYTES : SECTOR_BYTES])
            return any(
                bytes(target.read_memory_block8(at, len(_LITTLEFS_MARK))) == _LITTLEFS_MARK for at in places
            )
        finally:
            flash.cleanup()

    def program(self, segments: Iterable[Segment], progress: Progress) -> None:
        """Write the segments, erasing no other sector, and start the chip."""
        loader = FlashLoader(
            self._session, progress=lambda part: progress(100 * part, 100), chip_erase="sector"
        )
        for address, content in segments:
            loader.add_data(address, content)
        loader.commit()
        self._session.target.reset()


@contextmanager
def connect(target: str, probe_id: str | None) -> Iterator[Chip]:
    """Reach the chip that pyOCD calls `target`. `probe_id` picks one probe of several."""
    try:
        probes = ConnectHelper.get_all_connected_probes(blocking=False, unique_id=probe_id)
        if not probes:
            raise BoardError(f"No debug probe{f' {probe_id}' if probe_id else ''} is plugged in.")
        if len(probes) > 1:
            names = ", ".join(probe.unique_id for probe in probes)
            raise BoardError(f"Several debug probes are plugged in; choose one of {names} with --probe-id.")
        with Session(probes[0], options={"target_override": target}) as session:
            session.target.reset_and_halt()  # or running DMA could overwrite the code that writes the flash
            if (
                target in _WATCHDOG_CONTROL
            ):  # it runs on through a reset of the core (RP2040 datasheet, 2.4.2.9)
                session.target.write32(_WATCHDOG_CONTROL[target], 0)
            yield Chip(session)
    except exceptions.TargetSupportError as error:
        reason = str(error).split(". ")[0].rstrip(".")
        raise BoardError(
            f"pyOCD cannot program {target} ({reason}); try `pyocd pack install {target}`."
        ) from error
    except (exceptions.Error, OSError, ValueError) as error:
        raise BoardError(
            f"Programming failed ({error}); check the SWD wires and the power, and run it again."
        ) from error

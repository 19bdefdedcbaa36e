"""Runs under MicroPython: the card driver, and the log on FAT, against the SPI-level card model."""

import errno
import sys


class VirtualTime:
    """The clock begins just before `ticks_ms` wraps."""

    now_us = (2**30 - 1000) * 1000
    ticks_diff = staticmethod(lambda a, b: (a - b + 2**29) % 2**30 - 2**29)

    def ticks_ms(self):
        return self.now_us // 1000 % 2**30

    def sleep_us(self, us):
        self.now_us += us

    def sleep_ms(self, ms):
        self.now_us += 1000 * ms


time = sys.modules["time"] = VirtualTime()

import os  # noqa: E402

import vfs  # noqa: E402

from wavetally_firmware.drivers.sdcard import START_BAUDRATE_HZ, SdCard  # noqa: E402
from wavetally_firmware.drivers.sdcard_crc import command_crc, data_crc  # noqa: E402
from wavetally_firmware.storage.card import Card  # noqa: E402
from wavetally_firmware.storage.log import SYNC_MS, Log  # noqa: E402
from wavetally_firmware.storage.medium import ENOSPC  # noqa: E402
from wavetally_firmware.storage.volume import Volume  # noqa: E402
from wavetally_hil.chips.memories import CardSectors, MemoryStore  # noqa: E402
from wavetally_hil.chips.sdcard import SdCardModel  # noqa: E402

SECTOR = bytes(range(256)) * 2


class Slot:
    """A card, and the SPI bus and chip select that lead to it."""

    def __init__(self, generation="sdhc", sectors=4096, blank=0x00):
        self.store = MemoryStore(sectors, b"old data" * 64, blank)
        self.model = SdCardModel(self.store, lambda: time.now_us, generation)
        self.waits = 0

    def connect(self):
        self.init(START_BAUDRATE_HZ)
        return SdCard(self, self, self.count_wait)

    def formatted(self):
        vfs.VfsFat.mkfs(Volume(CardSectors(self.store)))
        return Card(self.connect, self.count_wait)

    def count_wait(self):
        self.waits += 1

    def init(self, baudrate):
        self.baudrate = baudrate

    def value(self, level):
        self.model.select(not level)

    def write(self, data):
        return self.model.exchange(bytes(data), self.baudrate)

    def readinto(self, into, fill):
        into[:] = self.write(bytes([fill]) * len(into))


def failure_of(function, *arguments):
    try:
        function(*arguments)
    except OSError as error:
        return error.errno


def open_log(medium, size_bytes=65536):
    log = Log(medium, "day", 6144, 32768, lambda: log.write(b"<header>"))
    log.reserve(size_bytes)
    log.open()
    return log


def feed(log, frames):
    for frame in frames:
        assert log.room() >= len(frame)
        log.write(frame)
        if log.is_due(time.ticks_ms()):
            log.store(time.ticks_ms())


def numbered_frames(first, stop):
    return [f"[{number:0298}]".encode() for number in range(first, stop)]


def files_of(medium):
    medium.mount()
    contents = []
    for number in medium.numbers("day"):
        with open(medium.path("day", number), "rb") as file:
            contents.append(file.read(medium.used_bytes(medium.path("day", number))))
    medium.release()
    return contents


def unpadded(content):
    return content.replace(b"\x00", b"").replace(b"\xff", b"")


def case_checksums_equal_the_examples_in_the_specification():
    assert command_crc(b"\x40\0\0\0\0") == 0x95
    assert command_crc(b"\x48\0\0\x01\xaa") == 0x87
    assert data_crc(b"\xff" * 512, 512) == 0x7FA1


def case_each_generation_of_card_is_sized_written_read_and_erased_exactly():
    for generation, sectors in (
        ("sdhc", 62_333_952),
        ("sdhc", 249_737_216),
        ("sd2", 1_984_512),
        ("sd1", 4096),
    ):
        slot = Slot(generation, sectors)
        card, read = slot.connect(), bytearray(512)
        assert card.sector_count == sectors
        card.write(sectors - 1, SECTOR)
        card.read(sectors - 1, read)
        assert read == slot.store.read(sectors - 1) == SECTOR
        card.erase(35, 3)
        assert [n for n in range(128) if slot.store.read(n) == bytes(512)] == [35, 36, 37]
        assert not slot.model.violations


def case_a_write_that_is_rejected_lost_or_garbled_is_repeated():
    for fault in ("writes_to_reject", "writes_to_lose", "transfers_to_garble"):
        slot = Slot()
        card = slot.connect()
        setattr(slot.model, fault, 2)
        card.write(7, SECTOR)
        assert (slot.store.read(7), card.retries) == (SECTOR, 2)
        setattr(slot.model, fault, 3)
        assert failure_of(card.write, 8, SECTOR) == errno.EIO


def case_a_garbled_read_is_repeated():
    slot = Slot()
    card, read = slot.connect(), bytearray(512)
    slot.model.transfers_to_garble = 1
    card.read(3, read)
    assert (read, card.retries) == (slot.store.read(3), 1)


def case_other_work_goes_on_through_a_stall_of_four_seconds():
    slot = Slot()
    card = slot.connect()
    slot.model.stall_us, slot.waits = 4_000_000, 0
    card.write(1, SECTOR)
    assert slot.waits > 4000 // 10
    assert not slot.model.violations


def case_a_log_pauses_for_a_stall_and_repeats_a_sector_that_then_fails():
    slot = Slot()
    medium = slot.formatted()
    log = open_log(medium)
    log.write(memoryview(SECTOR))
    slot.model.stall_us, slot.waits, pauses = 2_000_000, 0, 0
    slot.model.writes_to_lose = 1
    while log.is_due(time.ticks_ms()):
        log.store(time.ticks_ms(), True)
        pauses += 1
    log.close()
    assert (pauses > 100, slot.waits < 3, medium.retries(), files_of(medium)) == (True, True, 1, [SECTOR])
    assert not slot.model.violations


def case_a_card_that_holds_its_line_low_or_misses_its_first_commands_starts():
    for holds_line_low, commands_to_ignore in ((True, 0), (False, 4)):
        slot = Slot()
        slot.model.holds_line_low, slot.model.commands_to_ignore = holds_line_low, commands_to_ignore
        assert slot.connect().sector_count == 4096


def case_a_file_in_the_holes_between_others_is_blank_and_leaves_them_whole():
    medium = Slot().formatted()
    medium.mount()
    for number in range(40):
        with open(f"/card/{number}", "wb") as file:
            file.write(SECTOR * (1 + number % 5))
    for number in range(0, 40, 2):
        os.remove(f"/card/{number}")
    medium.release()  # FatFs then looks for free clusters from the start
    open_log(medium, 1 << 20).close()
    medium.mount()
    with open(medium.path("day", 1), "rb") as file:
        assert all(file.read(1024) == bytes(1024) for _ in range(1024))
    for number in range(1, 40, 2):
        with open(f"/card/{number}", "rb") as file:
            assert file.read() == SECTOR * (1 + number % 5)
    medium.release()


def case_a_card_that_stays_busy_times_out():
    slot = Slot()
    card = slot.connect()
    slot.model.stall_us, started_us = 10**9, time.now_us
    assert failure_of(card.write, 1, SECTOR) == errno.ETIMEDOUT
    assert time.now_us - started_us < 7_000_000


def case_a_read_whose_data_never_comes_times_out():
    slot = Slot()
    card = slot.connect()
    slot.model.reads_to_ignore, started_us = 1, time.now_us
    assert failure_of(card.read, 1, bytearray(512)) == errno.ETIMEDOUT
    assert 300_000 < time.now_us - started_us < 320_000


def case_a_long_erase_goes_in_pieces_of_4_mib():
    slot, pieces = Slot(sectors=65536), []
    slot.store.erase = lambda first, count: pieces.append((first, count))
    slot.connect().erase(5, 20_000)
    assert pieces == [(5, 8192), (8197, 8192), (16_389, 3616)]


def case_a_missing_card_is_told_at_once():
    slot = Slot()
    card = slot.connect()
    slot.model.pull_out()
    started_us = time.now_us
    assert failure_of(card.write, 1, SECTOR) == failure_of(slot.connect) == errno.ENODEV
    assert time.now_us == started_us


def case_a_card_without_a_file_system_is_told_from_no_card_and_left_alone():
    slot = Slot()
    assert failure_of(Card(slot.connect, slot.count_wait).mount) == errno.EINVAL
    assert slot.store.read(0) == b"old data" * 64


def case_a_card_that_forgets_its_writes_fails_the_test_block():
    slot = Slot()
    medium = slot.formatted()
    open_log(medium).close()
    write = slot.store.write
    slot.store.write = lambda sector, data: data[:4] == b"\0\1\2\3" or write(sector, data)
    medium.mount()
    assert failure_of(medium.create, "day", 2, 65536, 0) == errno.EIO


def case_logging_writes_each_sector_once_and_none_outside_its_file():
    slot = Slot()
    medium = slot.formatted()
    log, overwritten, write = open_log(medium), [], slot.store.write

    def watch(sector, data):
        overwritten.append(slot.store.read(sector))
        write(sector, data)

    slot.store.write = watch
    for frame in numbered_frames(0, 100):
        feed(log, [frame])
        time.sleep_ms(3000)
    log.close()
    assert len(overwritten) > 60
    assert set(overwritten) == {bytes(512)}
    assert unpadded(files_of(medium)[0]) == b"".join(numbered_frames(0, 100))


def case_a_lone_frame_reaches_the_card_by_the_timer_across_the_wrap():
    medium = Slot().formatted()
    log = open_log(medium)
    time.now_us = (2**30 - 1000) * 1000
    assert not log.is_due(time.ticks_ms())
    feed(log, [b"marker"])
    time.sleep_ms(SYNC_MS)
    feed(log, [b""])
    log.abandon()
    assert unpadded(files_of(medium)[0]) == b"marker"


def case_a_frame_that_ends_in_blank_bytes_is_not_overwritten_on_resuming():
    for blank in (0x00, 0xFF):
        medium = Slot(blank=blank).formatted()
        frame = b"[" + bytes([blank]) * 3000
        log = open_log(medium)
        feed(log, [frame])
        log.close()
        log = Log(medium, "day", 6144, 32768, lambda: None)
        log.open()
        feed(log, [b"next"])
        log.close()
        assert files_of(medium)[0].startswith(frame)


def case_each_further_file_begins_with_a_header_and_a_full_card_keeps_all_that_was_queued():
    slot = Slot(sectors=1024)
    medium = slot.formatted()
    log, count = open_log(medium), 0
    while not (failure := failure_of(feed, log, numbered_frames(count, count + 1))):
        count += 1
    log.close()
    files = files_of(medium)
    assert failure == ENOSPC
    assert len(files) > 10
    assert all(content.startswith(b"<header>") for content in files[1:])
    assert unpadded(b"".join(files)).replace(b"<header>", b"") == b"".join(numbered_frames(0, count + 1))


def case_a_card_put_back_before_the_queue_fills_loses_nothing():
    slot = Slot()
    medium = slot.formatted()
    log = open_log(medium)
    feed(log, numbered_frames(0, 14))
    slot.model.pull_out()
    for frame in numbered_frames(14, 25):
        log.write(frame)
    assert failure_of(log.store, time.ticks_ms()) == errno.ENODEV
    log.abandon()
    slot.model.insert()
    log.open()
    feed(log, numbered_frames(25, 30))
    log.close()
    assert unpadded(files_of(medium)[0]) == b"".join(numbered_frames(0, 30))


def case_the_recording_goes_on_on_another_card_from_a_header():
    slots = [Slot(), Slot()]
    for slot in slots:
        slot.formatted()
    medium = Card(lambda: slots[0].connect(), lambda: None)
    log = open_log(medium)
    feed(log, numbered_frames(0, 10))
    log.abandon()
    del slots[0]
    log.open()
    feed(log, [b"more"])
    log.close()
    medium.mount()
    assert medium.numbers("day") == [2]
    assert unpadded(files_of(medium)[0]) == b"<header>more"


def case_other_files_on_the_card_are_neither_listed_nor_deleted():
    medium = Slot().formatted()
    open_log(medium).close()
    medium.mount()
    for path in ("notes.txt", "day/notes.txt", "day/1.wtr", "day/Müller.wtr"):
        open(f"{medium.root}/{path}", "w").close()
    assert (medium.names(), medium.numbers("day")) == (["day"], [1])
    assert failure_of(medium.create, "day", 1, 65536, 0) == errno.EEXIST
    medium.delete("day")
    assert len(os.listdir(medium.folder("day").encode())) == 3


globals()["case_" + sys.argv[1]]()
print("passed")

"""The `arm` command. It is apart from the other storage commands, so that their code can make room for it."""

from wavetally_firmware import constants
from wavetally_firmware.ambulatory.media import refusal_after
from wavetally_firmware.link.fields import checked_name
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.storage.armed_state import ArmedState

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wavetally_firmware.ambulatory.supervisor import Supervisor


def arm(supervisor: "Supervisor", payload: memoryview) -> bytes:
    try:
        armed = ArmedState(payload)
    except ValueError:
        raise Refusal(constants.STATUS_MALFORMED, "The command is too short.")
    if supervisor.armed and supervisor.armed.recording_id == armed.recording_id:
        return _reply(supervisor)
    supervisor.require_unarmed()
    name = checked_name(armed.name.encode())
    supervisor.learn_time(armed)
    log_writer = supervisor.prepare(armed)
    try:
        medium = supervisor.media.get(armed.medium)
        medium.mount()
        if medium.numbers(name):
            raise Refusal(constants.STATUS_STORAGE, f"The board already has a recording {name}.")
        log_writer.reserve(armed.reserve_kib * 1024)
    except OSError as error:
        raise refusal_after(error, armed.medium)
    finally:
        supervisor.media.release()
    try:
        armed.save()
    except OSError as error:
        raise refusal_after(error, constants.MEDIUM_FLASH)
    supervisor.take(armed, log_writer)
    return _reply(supervisor)


def _reply(supervisor: "Supervisor") -> bytes:
    return bytes((supervisor.governor is not None,)) + supervisor.mcu.encode()

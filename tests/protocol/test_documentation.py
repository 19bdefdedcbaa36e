"""docs/protocol.md says what the definitions say."""

import json
import re
from pathlib import Path

import pytest

from tests.protocol.notation import ENUMS, NAMED, as_json, spell_codes, spell_fields
from wavetally_protocol import catalogue, packing
from wavetally_protocol.frames import build_frame, parse_frame

PAGE = (Path(__file__).parents[2] / "docs" / "protocol.md").read_text()
EXAMPLES = re.findall(r"```hex\n(.*?)```\n```json\n(.*?)```", PAGE, re.DOTALL)
DECODERS = {
    "raw": lambda fields: packing.unpack_raw(fields.body, fields.sample_count),
    "extrema": lambda fields: packing.unpack_extrema(fields.body),
    "counts": lambda fields: packing.unpack_counts(fields.body),
}


def test_every_example_is_found():
    assert len(EXAMPLES) == PAGE.count("```hex") >= 8


@pytest.mark.parametrize(
    ("digits", "meaning"), EXAMPLES, ids=[json.loads(text)["type"] for _, text in EXAMPLES]
)
def test_example_bytes_mean_what_the_page_says(digits, meaning):
    frame = parse_frame(bytes.fromhex(digits))
    name, layout = catalogue.NAMES[frame.type], catalogue.PAYLOADS[frame.type]
    fields = layout.parse(frame.payload)
    found = {"type": name, "sequence": frame.sequence, **as_json(fields)}
    if name in DECODERS:
        del found["body"]
        found["decoded"] = as_json(DECODERS[name](fields))
    assert found == json.loads(meaning)
    assert build_frame(frame.type, frame.sequence, layout.build(fields)) == bytes.fromhex(digits)


def test_the_tables_give_every_layout_and_code():
    rows = [
        f"| {message.type:02x} | `{name}` | " + " | ".join(map(spell_fields, message[1:])) + " |"
        for table in (catalogue.RECORDS, catalogue.COMMANDS, catalogue.ANSWERS)
        for name, message in table.items()
    ]
    rows += [f"| {name} | {spell_codes(enum)} |" for name, enum in ENUMS.items()]
    nested = [name for name in NAMED.keys() - ENUMS.keys() if re.search(rf"(`|of) {name}\b", PAGE)]
    rows += [f"| {name} | {spell_fields(NAMED[name])} |" for name in nested]
    assert [row for row in rows if row not in PAGE.splitlines()] == []

"""docs/protocol.md says what the definitions say."""

import json
import re
from pathlib import Path

import pytest

from tests.protocol.notation import ENUMS, NAMED, as_json, expand, spell_codes, spell_fields, spell_trend
from wavetally_protocol import catalogue, layout, packing
from wavetally_protocol.frames import build_frame, parse_frame
from wavetally_protocol.trend_layout import TREND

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
    name, payload = catalogue.NAMES[frame.type], catalogue.PAYLOADS[frame.type]
    fields = payload.parse(frame.payload)
    found = {"type": name, "sequence": frame.sequence, **as_json(fields)}
    if name in DECODERS:
        del found["body"]
        found["decoded"] = as_json(DECODERS[name](fields))
    assert found == json.loads(meaning)
    assert build_frame(frame.type, frame.sequence, payload.build(fields)) == bytes.fromhex(digits)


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


def test_the_tables_give_every_flag_cell_and_trend_field():
    rows = [f"| `{role}` | {spell_trend(fields)} |" for role, fields in TREND.fields.items()]
    for enum in (layout.Flag, layout.EventKind):
        rows.append(f"| {enum.__name__} | {', '.join(f'{code:d} `{code.name.lower()}`' for code in enum)} |")
    shapes = {
        layout.FIRST_CATEGORY_CELL: layout.CATEGORY_SHAPE,
        layout.FIRST_DECISION_CELL: layout.DECISION_SHAPE,
        layout.FIRST_PERIOD_CELL: [layout.PERIOD_CELLS],
    }
    rows += [f"| {first} | {' x '.join(map(str, shape))} |" for first, shape in shapes.items()]
    assert [row for row in rows if row not in PAGE] == []


def test_the_table_of_sums_gives_them_all_in_order():
    table = PAGE.partition("| First sum |")[2].partition("\n\n")[0]
    names = []
    for first, cell in re.findall(r"^\| (\d+) \| (.*?) \|", table, re.MULTILINE):
        assert int(first) == len(names)
        names += [name for group in re.findall("`(.*?)`", cell) for name in expand(group)]
    assert tuple(names) == layout.SUMS

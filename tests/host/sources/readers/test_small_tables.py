"""Small tables with named columns, as people save them."""

import numpy as np
import pytest

from wavetally.ground.errors import InputError
from wavetally.ground.output import write_csv
from wavetally.sources.readers.text.small_table import read_named_rows

CLEAN = "onset_s,duration_s,text\n0.5,2,eyes closed\n990,,blink\n1020,1.5,end\n"
MARKS = [(0.5, 2, "eyes closed"), (990, 0, "blink"), (1020, 1.5, "end")]


@pytest.fixture
def read(tmp_path):
    def read(content=None):
        if content is not None:
            (tmp_path / "marks.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        rows = read_named_rows(tmp_path / "marks.csv", ["onset_s", "text"], ["duration_s", "channel"])
        assert not any(row.text("channel") for row in rows)
        return [(row.number("onset_s"), row.number("duration_s", 0.0), row.text("text")) for row in rows]

    return read


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "continental": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1020", '"1,020"'),
    "UTF-16 with Windows line ends": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "titles, comments and blank rows": "Study 2; visit 1\n\n" + CLEAN.replace("\n9", "\n# later\n,,\n9"),
    "commented header": "# " + CLEAN,
    "other spellings": CLEAN.replace("onset_s,duration_s,text", "Onset (s), Duration, TEXT"),
    "other columns": "".join(f"x,{line},\n" for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_an_ordinary_table_reads_as_the_clean_one_does(read, content):
    assert read(content) == MARKS


def test_a_semicolon_in_every_row_is_text_where_the_header_has_none(read):
    assert read("onset_s,text\n1,a; b\n2,c; d\n") == [(1, 0, "a; b"), (2, 0, "c; d")]


@pytest.mark.parametrize("thousand", ["1,020", "1.020"])
def test_times_that_rise_tell_thousands_from_decimals(read, thousand):
    onsets = ["900", "930", "960", "990", thousand]
    assert read("onset_s;text\n" + "".join(f"{onset};x\n" for onset in onsets))[-1][0] == 1020


def test_any_text_that_we_write_comes_back(read, tmp_path):
    texts = [
        "=1+1",
        "-3 dB",
        'a "b", c; d',
        "two\nlines",
        "# 5",
        "\u76ee\u3092\u9589\u3058\u308b",
        "'quoted'",
    ]
    write_csv(tmp_path / "marks.csv", {"onset_s": np.arange(len(texts)), "text": np.array(texts)})
    assert [text for _, _, text in read()] == texts


REFUSED = {
    "has no column 'text'": "onset_s,note\n1,a\n",
    "has no column 'onset_s'": "",
    "line 3: 'soon' is not a number": CLEAN.replace("990", "soon"),
    "line 2 has 4 cells under 3 names": CLEAN.replace("eyes closed", "eyes, closed"),
    "line 3 opens a quote": CLEAN.replace("blink", '"blink'),
    "line 2: the comma in '1,020' could mark decimals or thousands": "onset_s;text\n1,020;a\n",
    "archive or a workbook": b"PK\x03\x04" + bytes(99),
    "is not a text file": bytes(range(256)),
    "does not exist": None,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_table_is_refused_with_the_place(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])

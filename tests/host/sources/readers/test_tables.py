"""Plain tables as people save them: the same reading as a clean file, or a message that settles the doubt."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wavetally.descriptions.signal import Gap
from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal

VALUES = (np.random.default_rng(0).normal(0, 30, (2, 500)) - np.array([[0], [12_000]])).round(2)


def table(header="time,C3,C4", row="{t:.3f},{a},{b}", rate_hz=250, skip=()):
    rows = [
        row.format(n=n, t=n / rate_hz, ms=1000 * n / rate_hz, unix=1.7e9 + n / rate_hz, a=a, b=b)
        for n, (a, b) in enumerate(VALUES.T)
        if n not in skip
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


CLEAN = table()
SEMICOLONS = CLEAN.replace(",", ";")
CONTINENTAL = str.maketrans(",.", ".,")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_signal(path, **options)

    return read


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned with blanks": table("  time    C3    C4", "{t:8.3f} {a:9} {b:10}"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas between blanks": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": table("time;C3;C4", '"{t}";"{a}";"{b}"').replace(".", ",").replace(";", ","),
    "thousands": table(row='{t},{a},"{b:,}"'),
    "continental thousands": table("time;C3;C4", "{t};{a};{b:,}").translate(CONTINENTAL),
    "true minus signs": CLEAN.replace("-", "\u2212"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "titles": "Study 12, visit 3\nPatient,Jane Roe,1961\n\n" + CLEAN,
    "Excel's separator line": "sep=;\n" + SEMICOLONS,
    "commented header": "# " + CLEAN,
    "blank rows": CLEAN.replace("\n0.1", "\n\n,,\n0.1"),
    "repeated header": CLEAN.replace("\n1.000", "\ntime,C3,C4\n1.000"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "End of export\n",
    "cut last line": CLEAN + "2.000,1",
    "units in brackets": table("Time [s],C3 (\xb5V),C4 (\xb5V)").encode("cp1252"),
    "row of units": table("time,C3,C4\nms,uV,uV", "{ms},{a},{b}"),
    "milliseconds": table("time_ms,C3_uV,C4_uV", "{ms},{a},{b}"),
    "milliseconds with no unit": table(row="{ms:.0f},{a},{b}"),
    "Unix times last": table("C3,C4,stamp", "{a},{b},{unix:.3f}"),
    "ISO times": table(row="2024-03-02T10:00:{t:06.3f},{a},{b}"),
    "local dates": table(row="02/03/2024 10:00:{t:06.3f} PM,{a},{b}"),
    "pandas' index": table(",time,C3,C4", "{n},{t},{a},{b}"),
    "R's row names": table('"time" "C3" "C4"', '"{n}" {t} {a} {b}'),
    "text and trigger columns": table("time,C3,note,C4,Trigger", '{t},{a},"a, b",{b},0'),
    "rows of events": table("time,C3,C4,event").replace("\n1.000", "\n0.998,,,blink\n1.000"),
    "a column of something slower": table("time,C3,C4,x", "{t},{a},{b},").replace(",\n1.", ",5\n1.", 99),
    "Python's lists": table("['time', 'C3', 'C4']", "[{t:.3f}, {a}, {b}]"),
    "samples pulled from LSL": table("C3,C4,time", "([{a}, {b}], {t:.3f})"),
    "a time before numpy's numbers": table(row="{t:.3f} [np.float64({a}), np.float64({b})]"),
    "numpy's arrays": table("time C3 C4", "[{t:7.3f} {a:7} {b:10}]"),
    "Arduino's plotter": "3.1,C4:12\nReady\n" + table("", "millis:{ms:.0f},C3:{a},C4:{b}"),
    "Arduino's monitor": table("", "10:00:{t:06.3f} -> C3: {a} C4: {b}"),
    "Emotiv's TestBench": table("title:a, sampling:250, labels:COUNTER C3 C4, chan:3", "{n},{a},{b}"),
    "seconds and their thousandths": table("TIME_s,TIME_ms,C3,C4,time", "0,{ms:.0f},{a},{b},{t}"),
    "rate in a title": table("Sampling rate: 250 Hz\nC3,C4", "{a},{b}"),
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_an_ordinary_table_reads_as_the_clean_one_does(read, content):
    signal = read(content)
    assert (signal.labels, signal.sample_rate_hz) == (("C3", "C4"), 250)
    assert_array_equal(signal.microvolts(), VALUES)


@pytest.mark.parametrize(
    ("header", "row"), [("", "{a},{b}"), ("", "{n} {a} {b}"), ("", "{t};{a};{b}"), ("0,1", "{a},{b}")]
)
def test_columns_without_names_are_numbered_and_a_ramp_is_not_a_channel(read, header, row):
    signal = read(table(header, row), rate_hz=250)
    assert signal.labels == ("Ch1", "Ch2")
    assert_array_equal(signal.microvolts(), VALUES)


@pytest.mark.parametrize("mark", ".,")
def test_one_column_under_a_bracketed_label_is_a_table(read, mark):
    signal = read(table("[C3-A1]", "{a:10.4f}").replace(".", mark), rate_hz=100)
    assert signal.labels == ("C3-A1",)
    assert_array_equal(signal.microvolts(), VALUES[:1])


def test_a_title_about_a_person_never_becomes_a_label(read):
    assert read(table("Patient: Jane Roe", "{a}"), rate_hz=100).labels == ("Ch1",)
    assert read(table("Name,Jane Roe", "{a},{b}"), rate_hz=100).labels == ("Ch1", "Ch2")


@pytest.mark.parametrize(
    "header",
    [
        "time,C3 (mV),C4 [mV]",
        "Unit: mV\ntime,C3,C4",
        "time,C3,C4\ns,mV,mV",
        "time,C3 (mV),C4 \uff08mV\uff09\ns,-,-",
    ],
)
def test_a_stated_unit_is_applied(read, header):
    assert_allclose(read(table(header)).microvolts(), 1000 * VALUES)


@pytest.mark.parametrize("rate_hz", [128, 256, 512, 1000])
def test_rounded_times_give_the_round_rate_and_no_false_gaps(read, rate_hz):
    signal = read(table(rate_hz=rate_hz))
    assert (signal.sample_rate_hz, signal.gaps) == (rate_hz, ())


@pytest.mark.parametrize(("header", "row"), [("time,C3,C4", "{t:.3f},{a},{b}"), ("n,C3,C4", "{n},{a},{b}")])
def test_jumps_in_times_or_sample_numbers_are_gaps(read, header, row):
    signal = read(table(header, row, rate_hz=256, skip=[40, *range(300, 350)]), rate_hz=256)
    assert signal.gaps == (Gap(40, 1), Gap(300, 50))
    assert_array_equal(signal.microvolts()[:, 350:], VALUES[:, 350:])


def test_times_that_arrive_in_lumps_are_not_gaps_but_a_lasting_pause_is(read):
    samples = np.r_[0:5000, 6000:11000]
    arrivals = np.where((samples > 2000) & (samples < 2300), 2300, -(-samples // 10) * 10) / 250
    signal = read(
        "time,Cz\n" + "".join(f"{t:.3f},{n % 50}\n" for t, n in zip(arrivals, samples, strict=True))
    )
    (gap,) = signal.gaps
    assert signal.sample_rate_hz == 250
    assert (gap.first_sample, gap.sample_count) == (5000, pytest.approx(1000, abs=10))


def test_a_clock_that_passes_midnight_goes_on(read):
    rows = (f"{'23:59:59' if n < 250 else '00:00:00'}.{4 * n % 1000:03},{n % 50}\n" for n in range(500))
    signal = read("clock,Cz\n" + "".join(rows))
    assert (signal.sample_rate_hz, signal.duration_s) == (250, 2)


def test_only_a_date_that_cannot_be_mistaken_gives_the_start_time(read):
    assert read(SAME_AS_CLEAN["ISO times"]).start_time == datetime(2024, 3, 2, 10)
    assert read(SAME_AS_CLEAN["local dates"]).start_time is None


@pytest.mark.parametrize("missing", ["", "NaN", "#N/A"])
def test_a_missing_value_is_a_gap_with_a_note(read, missing):
    signal = read(CLEAN.replace(f"0.400,{VALUES[0, 100]}", f"0.400,{missing}"))
    assert signal.gaps == (Gap(100, 1),)
    assert "lack a value" in signal.notes[0]


REFUSED = {
    "does not state its sample rate; give it with --rate": table("C3,C4", "{a},{b}"),
    "in no stated unit; give its rate with --rate": table(row="{n},{a},{b}"),
    "too coarse to give its rate": table(row="{t:.0f},{a},{b}"),
    "look like volts; say which with --unit V": table(row="{t},{a}e-6,{b}e-6"),
    "look like millivolts; say which with --unit mV": table(row="{t},{a}e-3,{b}e-3"),
    "line 102, which has 'oops' for a number in column 2": CLEAN.replace(f"0,{VALUES[0, 100]},", "0,oops,"),
    "line 102, which has a cell count of 4 in place of 3": CLEAN.replace("0.400,", "0.400,1,"),
    "time runs backwards at sample 101": CLEAN.replace("0.400,", "0.100,"),
    "could be one number with a decimal comma, or two": "12,5\n13,25\n11,75\n" * 9,
    "could mark decimals or thousands": "C3;C4\n" + "1,250;-2,125\n3,500;1,375\n" * 9,
    "if commas also mark its decimals": table("C3,C4", "{a:.2f},{b:.2f}").replace(".", ","),
    "transpose it": "\n".join(",".join(map(str, channel)) for channel in VALUES),
    "line of over 65536 characters": "1.5," * 600_000,
    "no column of numbers": "Dear reader,\nthis is a letter.\n",
    "no numbers but times": table("time", "{t}"),
    "is empty": "",
    r"is not a \.wtr, EDF, BDF or text file": bytes(range(256)) * 9,
    "archive or a workbook": b"PK\x03\x04" + bytes(99),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_table_is_refused_with_the_cause_and_the_cure(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


def test_the_options_settle_what_a_file_leaves_open(read):
    signal = read(table(row="{n},{a}e-6,{b}e-6"), rate_hz=200, unit="V", channels=["C4"])
    assert (signal.labels, signal.sample_rate_hz, signal.notes) == (("C4",), 200, ())
    assert_allclose(signal.microvolts(), VALUES[1:])


def test_a_stated_rate_stands_against_the_option_with_a_note(read):
    signal = read(SAME_AS_CLEAN["rate in a title"], rate_hz=100)
    assert signal.sample_rate_hz == 250
    assert signal.notes[0] == "table.csv states a rate of 250 Hz, so --rate 100 is not used."


def test_the_option_stands_against_the_rate_that_times_show_with_a_note(read):
    signal = read(SAME_AS_CLEAN["milliseconds"], rate_hz=100)
    assert (signal.sample_rate_hz, signal.gaps) == (100, ())
    assert signal.notes == ("The times show 250 Hz, but the rows are read at 100 Hz.",)


def test_a_table_of_many_chunks_loses_no_row_and_counts_its_lines(read):
    rows = [f"{n / 250:.3f},{n % 997}.25\n" for n in range(200_000)]
    assert_array_equal(read("t,Cz\n" + "".join(rows)).microvolts()[0], np.arange(200_000) % 997 + 0.25)
    rows[190_000] = "760,?\n"
    with pytest.raises(InputError, match="line 190002"):
        read("t,Cz\n" + "".join(rows))


def test_a_table_cut_or_spoilt_anywhere_gives_a_signal_or_a_sentence(read):
    refused = 0
    for place in range(0, 120, 3):
        spoilt = (CLEAN[:place] + junk + CLEAN[place:400] for junk in ('"', "\n", ",", "e999", ":"))
        for content in (CLEAN[:place], *spoilt):
            try:
                assert np.isfinite(next(read(content).blocks()).microvolts).all()
            except InputError:
                refused += 1
    assert 0 < refused < 240

"""One night of six minutes, in the layouts that sleep labs' programs export."""

from datetime import datetime, timedelta

import pytest

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.reference import read_hypnogram

START = datetime(2020, 1, 31, 23, 58)
STAGES = ("W", "W", "N1", "N1", "N2", "N2", "N2", "N3", "N3", "N3", "R", "R")
RUNS = [("W", 0, 60), ("N1", 60, 120), ("N2", 120, 210), ("N3", 210, 300), ("R", 300, 360)]
EPOCHS = [(stage, 30 * place, 30 * place + 30) for place, stage in enumerate(STAGES)]
EMBLA = "SLEEP-S0 SLEEP-S1 SLEEP-S2 SLEEP-S3 SLEEP-REM"
NSRR = "Wake|0,Stage 1 sleep|1,Stage 2 sleep|2,Stage 3 sleep|3,REM sleep|5"


def lines(row, spans=EPOCHS, words="W N1 N2 N3 R"):
    names = dict(zip(("W", "N1", "N2", "N3", "R"), words.split("," if "," in words else " "), strict=True))
    return "".join(
        row.format(
            stage=names[stage],
            plain=stage,
            a=a,
            b=b,
            length=b - a,
            minutes=(b - a) / 60,
            first=a // 30 + 1,
            last=b // 30,
            start=START + timedelta(seconds=a),
            end=START + timedelta(seconds=b),
        )
        + "\n"
        for stage, a, b in spans
    )


DOMINO = (
    "Signal ID: SchlafProfil\\profil\nStart Time: 1/31/2020 11:58:00 PM\nUnit: \nSignal Type: Discret\n"
    "Events list: N4,N3,N2,N1,REM,Wake,Movement\nRate: 30 s\n\n"
)
REMLOGIC = (
    "RemLogic Event Export\nPatient:\tN 1\nPatient ID:\tN1\nRecording Date:\t31/01/2020\n\n"
    "Events Included:\nMCAP-A1\n"
    + EMBLA.replace(" ", "\n")
    + "\n\nScoring Session:\nScoring Time:\t01/02/2020 - 12:00:00\n\n"
)
LUNA = "class\tinstance\tchannel\tstart\tstop\tmeta\n"
PROFUSION = (
    "<CMPStudyConfig><EpochLength>{}</EpochLength><ScoredEvents><ScoredEvent><Name>Hypopnea</Name>"
    "<Start>5</Start></ScoredEvent></ScoredEvents><SleepStages>{}</SleepStages></CMPStudyConfig>"
)
EXPORTS = {
    "DOMINO": DOMINO + lines("{start:%d.%m.%Y %H:%M:%S},000; {stage}", words="Wake N1 N2 N3 REM"),
    "DOMINO in German, from before the recording": DOMINO
    + "23:57:30,000; A\n"
    + lines("{start:%H:%M:%S},000; {stage}", words="Wach,Stadium 1,Stadium 2,Stadium 4,Rem"),
    "RemLogic with other events": REMLOGIC
    + "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation\n"
    + lines("{plain}\tUnknown Position\t{start:%H.%M.%S}\t{stage}\t30\tROC-LOC", words=EMBLA)
    + "N1\tLeft\t23.59.55\tMCAP-A1\t25\tEEG-Fp2-F4\n",
    "RemLogic in French": REMLOGIC
    + "Heure [hh:mm:ss]\tEv\xe9nement\tDur\xe9e[s]\n"
    + lines("{start:%Y-%m-%dT%H:%M:%S.%f}\t{stage}\t30", words=EMBLA),
    "Noxturnal in French": (
        "Heure de d\xe9but,Heure de fin,\xc9v\xe9nement,Dur\xe9e,\n[],[],[],[s],\n"
        "31/01/2020 23:57:40,31/01/2020 23:57:40,D\xe9but de l'analyse,0,\n"
        + lines("{start:%d/%m/%Y %X},{end:%d/%m/%Y %X},{stage},30,", words="\xc9veil N1 N2 N3 REM")
    ).encode("utf-16"),
    "Noxturnal in America": "Event,Start Epoch,End Time,Start Time\n"
    + lines("{stage},{first},{end:%m/%d/%Y %I:%M:%S %p},{start:%m/%d/%Y %I:%M:%S %p}", RUNS),
    "German, in minutes": "Anfangszeit;Ereignis;Dauer\n[];[];[min]\n"
    + lines("{start:%X};{stage};{minutes}", RUNS, "Wach N1 N2 Tiefschlaf REM").replace(".", ","),
    "Spanish": "Inicio;Fin;Fase\n" + lines("{a};{b};{stage}", RUNS, "Vigilia,Fase I,Fase II,Fase III,MOR"),
    "Italian": "Epoca\tStadio\n" + lines("{first}\t{stage}", words="Veglia,Stadio 1,Stadio 2,Stadio 3,REM"),
    "Luna": "# N1 | light\n"
    + LUNA
    + "start_hms\t23.58.00\t.\t.\t.\t.\n"
    + lines("{stage}\t.\t.\t{a}.000\t{b}.000\t.", RUNS),
    "Luna by instance and clock": LUNA + lines("SleepStage\t{stage}\t.\t{start:%X}\t+{length}\t.", RUNS),
    "Luna by epochs": LUNA + lines("{stage}\t.\t.\te:{first}\te:{last}\t.", RUNS),
    "Luna by epochs, with no headings": lines("{stage}\t.\t.\te:{first}\te:{last}\t.", RUNS),
    "Luna by epochs of a given length": lines("{stage}\te:30:{first}\t."),
    "Luna, each until the next": LUNA + lines("{stage}\t.\t.\t{a}\t...\t."),
    "Luna in three columns": lines("{stage}\t{a}\t{b}", RUNS) + "arousal\t100\t104\n",
    "Visbrain": "*Duration_sec\t360.0\n*Datafile\tx.edf\n" + lines("{stage}\t{b}.0", RUNS),
    "Visbrain under Duration": "Stage\tDuration\n" + lines("{stage}\t{b}", RUNS),
    "Visbrain with no title": lines("{stage} {b}", RUNS),
    "Elan": "time_base 1.000000\nsampling_period 0.01\nepoch_nb 360\nepoch_list\n"
    + lines("\n".join(["{stage}"] * 30), words="0 1 2 4 5"),
    "bare starts and ends": lines("{a},{b},{stage}", RUNS),
    "bare starts of runs": lines("{a} Sleep stage {stage}", RUNS[:4]) + "300 Sleep stage R\n330 REM\n",
    "bare durations": lines("{stage},{length}", RUNS),
    "bare confidences": lines("{stage},0.9"),
    "first and last epochs": "Start epoch,End epoch,Stage\n" + lines("{first},{last},{stage}", RUNS),
    "epoch, date, time and stage": lines("{first} {start:%m/%d/%Y %I:%M:%S %p} {stage}"),
    "BIDS events": "onset\tduration\ttrial_type\tvalue\n"
    + lines("{a}\t{length}\tsleep_{stage}\t{first}", RUNS)
    + "7\tn/a\tlights off\t99\n",
    "NSRR names alone": lines("{stage}", words=NSRR),
    "Profusion": '<?xml version="1.0" encoding="utf-8"?>\n'
    + PROFUSION.format(30, lines("<SleepStage>{stage}</SleepStage>", words="0 1 2 4 5")),
    "Profusion in epochs of 15 s": PROFUSION.format(
        15, lines(2 * "<SleepStage>{stage}</SleepStage>", words="0 1 2 3 5")
    ).encode("utf-16"),
    "NSRR": "<PSGAnnotation><EpochLength>30</EpochLength><ScoredEvents><ScoredEvent><EventType/>"
    "<EventConcept>Recording Start Time</EventConcept><Start>0</Start><Duration>360</Duration>"
    "<ClockTime>00.00.00 23.58.00</ClockTime></ScoredEvent>"
    + lines(
        "<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>{stage}</EventConcept>"
        "<Start>{a}.0</Start><Duration>{length}.0</Duration></ScoredEvent>",
        RUNS,
        NSRR,
    )
    + "</ScoredEvents></PSGAnnotation>",
    "Embla's XML": '<EventExport xmlns="urn:x"><Events>'
    + lines(
        "<Event><Type>{stage}</Type><StopTime>{end:%Y-%m-%dT%X}</StopTime>"
        "<StartTime>{start:%Y-%m-%dT%X}</StartTime></Event>",
        words=EMBLA,
    )
    + "</Events></EventExport>",
}


@pytest.fixture
def read(tmp_path):
    def read(content, start_time=START, **options):
        (tmp_path / "night.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_hypnogram(tmp_path / "night.txt", start_time=start_time, **options)

    return read


@pytest.mark.parametrize("content", EXPORTS.values(), ids=EXPORTS)
def test_every_export_gives_the_same_night(read, content):
    assert read(content).stages == STAGES


def test_times_taken_for_ends_are_said_to_be(read):
    assert "end of its stage" in read(EXPORTS["Visbrain under Duration"]).notes[0]


def test_profusion_has_no_rem_4_even_in_a_night_without_a_5(read):
    assert read(PROFUSION.format(30, "<SleepStage>4</SleepStage>")).stages == ("N3",)


def test_an_anonymised_date_leaves_the_time_of_day_to_place_the_night(read):
    found = read(EXPORTS["DOMINO"], datetime(1985, 1, 1, 23, 57))
    assert found.stages == ("?", "?", *STAGES)
    assert "another date" in found.notes[0]


def test_dates_place_a_second_night(read):
    found = read("time,stage,duration\n31/01/2020 23:58:00,W,30\n01/02/2020 23:58:30,R,30\n")
    assert (len(found.stages), found.stages[-1]) == (2882, "R")


def test_a_clock_of_twelve_hours_goes_on_past_one(read):
    assert read("12:59:30,W\n01:00:00,N1\n", datetime(2020, 1, 1, 0, 59, 30)).stages == ("W", "N1")


def test_an_onset_with_a_thousands_comma_is_no_second(read):
    assert read('onset_s,stage\n0,W\n990,N1\n"1,020",N2\n').stages == ("W",) * 33 + ("N1", "N2")


REFUSED = {
    "defines XML entities": '<!DOCTYPE a [<!ENTITY b "Wake">]><a><b Type="&b;" Start="0"/></a>',
    "not well-formed XML": EXPORTS["NSRR"][:400],
    "holds no sleep stages": "<html><p>Not found</p></html>",
    "line 2: the stage ends before it starts": "start,stop,stage\n60,30,W\n",
    "archive or a workbook": b"\xd0\xcf\x11\xe0" + bytes(99),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_trusted_is_refused(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


def test_an_export_cut_anywhere_gives_stages_or_a_sentence(read):
    refused = 0
    for content in EXPORTS.values():
        for place in range(1, min(len(content), 500), 13):
            try:
                assert set(read(content[:place]).stages) <= {*STAGES, "?"}
            except InputError:
                refused += 1
    assert refused > len(EXPORTS)

"""The report of `interpret`."""

import math
from collections.abc import Mapping

from wavetally.ground.report import (
    Block,
    Bullets,
    Cell,
    Details,
    KeyFigure,
    KeyFigures,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
)
from wavetally.methods.interpretation import figures
from wavetally.methods.interpretation.background import page as background
from wavetally.methods.interpretation.cautions import ONLY_THE_GRADES
from wavetally.methods.interpretation.electrodes import SIDES
from wavetally.methods.interpretation.grading import Grading
from wavetally.methods.interpretation.items import BOTH, DOMINANT_VALUES, Item
from wavetally.methods.interpretation.periodogram import HIGHEST_HZ, LOW_PASS_HZ, SEGMENT_S, TIME_CONSTANT_S
from wavetally.methods.interpretation.rhythms import LEAST_UV
from wavetally.methods.interpretation.scales import DECIMALS, DEGREES, SCALES
from wavetally.methods.interpretation.tables import BY_ELECTRODE, at_electrode

_AID = (
    "This is an aid to reading the EEG, not a diagnosis. It holds for adults, awake with their eyes closed, "
    "and does not look for spikes or seizures."
)
_OF_THE_GRADES = (
    "These are the paper's grades, with thresholds from 14 adults. Most healthy people reach 2 or 3 "
    "in some item, so they do not say whether a record is unusual."
)
_MOST_NAMED = 3


def interpretation_page(result: Grading) -> Page:
    notices = [Notice(text, "warning") for text in result.warnings]
    warnings = [notice for notice in notices if not notice.text.endswith(ONLY_THE_GRADES)]
    first_traces, *other_traces = figures.segment_traces(result)
    traces: list[Block] = [figures.timeline(result), first_traces]
    traces += [Details("The other segments", other_traces)] if other_traces else []
    if examples := figures.rejected_traces(result):
        traces.append(Details("Examples of what was left out", examples))
    sections = [
        Section(
            "Background",
            [
                Notice(_AID),
                *background.key_figures(result.background),
                *warnings,
                *background.findings(result.background),
            ],
        ),
        Section(
            "Nakamura's grades",
            [
                Paragraph(_OF_THE_GRADES),
                _key_figures(result),
                *(notice for notice in notices if notice not in warnings),
                _grades(result._items),
                Details("The grades in sentences", [Bullets(result._graded_findings)]),
            ],
        ),
        Section("Grades by electrode", [figures.head_maps(result), _electrodes(result)]),
        Section("Spectra", [figures.spectra(result), *_by_segment(result)]),
        Section("Traces", traces),
        Section("Method", _method(result)),
    ]
    return Page("Awake EEG", result.signal.name, sections)


def _key_figures(result: Grading) -> KeyFigures:
    items, keys = result._items, []
    for side in SIDES:
        title = f"Dominant rhythm, {side}"
        if frequency := items["frequency"].places.get(side):
            amplitude = f"{items['amplitude'].places[side].value:.0f} µV"
            keys.append(KeyFigure(title, f"{frequency.value:.1f}", "Hz", amplitude))
        else:
            keys.append(KeyFigure(title, "Absent" if side in items["existence"].places else "Not scored"))
    keys.append(KeyFigure("Segments", str(len(result.onsets_s)), detail=f"of {SEGMENT_S} s each"))
    reference = {"ears": "ears", "average": "average", "recorded": "as recorded"}
    detail = f"reference: {reference[result._survey.montage.reference]}"
    return KeyFigures([*keys, KeyFigure("Electrodes", str(len(result.signal.labels)), detail=detail)])


def _grades(items: Mapping[str, Item]) -> Table:
    rows: list[list[Cell | str | None]] = []
    for name, item in items.items():
        scale = SCALES[name]
        if graded_at := {place for places in scale.only_at.values() for place in places}:
            item = Item({place: graded for place, graded in item.places.items() if place in graded_at})
        if name.endswith("asymmetry"):
            values = [Cell(""), Cell(""), _worst(item)]
        else:
            values = [*(_worst(item.on(side)) for side in SIDES), Cell("")]
        active = item.active if name in BY_ELECTRODE else []
        more = f" +{len(active) - _MOST_NAMED}" if len(active) > _MOST_NAMED else ""
        rows.append(
            [
                scale.title + (f" ({scale.unit})" if scale.unit else ""),
                *values,
                Cell(item.score, item.score),
                *(scale.threshold(grade) for grade in range(1, len(DEGREES))),
                ", ".join(active[:_MOST_NAMED]) + more,
            ]
        )
    words = ", ".join(f"{grade} {degree}" for grade, degree in enumerate(DEGREES))
    caption = (
        f"The paper's words for its grades are {words}. A value is that of the worst electrode on its side, "
        "and a dash was not scored. Active electrodes are graded above 0, "
        "and come worst first."
    )
    columns = ["Item", "Left", "Right", "Between", "Grade", "1 if", "2 if", "3 if", "Active"]
    return Table(columns, rows, caption, DECIMALS)


def _worst(item: Item) -> Cell:
    if not item.places:
        return Cell(None, 0)
    place = item.worst_first()[0]
    value, score = item.places[place]
    if math.isnan(value):
        return Cell("one side" if place == BOTH else "no beta", score)
    return Cell(value, score)


def _electrodes(result: Grading) -> Block:
    rows: list[list[Cell | str | float | None]] = [
        [
            electrode,
            *(Cell(*at_electrode(result._items[name], electrode) or (None, 0)) for name in BY_ELECTRODE),
        ]
        for electrode in result.signal.labels
    ]
    columns = ["Electrode", *(f"{SCALES[name].title} ({SCALES[name].unit})" for name in BY_ELECTRODE)]
    caption = "Each dot is one grade. Extension is the dominant rhythm's share of the electrode's power."
    return Table(columns, rows, caption, DECIMALS)


def _by_segment(result: Grading) -> list[Block]:
    sides = {side: tree["by_segment"] for side, tree in result._dominant.items() if tree["by_segment"]}
    keys = ["electrode", *DOMINANT_VALUES.values()]
    rows: list[list[Cell | str | float | None]] = [
        [str(index + 1), onset_s, *(segments[index][key] for segments in sides.values() for key in keys)]
        for index, onset_s in enumerate(result.onsets_s)
    ]
    columns = ["Segment", "Onset (s)"]
    for side in sides:
        columns += [side.capitalize(), "Hz", "µV", "Organization"]
    table = Table(columns, rows, "A dash marks a segment without the rhythm on that side.")
    return [Details("The dominant rhythm, segment by segment", [table])] if sides else []


def _method(result: Grading) -> list[Block]:
    least = ", ".join(f"{band} from {uv:g} µV" for band, uv in LEAST_UV.items())
    return [
        background.method(result.background),
        Paragraph(
            "The graded items, formulas and thresholds are those of Nakamura, Shibasaki, Imajoh, "
            "Nishida and Neshige, "
            "“Quantitative representation for EEG interpretation and its automatic scoring”. "
            "The choice of segments and the warnings are wavetally's."
        ),
        Bullets(
            [
                f"The signal passes a time constant of {TIME_CONSTANT_S:g} s and a low-pass at "
                f"{LOW_PASS_HZ:g} Hz. "
                f"Each segment gives a periodogram in steps of {1 / SEGMENT_S:g} Hz, up to {HIGHEST_HZ} Hz.",
                "An amplitude is 8√S, where S is the area of a band. For a steady sine that is twice its "
                "height from peak to peak.",
                "What the paper calls a band's percent of time is its share of the power. "
                "A band counts in a segment only if "
                f"it is large enough: {least}.",
                f"The grades' reference is {result._survey.montage.description}.",
                *result.signal.notes,
            ]
        ),
    ]

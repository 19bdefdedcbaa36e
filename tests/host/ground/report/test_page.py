"""The page and its blocks."""

import base64
import re
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from wavetally.ground.errors import OutputError
from wavetally.ground.report import (
    Bullets,
    Cell,
    Chart,
    Details,
    KeyFigure,
    KeyFigures,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
)

MARKUP = '<script>alert("{{ 1 }}")</script>'


def html_of(*blocks):
    return Page("Title", "Subtitle", [Section("Section", blocks)]).html()


def svg_of(draw):
    return base64.b64decode(Chart(draw, caption="", alt="").data_uri().partition(",")[2])


def texts_in(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_users_text_stays_text_in_every_block():
    blocks = [
        Paragraph(MARKUP),
        Bullets([MARKUP]),
        Notice(MARKUP, "warning"),
        KeyFigures([KeyFigure(MARKUP, MARKUP, MARKUP, MARKUP)]),
        Table([MARKUP], [[MARKUP]], MARKUP),
        Details(MARKUP, [Chart(lambda figure: None, caption=MARKUP, alt=MARKUP)]),
    ]
    html = Page(MARKUP, MARKUP, [Section(MARKUP, blocks)]).html()
    assert "<script" not in html
    assert html.count("&lt;script&gt;alert(&#34;{{ 1 }}&#34;)") == 18


def test_a_page_refers_to_nothing_outside_itself_and_says_what_it_is_for():
    html = html_of(Chart(lambda figure: figure.subplots().plot([1, 2]), caption="A line.", alt="It rises"))
    assert re.findall(r'(?:src|href)="(.{5})', html) == ["data:"]
    assert 'alt="It rises"' in html
    assert "For research, not diagnosis" in html


def test_a_section_without_blocks_is_left_out():
    assert "Empty" not in Page("Title", "", [Section("Empty", [])]).html()


def test_a_table_formats_numbers_and_shows_a_dash_for_what_is_missing():
    row = ["O1", np.int64(12000), 2.345, -0.01, None, float("nan")]
    table = Table(list("abcdef"), [row], decimals=[0, 0, 2, 1, 1, 1])
    assert [cell.value for cell in table.cells()[0]] == ["O1", "12,000", "2.35", "0.0", *"\N{EN DASH}" * 2]
    assert table.numeric_columns() == [False, True, True, True, False, True]


def test_a_graded_cell_carries_its_grade():
    assert 'data-grade="2" title="Grade 2">7.0<' in html_of(Table(["a", "b"], [["O1", Cell(7.0, 2)]]))


@pytest.mark.parametrize("label", [r"$\nosuchcommand$", "後頭部", "a<b&c", "w" * 500])
def test_a_figure_shows_any_label_as_it_is(label):
    def draw(figure):
        axes = figure.subplots()
        axes.set_title(label)
        axes.set_yticks([0], [label])

    assert texts_in(svg_of(draw)).count(label) == 2


def test_bytes_that_are_not_text_are_replaced(tmp_path):
    label = "O1\x00\udcb5"

    def draw(figure):
        axes = figure.subplots()
        axes.set_title(label)
        axes.set_yticks([0], [label])

    assert texts_in(svg_of(draw)).count("O1\ufffd\ufffd") == 2
    Page(label, "", []).write(tmp_path / "report.html")
    assert "O1\ufffd\ufffd" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_logarithmic_axis_has_plain_numbers():
    assert {"1", "10", "100"} <= set(texts_in(svg_of(lambda figure: figure.subplots().semilogy([1, 100]))))


def test_dense_marks_do_not_swell_the_page():
    points = np.random.default_rng(0).normal(size=(2, 50_000))
    assert len(svg_of(lambda figure: figure.subplots().scatter(*points, s=1))) < 500_000


def test_drawing_neither_uses_nor_changes_the_users_matplotlib(monkeypatch):
    def draw(figure):
        figure.subplots().plot([1, 2])

    plain = svg_of(draw)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with matplotlib.rc_context({"axes.facecolor": "black", "text.usetex": True}):
        assert svg_of(draw) == plain
        assert matplotlib.rcParams["axes.facecolor"] == "black"


def test_a_page_that_cannot_be_written_says_so(tmp_path):
    with pytest.raises(OutputError, match="Cannot write"):
        Page("Title", "", []).write(tmp_path / "missing" / "report.html")

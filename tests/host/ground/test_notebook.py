"""A result shows its report in a notebook, and `plot` gives its main figure."""

from html.parser import HTMLParser

import pytest
from matplotlib import pyplot

import wavetally
from wavetally_hil.synthetic import synthetic_eeg


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    pyplot.close("all")


def test_the_report_is_shown_whole_inside_one_frame(tmp_path):
    result = wavetally.segment(synthetic_eeg(10, channel_count=1), labels=['"><script>'])
    ((tag, attributes),) = Tags(result._repr_html_()).found
    result.write(tmp_path)
    assert (tag, "sandbox" in attributes) == ("iframe", True)
    assert attributes["srcdoc"].endswith((tmp_path / "report.html").read_text("utf-8").partition("<head>")[2])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (wavetally.analyze, "Alpha"),
        (wavetally.estimate_spectra, "Frequency (Hz)"),
        (wavetally.segment, "Time (s)"),
        (wavetally.score_sleep, "N3"),
        (lambda signal: wavetally.compare(signal, intervals=["0-30", "30-"]), "Alpha"),
        (lambda signal: wavetally.find(signal, "spike_and_wave"), "nothing to draw"),
    ],
)
def test_plot_gives_the_main_figure_to_pyplot(make, words):
    figure = make(synthetic_eeg(60, channel_count=2)).plot()
    assert pyplot.get_fignums() == [figure.number]
    assert any(words in text.get_text() for text in figure.findobj(pyplot.Text))

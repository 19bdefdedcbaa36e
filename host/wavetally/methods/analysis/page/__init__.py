"""The report of `analyze`: one module a section. A section that the level cannot fill is left out."""

from wavetally.descriptions.recording import Recording
from wavetally.ground.report import Page, Section
from wavetally.methods.analysis.fujimori import Fujimori
from wavetally.methods.analysis.page.bands import bands_section
from wavetally.methods.analysis.page.categories import categories_section
from wavetally.methods.analysis.page.method import method_section
from wavetally.methods.analysis.page.overview import log_blocks, overview_section
from wavetally.methods.analysis.page.pattern import pattern_section
from wavetally.methods.analysis.page.periods import periods_section
from wavetally.methods.analysis.page.quality import quality_section
from wavetally.methods.analysis.page.signals import burch_hjorth_section, other_signals_section
from wavetally.methods.analysis.page.single_waves import fujimori_section, sequences_section
from wavetally.methods.analysis.page.standouts import standouts_section
from wavetally.methods.analysis.page.symmetry import symmetry_section
from wavetally.methods.analysis.page.traces import traces_section
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.sequences import Sequences
from wavetally.methods.analysis.standouts import Standouts
from wavetally.methods.analysis.totals import Totals


def analysis_page(
    recording: Recording,
    totals: Totals,
    standouts: Standouts | None,
    histograms: tuple[Sequences, Fujimori] | None,
) -> Page:
    """Lay out the report, given the totals of the whole recording and whatever else its level allows."""
    view = View.of(recording, totals)
    sections = [overview_section(view)] if view.is_long else []
    sections += [quality_section(view), traces_section(view)]
    if not view.is_long:
        sections.append(Section("Markers and gaps", log_blocks(view)))
    if view.has_clean_eeg:
        sections.append(bands_section(view))
    if view.has_clean_eeg and standouts:
        sections += [categories_section(view), periods_section(view), standouts_section(view, standouts)]
        sections.append(symmetry_section(view))
        if histograms:
            sections += [sequences_section(view, histograms[0]), fujimori_section(view, histograms[1])]
        sections.append(burch_hjorth_section(view))
    sections += [other_signals_section(view), pattern_section(view), method_section(recording)]
    return Page("Wave analysis", view.subtitle, sections)

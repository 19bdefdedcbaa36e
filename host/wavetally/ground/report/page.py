"""A report as one HTML file that needs no network and runs no script."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from wavetally.ground.errors import OutputError
from wavetally.ground.report.blocks import Section
from wavetally.ground.report.chart import Chart
from wavetally.ground.report.text import printable


@dataclass(frozen=True)
class Page:
    """A title, a line that names the recording, and sections."""

    title: str
    subtitle: str
    sections: Sequence[Section]

    def html(self) -> str:
        environment = Environment(
            loader=PackageLoader("wavetally.ground.report", "templates"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters["macro_name"] = lambda block: type(block).__name__
        return printable(
            environment.get_template("page.html").render(
                title=self.title,
                subtitle=self.subtitle,
                sections=[section for section in self.sections if section.blocks],
                version=metadata.version("wavetally"),
            )
        )

    def framed(self) -> str:
        """Return the page inside a frame, which keeps its style out of the notebook around it."""
        # Without a base of its own, a link to a section would load the notebook into the frame.
        page = self.html().replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = "width: 100%; height: 45rem; border: 0"
        return (
            f'<iframe sandbox title="{escape(self.title)}" style="{style}" srcdoc="{escape(page)}"></iframe>'
        )

    def main_chart(self) -> Chart:
        """A page without any chart gives one that says so."""
        charts = [block for section in self.sections for block in section.blocks if isinstance(block, Chart)]
        text = f"{self.title} of {self.subtitle}: nothing to draw."
        blank = Chart(lambda figure: figure.suptitle(text), caption="", alt=text, height_in=0.6)
        return max(charts, key=lambda chart: chart.is_main, default=blank)

    def write(self, path: Path) -> None:
        html = self.html()
        try:
            path.write_text(html, encoding="utf-8")
        except OSError as error:
            raise OutputError(f"Cannot write {path}: {error.strerror}.") from error

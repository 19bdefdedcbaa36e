"""A report as one HTML file that needs no network and runs no script."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from wavetally.ground.errors import OutputError
from wavetally.ground.report.blocks import Section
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

    def write(self, path: Path) -> None:
        html = self.html()
        try:
            path.write_text(html, encoding="utf-8")
        except OSError as error:
            raise OutputError(f"Cannot write {path}: {error.strerror}.") from error

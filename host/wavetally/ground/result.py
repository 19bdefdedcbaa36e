"""What every result offers: its tables, its summary and its page, and a folder that holds them."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from wavetally.ground.errors import InputError
from wavetally.ground.output import result_folder, write_csv, write_json
from wavetally.ground.tables import Columns, joined

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wavetally.ground.report import Page

_TableName = TypeVar("_TableName", bound=str)

_SUMMARY_FORMAT = 1


class Summary(dict[str, Any]):
    """A dictionary. It can also be called, since release 1 had `summary()` as a method of some results."""

    def __call__(self) -> "Summary":
        return self


class Result(ABC, Generic[_TableName]):
    """A method fills in `_TABLES`, `_pieces`, `_summary` and `_page`.

    `_page` imports its module itself, since matplotlib is slow to load. That module takes the findings that
    the result is made of and never the result's own class, so the two do not import each other.
    """

    _TABLES: ClassVar[tuple[str, ...]]
    """Every table that this kind of result can have, the main one first."""
    _SUMMARY_FILE: ClassVar[str | None] = None
    _PAGE_FILE: ClassVar[str] = "report.html"

    @property
    def table_names(self) -> tuple[str, ...]:
        """The tables that this result has."""
        return self._TABLES

    def table(self, name: _TableName | None = None) -> "pd.DataFrame":
        """Return the table that `write` saves as `<name>.csv`. The default is the first of `table_names`."""
        import pandas as pd

        chosen = name or self.table_names[0]
        self._check_table(chosen)
        return pd.DataFrame(joined(self._pieces(chosen)))

    @cached_property
    def summary(self) -> Summary:
        """The main figures and the notes, as plain values. One that is unknown or does not apply is None."""
        return Summary(format=_SUMMARY_FORMAT, **self._summary())

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[str]:
        """Write what the command writes, and return the names of the files, the one to open first."""
        return self._write(folder, {name: self._pieces(name) for name in self.table_names}, report)

    def plot(self) -> "Figure":
        """Return the main figure of the report, as a matplotlib figure."""
        return self._page().main_chart().figure()

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        return self._page().framed()

    def _write(
        self, folder: str | os.PathLike[str], tables: Mapping[str, Iterable[Columns]], report: bool
    ) -> list[str]:
        with result_folder(folder, replaces=[self._PAGE_FILE, *_files(self._TABLES)]) as staging:
            if self._SUMMARY_FILE:
                write_json(staging / self._SUMMARY_FILE, self.summary)
            for name, pieces in tables.items():
                write_csv(staging / f"{name}.csv", pieces)
            if report:
                self._page().write(staging / self._PAGE_FILE)
        others = [self._PAGE_FILE if report else None, self._SUMMARY_FILE]
        return [*filter(None, others), *_files([*tables])]

    def _check_table(self, name: str) -> None:
        if name not in self.table_names:
            raise InputError(f"There is no table {name!r}; the tables are {', '.join(self.table_names)}.")

    @abstractmethod
    def _pieces(self, name: str) -> Iterable[Columns]: ...

    @abstractmethod
    def _summary(self) -> dict[str, Any]: ...

    @abstractmethod
    def _page(self) -> "Page": ...


def _files(table_names: Sequence[str]) -> list[str]:
    return [f"{name}.csv" for name in table_names]

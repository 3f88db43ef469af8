"""A user's table: its columns found by name, and its cells read with the row kept for messages."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, listing, log
from licedrift.tables.headers import COLUMNS, known_columns, plain, spellings
from licedrift.tables.rows import HEADER_WITHIN, Row, file_rows, frame_rows
from licedrift.tables.spelling import SpellingError, decimal_marks, read_numbers, read_times
from licedrift.tables.structured import MAX_ROWS

Source: TypeAlias = str | PathLike[str] | pd.DataFrame

_MISSING = {"", "na", "n/a", "#n/a", "#i/t", "nan", "null", "none", "-", "–", "ukjent", "unknown"}
_YES = {"ja", "j", "yes", "y", "true", "sann", "1"}
_NO = {"nei", "n", "no", "false", "usann", "0"}
_NOT_NUMBERS = {"site", "name", "date", "source", "target", "start", "end", "period"}
_LONGEST_TEXT = 200  # characters
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.\s]\d{3})+")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\xad]")


class Table:
    """The known columns of a table, under our names. Rows keep the numbers that the user sees."""

    def __init__(self, source: Source, what: str, rows: Iterator[Row] | None = None) -> None:
        if rows is not None:
            self.name = Path(str(source)).name
        elif isinstance(source, pd.DataFrame):
            self.name, rows = f"the {what} DataFrame", frame_rows(source)
        else:
            path = Path(source).expanduser()
            self.name, rows = path.name, file_rows(path)
        top = list(islice(rows, HEADER_WITHIN))
        at = max(range(len(top)), key=lambda n: known_columns(top[n][1]), default=None)
        if at is None or not any(cell.strip() for _, cells in top for cell in cells):
            raise InputError(f"{self.name} is empty.")
        self._header = [_trimmed(cell) for cell in top[at][1]]
        self._places: dict[str, list[int]] = {}
        for place, cell in enumerate(self._header):
            if column := COLUMNS.get(plain(cell)):
                self._places.setdefault(column, []).append(place)
        if not self._places:
            raise InputError(
                f"{self.name}: no row names its columns; a {what} table needs a header, with "
                "names such as site."
            )
        self._cells = self._collect(chain(top[at + 1 :], rows))
        self.rows = self._cells.index
        if not len(self.rows):
            raise InputError(f"{self.name} has a header, but no rows.")

    def __contains__(self, column: str) -> bool:
        return column in self._places

    def require(self, *columns: str) -> None:
        """Refuse a table that lacks any of some columns."""
        for column in columns:
            if column not in self:
                raise InputError(
                    f"{self.name} has no column {' or '.join(spellings(column)[:2])}; its columns "
                    f"are {listing(filter(None, self._header), 20)}."
                )

    def where(self, row: object) -> str:
        """A row's place, to begin a message with."""
        return f"{self.name}, row {row}"

    def refuse(self, bad: pd.Series, column: str, reason: str) -> None:
        """Stop at the first row that is marked as bad, if there is one."""
        if bad.any():
            row = bad.idxmax()
            header, cell = self._header[self._places[column][0]], self._column(column)[row]
            others = f" ({bad.sum() - 1:,} more rows are like it)" if bad.sum() > 1 else ""
            shown = f" '{cell[:60]}'" if cell else ""
            stop = "" if reason.endswith("?") and not others else "."
            raise InputError(f"{self.where(row)}: {header}{shown} {reason}{others}{stop}")

    def text(self, column: str) -> pd.Series:
        """A column as text; empty where the table lacks it."""
        if column not in self:
            return pd.Series("", self.rows, object)
        cells = self._column(column)
        long = [cell for cell in cells.unique() if len(cell) > _LONGEST_TEXT]
        self.refuse(cells.isin(long), column, f"is over {_LONGEST_TEXT} characters long")
        return cells

    def ids(self, column: str) -> pd.Series:
        """A column of ids. They are text, but 12019.0 is what a spreadsheet made of 12019."""
        self.require(column)
        cells = self.text(column)
        self.refuse(cells == "", column, "is empty")
        ids = {cell: re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", cell) for cell in cells.unique()}
        grouped = [cell for cell, site in ids.items() if _GROUPED.fullmatch(site)]
        if grouped and all(site.isdigit() for site in ids.values() if not _GROUPED.fullmatch(site)):
            ids |= {cell: re.sub(r"\D", "", ids[cell]) for cell in grouped}
            log.warning(
                f"{self.name}: its ids have thousands marks, so '{grouped[0]}' is read as "
                f"{ids[grouped[0]]}."
            )
        return cells.map(ids)

    def numbers(
        self, column: str, low: float = -np.inf, high: float = np.inf, needed: bool = False
    ) -> pd.Series:
        """A column of numbers within limits; NaN where a cell or the whole column is missing."""
        small = max(-low, high) <= 1000
        values = self._read(column, needed, lambda cells: read_numbers(cells, self._marks, small))
        self.refuse(values < low, column, "is negative" if low == 0 else f"is below {low:g}")
        self.refuse((values > high) | np.isinf(values), column, f"is above {high:g}")
        return values

    def whole_numbers(self, column: str, low: int, high: int) -> pd.Series:
        """A column of integers within limits, with none missing."""
        values = self.numbers(column, low, high, needed=True)
        self.refuse(values % 1 != 0, column, "is not a whole number")
        return values.astype("int64")

    def times(self, column: str) -> pd.Series:
        """A column of times, as seconds since 1970, with none missing."""
        return self._read(column, True, read_times).astype("int64")

    def flags(self, column: str) -> pd.Series:
        """A column of yes (1) and no (0); NaN where it is missing."""

        def read(cells: list[str]) -> list[float]:
            if odd := [cell for cell in cells if cell.lower() not in _YES | _NO]:
                raise SpellingError(odd[0], "is neither yes (Ja) nor no (Nei)")
            return [float(cell.lower() in _YES) for cell in cells]

        return self._read(column, False, read)

    def _read(
        self, column: str, needed: bool, reader: Callable[[list[str]], list[float]]
    ) -> pd.Series:
        if needed:
            self.require(column)
        if column not in self:
            self._warn_if_misspelt(column)
            return pd.Series(np.nan, self.rows)
        cells = self._column(column)
        filled = [cell for cell in cells.unique() if cell.lower() not in _MISSING]
        try:
            values = cells.map(dict(zip(filled, reader(filled), strict=True))).astype(float)
        except SpellingError as error:
            self.refuse(cells == error.cell, column, str(error))
            raise
        if needed:
            self.refuse(values.isna(), column, "is missing")
        return values

    def _column(self, column: str) -> pd.Series:
        first, *others = self._places[column]
        for other in others:
            if not self._cells[first].equals(self._cells[other]):
                raise InputError(
                    f"{self.name}: the columns {self._header[first]} and {self._header[other]} "
                    f"both stand for {column}, and they differ; keep one."
                )
        return self._cells[first]

    def _warn_if_misspelt(self, column: str) -> None:
        names = [plain(name) for name in spellings(column)]
        for header in self._header:
            key, without_unit = plain(header), plain(re.sub(r"[(\[].*", "", header))
            if key not in COLUMNS and (
                without_unit in names
                or difflib.get_close_matches(key, names, cutoff=0.8)
                or (len(key) > 3 and column.startswith(key))
            ):
                log.warning(
                    f"{self.name}: the column {header} is not used; if it is {column}, rename it."
                )

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in the whole table, for a column that does not show its own."""
        columns = (
            self._cells[at[0]] for name, at in self._places.items() if name not in _NOT_NUMBERS
        )
        return decimal_marks(cell for column in columns for cell in column.unique()[:2000])

    def _collect(self, rows: Iterator[Row]) -> pd.DataFrame:
        places = sorted(chain(*self._places.values()))
        width, first = len(self._header), self._header[places[0]]
        numbers: list[int] = []
        kept: list[str] = []  # flat, since the garbage collector would search a list for each row
        for number, cells in rows:
            if len(cells) != width or not cells[places[0]].strip():
                if not "".join(cells).strip():
                    continue
                cells = self._fitted(number, cells)
            if cells[places[0]] == first and [_trimmed(cell) for cell in cells] == self._header:
                continue  # joined files repeat their header
            if len(numbers) == MAX_ROWS:
                raise InputError(
                    f"{self.name} has over {MAX_ROWS:,} rows; keep those that you need."
                )
            numbers.append(number)
            kept.extend(map(cells.__getitem__, places))
        table = np.array(kept, object).reshape(len(numbers), len(places))
        frame = pd.DataFrame(table, numbers, places, dtype=object)
        for place in places:
            codes, different = pd.factorize(frame[place])
            trimmed = np.array([_trimmed(cell) for cell in different], object)
            frame[place] = pd.Series(trimmed[codes], frame.index, object)
        return frame

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row of another length than the header. Only empty cells at its end may differ."""
        named = max(place for place, cell in enumerate(self._header) if cell) + 1
        if len(cells) < named or "".join(cells[len(self._header) :]).strip():
            cause = (
                "is a separator missing, or is this a note or a cut-off row?"
                if len(cells) < named
                else "does a name or a decimal comma hold the separator, without quotation marks?"
            )
            raise InputError(
                f"{self.where(number)}: it has {counted(len(cells), 'cell')}, and the header "
                f"{named}; {cause}"
            )
        return cells + [""] * (len(self._header) - len(cells))


def _trimmed(cell: str) -> str:
    cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ").strip()
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell  # as write_csv guards

"""Get the rows of a table as text, whatever kind of file holds it."""

import codecs
import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from pathlib import Path

import pandas as pd

from grids.errors import InputError, log
from licedrift.tables.headers import known_columns

Row = tuple[int, list[str]]  # the row's number as the user sees it, and its cells

HEADER_WITHIN = 40  # rows
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS 850"}


def file_rows(path: Path) -> Iterator[Row]:
    """The rows of a file, whose kind is told from its content."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}).") from error
    if data.startswith(b"PK\x03\x04"):
        return _workbook_rows(path.name, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or locked Excel file; save it as xlsx or CSV.")
    return _text_rows(path.name, _decode(path.name, data))


def frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """The rows of a DataFrame, counted from 1. A named index is a column too."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    yield 0, [str(column) for column in frame.columns]
    for number, cells in enumerate(frame.itertuples(index=False, name=None), 1):
        yield number, [_as_text(cell) for cell in cells]


def _as_text(cell: object) -> str:
    if cell is None or cell is pd.NA or cell != cell:
        return ""
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float):
        # The exponent marks a true number, whose point cannot be a thousands mark.
        return (
            str(int(cell))
            if cell.is_integer()
            else f"{float(cell)!r}" + "e0" * (1 <= abs(cell) < 1000)
        )
    return str(cell)


def _header_score(rows: Iterable[list[str]]) -> int:
    return max(map(known_columns, islice(rows, HEADER_WITHIN)), default=0)


def _decode(name: str, data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:200]
    if encoding == "utf-8" and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in data:
            raise InputError(f"{name} is not a table: it is neither text nor xlsx.") from error
        text = _decode_legacy(name, data, error.start)
    # Joining files leaves their byte-order marks inside; DOS ends a file with control-Z.
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _decode_legacy(name: str, data: bytes, first_bad: int) -> str:
    """Norwegian letters tell the code pages apart, since each has them at other bytes."""
    if any(letter.encode() in data for letter in "æøåÆØÅ\ufeff"):
        line = data.count(b"\n", 0, first_bad) + 1
        raise InputError(f"{name}, row {line}: it mixes UTF-8 with another encoding; save it anew.")
    texts = {page: data.decode(page, "replace") for page in _CODE_PAGES}
    letters = {page: sum(map(text.count, "æøåÆØÅ")) for page, text in texts.items()}
    page = max(letters, key=letters.__getitem__)
    if not letters[page]:
        log.warning(
            f"{name} is not UTF-8, and is read as {_CODE_PAGES[page]}; if its names come out "
            "wrong, save it as UTF-8."
        )
    return texts[page]


def _text_rows(name: str, text: str) -> Iterator[Row]:
    top = text[:100_000].splitlines()
    separator = max(",;\t|", key=lambda mark: _header_score(line.split(mark) for line in top))
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 1 or (
                reader.line_num > number and max(cell.count(separator) for cell in cells) > 2
            ):
                _check_quotes(name, number, cells, separator)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}; is a quotation mark unclosed?") from error


def _check_quotes(name: str, number: int, cells: list[str], separator: str) -> None:
    """A stray quotation mark swallows the rows after it into one cell."""
    if any(line.count(separator) >= 2 for cell in cells for line in cell.splitlines()[1:]):
        raise InputError(f"{name}, row {number}: a quotation mark is opened and not closed.")


def _workbook_rows(name: str, data: bytes) -> Iterator[Row]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, ValueError, OSError) as error:
        raise InputError(
            f"{name} is not an xlsx workbook; if it is an archive, unpack it."
        ) from error

    def rows(title: str) -> Iterator[list[str]]:
        book[title].reset_dimensions()  # some programs write a wrong size
        return ([_as_text(cell) for cell in row] for row in book[title].iter_rows(values_only=True))

    scores = {sheet.title: _header_score(rows(sheet.title)) for sheet in book.worksheets}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]] > 1:
        raise InputError(f"{name}: the sheets {' and '.join(best)} both hold a table; keep one.")
    width = max(map(len, islice(rows(best[0]), HEADER_WITHIN)), default=0)
    for number, cells in enumerate(rows(best[0]), 1):
        yield number, cells + [""] * (width - len(cells))

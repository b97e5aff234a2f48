"""Lines of data in KVN: an epoch and then numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from astrocov.formats.text import units
from astrocov.formats.text.keywords import Entry
from astrocov.formats.text.numbers import at_line, number, numbers
from astrocov.formats.text.source import CORRECT_IT, Source, count_line_breaks, numbered_lines
from astrocov.support.arrays import STATE_SIZE, Floats
from astrocov.support.errors import InputError

# The standard joins a date and its time with a T. Some producers put a space there.
_DATE_BEFORE_TIME = re.compile(r"^(?P<date>\d{4}-[\d-]+)\s+(?=\d\d?:)")
_UNIT_IN_BRACKETS = re.compile(r"\s*\[(?P<unit>[^\]]{0,40})\]")


class _Piece(NamedTuple):
    """Rows that were added together: the index of the first, a line at or before it, and their numbers."""

    first_row: int
    line: int
    values: Floats


@dataclass
class Table:
    """Rows of a time label and numbers from `source`, gathered in pieces, with a way back to their lines."""

    source: Source
    labels: list[str] = field(default_factory=list)
    has_unread_columns: bool = False
    _pieces: list[_Piece] = field(default_factory=list)

    def add(self, labels: list[str], values: Floats, line: int) -> None:
        """Take in n labels and their (n, columns) numbers, which start on `line` or after it."""
        self._pieces.append(_Piece(len(self.labels), line, values))
        self.labels += labels

    @property
    def values(self) -> Floats:
        """All rows, as one array. With no rows, its shape is (0, 6)."""
        if not self._pieces:
            return np.empty((0, STATE_SIZE))
        return np.concatenate([piece.values for piece in self._pieces])

    def line(self, row: int) -> int:
        """The line on which a row starts. Only an error needs it, so it is not kept but sought by the label."""
        piece = next(piece for piece in reversed(self._pieces) if piece.first_row <= row)
        # Labels may repeat, so each row of the piece is sought in turn, up to this one.
        sought_row = piece.first_row
        for line, content in numbered_lines(self.source.text):
            if line < piece.line or content.upper().startswith("COMMENT"):
                continue
            # Only the time of day is sure to be as written, since `words` may have put in the T.
            time_of_day = re.split("[Tt]", self.labels[sought_row])[-1]
            if time_of_day in content:
                if sought_row == row:
                    return line
                sought_row += 1
        return piece.line


def words(text: str) -> list[str]:
    """The words of a line. A date and its time are one word, and so are a number and its unit."""
    text = _DATE_BEFORE_TIME.sub(r"\g<date>T", text)
    if "[" in text:
        text = _UNIT_IN_BRACKETS.sub(_attached_unit, text)
    return text.split()


def _attached_unit(match: re.Match[str]) -> str:
    """A unit in brackets with no space before it or in it, and one after it."""
    unit = "".join(match["unit"].split())
    return f"[{unit}] "


def quantities(texts: list[str], wanted: list[str], line: int) -> list[float]:
    """Numbers in the `wanted` units, from words that may state a unit in brackets.

    Raises
    ------
    InputError
        If a word is no number, a unit does not suit, or the units leave a doubt. The error names `line`.
    """
    with_unit = [text for text in texts if text.endswith("]")]
    if not with_unit:
        return [number(text, line) for text in texts]
    if len(with_unit) == len(texts):
        return [Entry("", text, line).quantity(unit) for text, unit in zip(texts, wanted, strict=False)]

    # Only some have a unit, which may be meant for the others too. That is harmless only if it is the standard's.
    for text in with_unit:
        given = text.removesuffix("]").partition("[")[2]
        if not any(_is_same_unit(given, unit) for unit in wanted):
            cause = "only some numbers on this line have a unit, and it is not the standard's"
            raise InputError(cause, "Give each number its unit, or use km and s.", line=line)
    return [number(text.partition("[")[0], line) for text in texts]


def _is_same_unit(given: str, wanted: str) -> bool:
    """Whether two spellings mean one unit."""
    try:
        return units.factor(given, wanted) == 1.0
    except InputError:
        return False


def read_rows(table: Table, entry: Entry, wanted: list[str], counts: tuple[int, ...], what: str) -> None:
    """Add the lines of a ROWS entry to a table.

    Parameters
    ----------
    table : Table
        Where the rows go.
    entry : Entry
        Lines of an epoch and then numbers.
    wanted : list of str
        The standard's unit for each column.
    counts : tuple of int
        How many numbers a line may have. As many as the least of these are kept.
    what : str
        What a line holds, such as "a state", for an error.

    Raises
    ------
    InputError
        If a line has another count of numbers, or a number or its unit cannot be read.
    """
    rows = _regular_rows(entry.value, counts)
    if rows is None:
        rows = _irregular_rows(entry, wanted, counts, what)
    labels, values = rows
    first_line = entry.value.lstrip().partition("\n")[0]
    table.has_unread_columns |= len(words(first_line)) - 1 > min(counts)
    table.add(labels, values[:, : min(counts)], entry.line)


def _regular_rows(text: str, counts: tuple[int, ...]) -> tuple[list[str], Floats] | None:
    """The labels and numbers of all rows at once, or None unless each line has the same number of plain numbers."""
    tokens = text.split()
    line_count = count_line_breaks(text.strip()) + 1
    words_per_line, leftover = divmod(len(tokens), line_count)
    numbers_per_line = words_per_line - 1
    if leftover or numbers_per_line not in counts:
        return None
    labels = tokens[::words_per_line]
    del tokens[::words_per_line]
    try:
        return labels, numbers(tokens).reshape(line_count, -1)
    except InputError:
        return None


def _irregular_rows(entry: Entry, wanted: list[str], counts: tuple[int, ...], what: str) -> tuple[list[str], Floats]:
    """The labels and numbers line by line. That is slower, but reads units and names the line of a fault."""
    kept_columns = min(counts)
    labels = []
    rows = []
    for line, content in numbered_lines(entry.value, entry.line):
        label, *texts = words(content)
        if len(texts) not in counts:
            allowed_counts = " or ".join(map(str, counts))
            cause = f"{what} needs a time and {allowed_counts} numbers, and this line has {len(texts)}"
            raise InputError(cause, CORRECT_IT, line=line)
        with at_line(line):
            values = quantities(texts, wanted, line)
        labels.append(label)
        rows.append(values[:kept_columns])
    return labels, np.array(rows).reshape(-1, kept_columns)

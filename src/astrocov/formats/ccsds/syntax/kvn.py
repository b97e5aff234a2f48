"""Keyword = value notation, as a stream of entries."""

from __future__ import annotations

import re
from collections.abc import Iterator

from astrocov.formats.ccsds.syntax.entries import BLOCK, ROWS
from astrocov.formats.text.keywords import Entry
from astrocov.formats.text.source import CORRECT_IT, chunks, count_line_breaks
from astrocov.support.errors import InputError, quoted

# A line of data starts with an epoch or a number. Any other starts with a letter, or with # for a comment.
_NEXT_KEYWORD_LINE = re.compile(r"\n[ \t]*[A-Za-z#]")
_KEYWORD_LINE = re.compile(
    r"""
    (?: COMMENT (?: \b [ \t]* =? | $ ) | \# ) (?P<comment> .* )     # some producers write COMMENT = text
    | (?P<key> [A-Z] [A-Z0-9_]* ) \s* (?: = (?P<value> .* ) )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Only the keywords that open and close a block stand without a value.
_MARKER = re.compile(r"[A-Z_]+_(START|STOP)")


def entries(text: str, line: int = 1, *, blocks: bool = True) -> Iterator[Entry]:
    """The entries of a text in KVN. Data lines come many to a ROWS entry.

    Parameters
    ----------
    text : str
        A whole file, or whole lines of one.
    line : int, default 1
        The line of the file on which the text starts.
    blocks : bool, default True
        Whether covariance records come unparsed, many to a BLOCK entry.

    Raises
    ------
    InputError
        If a line starts with a letter, and is no keyword, marker or comment.
    """
    position = 0
    while position < len(text):
        stop = text.find("\n", position)
        if stop < 0:
            stop = len(text)
        content = text[position:stop].strip()
        if content[:1].isalpha() or content.startswith("#"):
            entry = _entry(content, line)
            yield entry
            if blocks and entry.key == "COVARIANCE_START":
                block_start = stop
                stop = _end_of_covariance_block(text, block_start)
                for chunk in chunks(text, "\nEPOCH", block_start, stop):
                    yield Entry(BLOCK, chunk, line)
                    line += count_line_breaks(chunk)
        elif content:
            next_keyword = _NEXT_KEYWORD_LINE.search(text, stop)
            stop = next_keyword.start() if next_keyword else len(text)
            for chunk in chunks(text, "\n", position, stop):
                yield Entry(ROWS, chunk, line)
                line += count_line_breaks(chunk)
        position = stop + 1
        line += 1


def _end_of_covariance_block(text: str, start: int) -> int:
    """The position of the line break before COVARIANCE_STOP, or `start` if the block is never closed."""
    marker_position = text.find("COVARIANCE_STOP", start)
    if marker_position < 0:
        return start
    return text.rfind("\n", start, marker_position)


def _entry(content: str, line: int) -> Entry:
    """The entry of a line that holds a comment, a keyword with its value, or a marker."""
    match = _KEYWORD_LINE.fullmatch(content)
    if match:
        if match["comment"] is not None:
            return Entry("COMMENT", match["comment"].strip(), line)
        key = match["key"].upper()
        if match["value"] is not None:
            return Entry(key, match["value"].strip(), line)
        if _MARKER.fullmatch(key):
            return Entry(key, "", line)
    raise InputError(f"{quoted(content)} is neither KEYWORD = value, a COMMENT nor data", CORRECT_IT, line=line)

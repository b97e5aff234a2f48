"""XML, as the same stream of entries that KVN gives. Entities are refused, and nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NoReturn
from xml.parsers import expat

from astrocov.formats.ccsds.syntax.entries import ROWS, XML_BLOCK
from astrocov.formats.text.keywords import Entry
from astrocov.formats.text.source import chunks, count_line_breaks
from astrocov.support.errors import InputError

MAX_DEPTH = 64
_MESSAGE_TAGS = {"OEM", "OPM", "OCM", "OMM", "CDM", "TDM", "AEM", "APM", "ACM", "RDM"}
# The elements that KVN marks with a START and a STOP line, each with the first word of those lines.
_MARKERS = {
    "METADATA": "META",
    **{tag: tag for tag in ("TRAJ", "ATT", "AD", "COV", "PHYS", "MAN", "PERT", "OD", "USER")},
}
# The elements whose text is a line of data, as in KVN.
_DATA_LINE_TAGS = {"TRAJLINE", "ATTLINE", "COVLINE", "MANLINE"}
_RECORD_START = re.compile("<(?P<tag>stateVector|covarianceMatrix)>")
_CUT_SHORT_ERRORS = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


def entries(text: str, line: int = 1, *, blocks: bool) -> Iterator[Entry]:
    """The entries of an XML document, which may hold several messages inside <ndm>.

    Parameters
    ----------
    text : str
        The document.
    line : int, default 1
        The line of the file on which it starts.
    blocks : bool
        Whether states and covariances come unparsed, many to an XML_BLOCK entry. That is done only in a
        document without comments and the like, since a tag in one of those is no tag.

    Raises
    ------
    InputError
        If the XML is malformed or cut short, has entities, or is nested deeper than `MAX_DEPTH`.
    """
    position = max(text.find("<"), 0)  # the parser allows no white space before the declaration
    reader = _Reader(line + text.count("\n", 0, position))
    blocks = blocks and _is_plain(text, position)
    try:
        while position < len(text):
            record = _RECORD_START.search(text, position) if blocks else None
            if record is None:
                yield from reader.parse(text, position, len(text))
                break
            yield from reader.parse(text, position, record.start())
            position = _end_of_records(text, record.start(), record["tag"])
            yield from reader.pass_over(chunks(text, record.group(), record.start(), position))
            # Records that are never closed are left to the parser, which says what is wrong with them.
            blocks = position > record.start()
        yield from reader.finish()
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        cause = "the XML is cut short" if reason in _CUT_SHORT_ERRORS else f"the XML is malformed ({reason})"
        raise InputError(cause, "Correct it, or fetch it again.", line=error.lineno + reader.unparsed_lines) from None


def _is_plain(text: str, start: int) -> bool:
    """Whether no <! or <? comes after the declaration."""
    body_start = text.find(">", start) if text.startswith("<?", start) else start
    for character in "!?":
        # A single character is much faster to seek than two, and is mostly absent.
        if text.find(character, body_start) >= 0 and text.find(f"<{character}", body_start) >= 0:
            return False
    return True


def _end_of_records(text: str, start: int, tag: str) -> int:
    """The end of the last record with this tag in the segment, or `start` if there is none."""
    # A single character is much faster to seek than a tag, and standard records hold no "d".
    first_d = text.find("d", start)
    data_end = text.find("</data>", max(first_d - len("</"), start))
    if data_end < 0:
        return start
    closing_tag = f"</{tag}>"
    last_closing = text.rfind(closing_tag, start, data_end)
    if last_closing < 0:
        return start
    return last_closing + len(closing_tag)


@lru_cache(maxsize=1024)
def _keyword(tag: str) -> str:
    """The KVN keyword for a tag: in upper case, and without a namespace prefix."""
    return tag.rpartition(":")[2].upper()


class _Reader:
    """Turns the events of an expat parser into entries.

    Attributes
    ----------
    unparsed_lines : int
        How many lines so far the parser has not seen. Its line numbers fall short of the file's by this.
    """

    def __init__(self, first_line: int) -> None:
        self.unparsed_lines = first_line - 1
        self._next_line = first_line  # on which the next chunk starts
        self._pending: list[Entry] = []
        self._text_pieces: list[str] = []
        self._depth = 0
        # The line and the attributes of the open element, as long as it has no element inside it.
        self._leaf: tuple[int, dict[str, str]] | None = None

        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start_element
        self._parser.EndElementHandler = self._end_element
        self._parser.CharacterDataHandler = self._text_pieces.append
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity
        self._parser.ExternalEntityRefHandler = self._refuse_entity

    def parse(self, text: str, start: int, stop: int) -> Iterator[Entry]:
        """The entries of `text[start:stop]`, which is the next part of the document."""
        for chunk in chunks(text, "<", start, stop):
            self._parser.Parse(chunk, False)
            self._next_line += count_line_breaks(chunk)
            yield from self._pending
            self._pending.clear()

    def pass_over(self, record_chunks: Iterator[str]) -> Iterator[Entry]:
        """An XML_BLOCK entry for each chunk of whole records. The parser does not see them."""
        for chunk in record_chunks:
            yield Entry(XML_BLOCK, chunk, self._next_line)
            line_breaks = count_line_breaks(chunk)
            self._next_line += line_breaks
            self.unparsed_lines += line_breaks

    def finish(self) -> list[Entry]:
        """End the document, and return its last entries."""
        self._parser.Parse("", True)
        return self._pending

    def _line(self) -> int:
        """The line of the file that the parser has reached."""
        return self._parser.CurrentLineNumber + self.unparsed_lines

    def _refuse_entity(self, *_: object) -> NoReturn:
        """An entity could name another file, or expand until it fills the memory."""
        remedy = "Remove the DOCTYPE and write the text out."
        raise InputError("XML entities are not allowed", remedy, line=self._line())

    def _start_element(self, tag: str, attributes: dict[str, str]) -> None:
        """A message starts with its version line, and a block with its marker. Any other element may hold a value."""
        key = _keyword(tag)
        line = self._line()
        self._depth += 1
        if self._depth > MAX_DEPTH:
            cause = f"the XML is nested deeper than the limit of {MAX_DEPTH}"
            raise InputError(cause, "A CCSDS message needs about 7: check what this file is.", line=line)
        self._text_pieces.clear()
        self._leaf = None
        if key in _MESSAGE_TAGS:
            self._pending.append(Entry(f"CCSDS_{key}_VERS", attributes.get("version", ""), line))
        elif key in _MARKERS:
            self._pending.append(Entry(f"{_MARKERS[key]}_START", "", line))
        else:
            self._leaf = (line, attributes)

    def _end_element(self, tag: str) -> None:
        """An element that holds only text gives a keyword and its value. A block ends with its marker."""
        key = _keyword(tag)
        self._depth -= 1
        if self._leaf is None:
            if key in _MARKERS:
                self._pending.append(Entry(f"{_MARKERS[key]}_STOP", "", self._line()))
            return

        line, attributes = self._leaf
        self._leaf = None
        value = "".join(self._text_pieces).strip()
        if not value:
            return
        if key in _DATA_LINE_TAGS:
            key = ROWS
            value = value.replace("\n", " ")  # one element is one row, however it was wrapped
        elif key == "USER_DEFINED":
            parameter = attributes.get("parameter", "").upper()
            key = f"USER_DEFINED_{parameter}"
        self._pending.append(Entry(key, value, line, attributes.get("units", "")))

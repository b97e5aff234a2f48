"""XML, as the same stream of entries that KVN gives. Entities are refused, and nothing is fetched."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NoReturn
from xml.parsers import expat

from astrocov.errors import InputError
from astrocov.formats.ccsds.entries import ROWS, Entry
from astrocov.formats.source import chunks

MAX_DEPTH = 64
_MESSAGES = {"OEM", "OPM", "OCM", "OMM", "CDM", "TDM", "AEM", "APM", "ACM", "RDM"}
# The elements that KVN marks with a START and a STOP line.
_MARKERS = {"METADATA": "META", **{n: n for n in ("TRAJ", "COV", "PHYS", "MAN", "PERT", "OD", "USER")}}
_ROWS = {"TRAJLINE", "COVLINE", "MANLINE"}


def entries(text: str) -> Iterator[Entry]:
    """The entries of a document, which may hold several messages inside <ndm>."""
    body = text.lstrip()
    reader = _Reader(first_line=text.count("\n", 0, len(text) - len(body)))
    try:
        for chunk in chunks(body, "<"):
            reader.parser.Parse(chunk, False)
            yield from reader.found
            reader.found.clear()
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        cut = expat.ErrorString(error.code) in (
            expat.errors.XML_ERROR_NO_ELEMENTS,
            expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        )
        cause = "the XML is cut short" if cut else f"the XML is malformed ({expat.ErrorString(error.code)})"
        raise InputError(cause, "Correct it, or fetch it again.", line=error.lineno + reader.first_line) from None
    yield from reader.found


@lru_cache(maxsize=1024)
def _keyword(tag: str) -> str:
    return tag.rpartition(":")[2].upper()


class _Reader:
    def __init__(self, first_line: int) -> None:
        self.first_line = first_line
        self.found: list[Entry] = []
        self.parser = parser = expat.ParserCreate()
        self._text: list[str] = []
        self._depth = 0
        self._leaf: tuple[int, dict[str, str]] | None = None
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        parser.ExternalEntityRefHandler = self._refuse_entity

    def _refuse_entity(self, *_: object) -> NoReturn:
        line = self.parser.CurrentLineNumber + self.first_line
        raise InputError("XML entities are not allowed", "Remove the DOCTYPE and write the text out.", line=line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        key, line = _keyword(tag), self.parser.CurrentLineNumber + self.first_line
        self._depth += 1
        if self._depth > MAX_DEPTH:
            cause = f"the XML is nested deeper than the limit of {MAX_DEPTH}"
            raise InputError(cause, "A CCSDS message needs about 7: check what this file is.", line=line)
        self._text.clear()
        self._leaf = None
        if key in _MESSAGES:
            self.found.append(Entry(f"CCSDS_{key}_VERS", attributes.get("version", ""), line))
        elif key in _MARKERS:
            self.found.append(Entry(f"{_MARKERS[key]}_START", "", line))
        else:
            self._leaf = line, attributes

    def _end(self, tag: str) -> None:
        key = _keyword(tag)
        self._depth -= 1
        if self._leaf is not None:
            (line, attributes), self._leaf = self._leaf, None
            if value := "".join(self._text).strip():
                if key in _ROWS:
                    key, value = ROWS, value.replace("\n", " ")
                elif key == "USER_DEFINED":
                    key = f"{key}_{attributes.get('parameter', '').upper()}"
                self.found.append(Entry(key, value, line, attributes.get("units", "")))
        elif key in _MARKERS:
            line = self.parser.CurrentLineNumber + self.first_line
            self.found.append(Entry(f"{_MARKERS[key]}_STOP", "", line))

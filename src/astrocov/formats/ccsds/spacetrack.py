"""Space-Track's JSON form of the CDM, as the same stream of entries that KVN gives."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from astrocov.errors import InputError
from astrocov.formats.ccsds.entries import Entry

_KEY = re.compile(r'"(?:[^"\\]|\\.)*+"(\s*:)?')
_OBJECT_KEY = re.compile(r"SAT_?([12])_(.*)")


class _Record(list[tuple[str, object]]):
    """A JSON object with its keys in order, repeats included."""


def recognises(text: str) -> bool:
    """Whether this is JSON with a time of closest approach."""
    return re.match(r"\s*[\[{]", text) is not None and re.search(r'(?i)"TCA"\s*:', text[:200_000]) is not None


def entries(text: str) -> Iterator[Entry]:
    """The entries of one record, or of a list of them."""
    try:
        document = json.loads(text, object_pairs_hook=_Record, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        cause = f"the JSON is malformed or cut short ({error.msg})"
        raise InputError(cause, "Correct it, or fetch it again.", line=error.lineno) from None
    except RecursionError:
        document = [None]
    lines = _lines_of_keys(text)
    for record in [document] if isinstance(document, _Record) else document:
        if not isinstance(record, _Record) or any(isinstance(value, list) for _, value in record):
            remedy = "Give flat records with keys like TCA and SAT1_X, or the message in KVN or XML."
            raise InputError("this JSON is not laid out as Space-Track's", remedy, line=1)
        yield from _entries_of([(key.strip().upper(), value, next(lines)) for key, value in record])


def _lines_of_keys(text: str) -> Iterator[int]:
    line, position = 1, 0
    for match in _KEY.finditer(text):
        if match[1]:
            line, position = line + text.count("\n", position, match.start()), match.start()
            yield line


def _entries_of(fields: list[tuple[str, object, int]]) -> Iterator[Entry]:
    """The shared keys and then each object's, in whatever order they were written."""
    values = {key: str(value).strip() for key, value, _ in fields if value is not None}
    line = fields[0][2] if fields else 1
    parts = [[Entry("CCSDS_CDM_VERS", "", line)], *([Entry("OBJECT", f"OBJECT{k}", line)] for k in (1, 2))]
    for key, value, line in fields:
        number, name = match.groups() if (match := _OBJECT_KEY.fullmatch(key)) else ("0", key)
        if value is not None and name != "OBJECT" and not name.endswith("_UNIT") and not name.startswith("CCSDS_"):
            text = str(value).strip()
            if name.startswith("COMMENT"):
                name, text = "COMMENT", text if "=" in text or name == "COMMENT" else f"{name[8:]} = {text}"
            parts[int(number)].append(Entry(name, text, line, values.get(f"{key}_UNIT", "")))
    for part in parts:
        yield from part

"""Reads the CCSDS Conjunction Data Message, in KVN, XML or Space-Track's JSON."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from astrocov import wording
from astrocov.arrays import Floats, norm
from astrocov.astro.bodies import Body
from astrocov.astro.frames import GCRF, Frame
from astrocov.astro.local import RTN
from astrocov.astro.time import Epochs
from astrocov.conjunction.event import Conjunction
from astrocov.ephemeris.findings import Finding
from astrocov.ephemeris.samples import Samples
from astrocov.errors import InputError, quoted
from astrocov.formats.ccsds import message
from astrocov.formats.ccsds.entries import ROWS, Entry, Section
from astrocov.formats.numbers import at_line, refuse_cut_number
from astrocov.formats.source import Source
from astrocov.gaussian.matrices import from_triangle


def _covariance_units(axes: str) -> dict[str, str]:
    names = [*axes, *(f"{axis}DOT" for axis in axes)]
    units = ("m**2", "m**2/s", "m**2/s**2")
    return {f"C{a}_{b}": units[i // 3 + j // 3] for i, a in enumerate(names) for j, b in enumerate(names[: i + 1])}


_RTN_UNITS, _XYZ_UNITS = _covariance_units("RTN"), _covariance_units("XYZ")
_RADIUS_COMMENT = re.compile(
    r"(?P<own>operator[ _])?(?:combined[ _]|effective[ _])?(?:hbr|hard[ _-]?body[ _]radius)\s*[=:]?\s*"
    r"(?P<value>[-+.\d][-+.,\de]*)\s*[\[(]?(?P<unit>[a-z]*)[\])]?",
    re.IGNORECASE,
)
_FARTHEST_KM = 1e11


def recognises(source: Source) -> bool:
    """Whether this is a CDM."""
    return message.kind(source) == "CDM"


def read_conjunctions(path: str | Path) -> list[Conjunction]:
    """Every conjunction in a CDM file: KVN, XML or Space-Track's JSON, gzipped or not."""
    source = Source.open(path)
    with source.blame():
        if not recognises(source):
            remedy = "Give a CDM in KVN, XML or Space-Track's JSON, or two ephemerides."
            raise InputError("this is not a conjunction message", remedy, line=1)
        return conjunctions(source)


def conjunctions(source: Source) -> list[Conjunction]:
    """One for each message."""
    if source.text[-200:].rpartition("\n")[2].lstrip().upper().startswith("CNDOT_NDOT"):
        refuse_cut_number(source.text, 3)
    found = [_read_message(source, entries) for entries in message.messages(source)]
    if not found:
        raise source.cut_short("it holds no message")
    return [replace(event, findings=(*source.findings, *event.findings)) for event in found]


def _read_message(source: Source, entries: Iterator[Entry]) -> Conjunction:
    shared, objects, radii = _sections(source, entries)
    epoch = shared.parse("TCA", Epochs.parse)
    center = objects[0].parse("ORBIT_CENTER", Body.of, "EARTH")
    sizes = [any(key in own for key in (*list(_RTN_UNITS)[6:], *list(_XYZ_UNITS)[6:])) for own in objects]
    if sizes == [True, False] and max(entry.line for entry in objects[1].entries.values()) == source.last_line:
        objects[1].require("CRDOT_R")
    first, second = (_object(own, epoch, center) for own in objects)
    identifiers = [own.text("OBJECT_DESIGNATOR") or own.text("INTERNATIONAL_DESIGNATOR") for own in objects]
    names = [
        own.text("OBJECT_NAME") or name or own.text("OBJECT") for own, name in zip(objects, identifiers, strict=True)
    ]
    if names[0] == names[1]:
        names = [f"{name} ({label or k})" for k, (name, label) in enumerate(zip(names, identifiers, strict=True), 1)]
    event = Conjunction(
        epoch,
        np.concatenate([first.states, second.states]),
        np.concatenate([first.covariances, second.covariances]),
        (names[0], names[1]),
        (identifiers[0] or "UNKNOWN", identifiers[1] or "UNKNOWN"),
        center,
        radius=_radius(radii),
        pc_stated=_remark(shared, "COLLISION_PROBABILITY", ""),
        comments=tuple(dict.fromkeys(text for own in (shared, *objects) for text in own.comments)),
        format=f"cdm{message.syntax(source)}",
        source=source.path,
    )
    return replace(event, findings=tuple(_findings(event, shared, objects)))


def _sections(source: Source, entries: Iterator[Entry]) -> tuple[Section, list[Section], dict[str, list[Entry]]]:
    """What the objects share, each object, and the radii that are stated for `both` objects or for `each`."""
    sections, radii = list[Section](), dict[str, list[Entry]](both=[], each=[])
    for entry in entries:
        if entry.key == ROWS:
            raise InputError("a CDM has no lines of bare numbers", "Write KEYWORD = value.", line=entry.line)
        sections = sections or [Section(entry.line)]
        if entry.key == "OBJECT":
            sections.append(Section(entry.line))
        if entry.key == "HBR":
            radii["each" if len(sections) > 1 else "both"].append(entry)
        elif entry.key == "COMMENT" and (match := _RADIUS_COMMENT.fullmatch(entry.value)):
            radii["each" if match["own"] else "both"].append(Entry("HBR", match["value"], entry.line, match["unit"]))
        sections[-1 if entry.key != "TCA" else 0].add(entry)
    shared, *objects = sections or [Section(1)]
    shared.require("TCA")
    if len(objects) < 2:
        raise source.cut_short(f"a message describes {wording.count(len(objects), 'object')}, and needs two")
    if len(objects) > 2:
        remedy = "Start each message with its CCSDS_CDM_VERS line."
        raise InputError("a message describes more than two objects", remedy, line=objects[2].line)
    return shared, sorted(objects, key=lambda own: own.text("OBJECT").endswith("2")), radii


def _object(section: Section, epoch: Epochs, center: Body) -> Samples:
    """In GCRF. The RTN axes are those of the inertial state, in whatever frame it is written."""
    if not any(key in section for key in message.STATE_KEYS):
        remedy = "Fetch the full message: Space-Track's public summaries have none."
        raise InputError(f"{section.text('OBJECT')} has no state vector", remedy, line=section.line)
    state = np.array([[section.require(key).quantity(unit) for key, unit in message.STATE_UNITS.items()]])
    frame, origin = section.parse("REF_FRAME", Frame.of), section.parse("ORBIT_CENTER", Body.of, center.name)
    if not (0.5 * origin.radius < norm(state[0, :3]) < _FARTHEST_KM and 0.0 <= norm(state[0, 3:]) < 1e3):
        cause = f"{section.text('OBJECT')} is {wording.length(norm(state[0, :3]))} from the centre of {origin}"
        cause += f" at {wording.figures(float(norm(state[0, 3:])))} km/s, which is not possible"
        raise InputError(cause, "Give the state in km and km/s.", line=section.entries["X"].line)
    if "CX_X" in section and "CR_R" not in section:
        axes, matrix = section.parse("ALT_COV_REF_FRAME", Frame.of), _covariance(section, _XYZ_UNITS)
        with at_line(section.entries["REF_FRAME"].line):
            state = Samples(epoch, state, matrix, frame, origin, frame).states_in(axes, origin)
            return Samples(epoch, state, matrix, axes, origin, axes).to(GCRF, center)
    with at_line(section.entries["REF_FRAME"].line):
        return Samples(epoch, state, _covariance(section, _RTN_UNITS), frame, origin, RTN).to(GCRF, center)


def _covariance(section: Section, units: dict[str, str]) -> Floats:
    """(1, 6, 6) in km and s. Velocity terms that are all left out count as zeros."""
    keys = list(units)
    given = keys if any(section.text(key, "NaN")[:3].upper() not in ("NAN", "N/A") for key in keys[6:]) else keys[:6]
    triangle = np.zeros(21)
    for k, key in enumerate(given):
        entry = section.require(key)
        triangle[k] = entry.quantity(units[key]) / 1e6
        if abs(triangle[k]) > _FARTHEST_KM**2 or (k in (0, 2, 5) and triangle[k] < 0.0):
            cause = f"{key} is {quoted(entry.value)}, which no covariance can have"
            raise InputError(cause, "Correct it, or ask the originator for a new message.", line=entry.line)
    return from_triangle(triangle[None])


def _radius(radii: dict[str, list[Entry]]) -> float | None:
    """One that is stated for both, else the sum of the objects' own. Zero stands for none."""
    both, each = (
        [own.quantity("m") / 1e3 for own in radii[kind] if own.value[:3].upper() not in ("NAN", "N/A")]
        for kind in ("both", "each")
    )
    if len(both) == 1 and both[0] > 0.0:
        return both[0]
    return sum(each) if len(each) == 2 and min(each) > 0.0 else None


def _remark(section: Section, key: str, unit: str) -> float | None:
    """A number that nothing is computed from, so that a fault in it is no reason to refuse the file."""
    try:
        return section.quantity(key, unit)
    except InputError:
        return None


def _findings(event: Conjunction, shared: Section, objects: list[Section]) -> Iterator[Finding]:
    stated, found = _remark(shared, "MISS_DISTANCE", "m"), float(norm(event.relative_state[:3]))
    if stated is not None and all(abs(stated / 1e3 - own) > 0.002 + 0.02 * own for own in (found, event.miss_distance)):
        text = (
            f"The message states a miss distance of {wording.length(stated / 1e3)}, but its states are "
            f"{wording.length(found)} apart. The states are used: check their frames and digits."
        )
        yield Finding("miss-distance-mismatch", "warning", text)
    for name, own in zip(event.names, objects, strict=True):
        if own.text("COVARIANCE_METHOD").upper() == "DEFAULT":
            text = f"The covariance of {name} is the originator's default, and was not computed from tracking."
            yield Finding("covariance-default", "warning", text)

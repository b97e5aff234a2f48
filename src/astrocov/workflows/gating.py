"""From an ephemeris and observations to the verdict of each gate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from astrocov import wording
from astrocov.arrays import Floats, groups
from astrocov.astro.arcs import Gravity
from astrocov.astro.bodies import EARTH
from astrocov.astro.frames import GCRF
from astrocov.coordinates.station import Aer
from astrocov.determination.preparation import one_way_equivalent, with_sigmas
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding
from astrocov.errors import InputError, quoted
from astrocov.formats.tables import text_cell
from astrocov.realism import gating
from astrocov.realism.gating import Gated
from astrocov.realism.volumes import Volume, limit
from astrocov.tracking.measurements import Measurements
from astrocov.tracking.observations import Observations
from astrocov.tracking.stations import Station
from astrocov.workflows import settings
from astrocov.workflows.summary import finding_json
from astrocov.workflows.tracking_scenario import StationTable

DEFAULT_PROBABILITY = 0.99


def parse_station(text: str, **quality: Any) -> Station:
    """From `NAME=LATITUDE,LONGITUDE,HEIGHT` in degrees and metres, and keys of a scenario's station."""
    name, _, place = text.rpartition("=")
    if not name or len(place.split(",")) not in (2, 3):
        raise InputError(f"{quoted(text)} is not a station", "Write it like Kiruna=67.86,20.96,400.")
    values = dict(zip(("latitude_deg", "longitude_deg", "height_m"), map(str.strip, place.split(",")), strict=False))
    table = settings.checked({"name": name.strip(), **values, **quality}, StationTable)
    return table.station(table.name, table.site())


def gate(
    ephemeris: Ephemeris,
    observations: Observations,
    stations: Sequence[Station],
    probability: float = DEFAULT_PROBABILITY,
) -> Gated:
    """Judge each azimuth, elevation and range of one epoch. A sound gate passes `probability` of good ones."""
    limit(3, probability)
    rows, by_name = gating.triples(observations), {station.name: station for station in stations}
    if len(rows) == 0:
        raise InputError(
            "no epoch has an azimuth, an elevation and a range", "Give all three at each, from one station."
        )
    rows = rows[ephemeris.owners(observations.epochs[rows[:, 0]]) >= 0]
    nominal = ephemeris.at(observations.epochs[rows[:, 0]]).to(GCRF, EARTH) if len(rows) else None
    if nominal is None or not nominal.has_covariance.any():
        cause = f"there is no covariance at any observation, from {observations.epochs[0]} to {observations.epochs[-1]}"
        raise InputError(
            cause, "Give an ephemeris that covers them, such as one from `predict`.", file=ephemeris.source
        )
    rows, nominal = rows[nominal.has_covariance], nominal[nominal.has_covariance]
    used = with_sigmas(observations[rows.ravel()], by_name)
    used = one_way_equivalent(used, Measurements.of(used, by_name), nominal.states.repeat(3, axis=0))
    if left := len(observations) - rows.size:
        message = (
            f"{wording.count(left, 'measurement')} without the other two, or without a covariance, cannot be judged."
        )
        used = used.noting(Finding("not-judged", "warning", message))
    squares: dict[str, Floats] = {name: np.empty(len(rows)) for name in gating.GATES}
    for number, own in groups(used.stations[::3]):
        part, here = used[(3 * own[:, None] + np.arange(3)).ravel()], nominal[own]
        for name, values in _squares(
            part, by_name, used.names[number], here.states, here.covariances[:, :3, :3]
        ).items():
            squares[name][own] = values[:, 0]
    return Gated(
        nominal.epochs, [used.names[number] for number in used.stations[::3]], squares, probability, used.findings
    )


def _squares(
    part: Observations, stations: Mapping[str, Station], name: str, states: Floats, covariances: Floats
) -> dict[str, Floats]:
    site = stations[name].site
    assert site is not None  # or its measurements could not have been modelled
    station, gravity = Aer.of(site, part.epochs[::3]), Gravity.about(EARTH, GCRF, part.epochs[0])
    seen = gating.geometric(part, stations, station, states[:, 3:])
    return gating.squared_distances(
        Volume.of(states, covariances), gravity, station, seen, part.sigmas.reshape(-1, 1, 3)
    )


def gate_lines(result: Gated) -> Iterator[str]:
    """CSV, with each gate's Mahalanobis distance and verdict."""
    yield f"epoch_utc,station,{','.join(f'{name}_distance,{name}_accepted' for name in result.squares)}\n"
    accepted = result.accepted
    for row, (label, station) in enumerate(zip(result.epochs.iso(), result.stations, strict=True)):
        cells = (
            f"{squares[row] ** 0.5:.6g},{str(accepted[name][row]).lower()}" for name, squares in result.squares.items()
        )
        yield f"{label},{text_cell(station)},{','.join(cells)}\n"


def gate_json(result: Gated) -> dict[str, Any]:
    """The counts."""
    return {
        "observations": len(result.epochs),
        "probability": result.probability,
        "accepted": {name: int(own.sum()) for name, own in result.accepted.items()},
        "findings": [finding_json(finding) for finding in result.findings],
    }

"""`astrocov gate`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common
from astrocov.errors import InputError


def gate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ephemeris with covariance.")],
    observations: Annotated[
        Path, typer.Argument(metavar="OBSERVATIONS", help="A TDM or CSV of azimuth, elevation and range.")
    ],
    station: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LAT,LON,M", help="Where each station is, in degrees and metres.")
    ] = None,
    range_sigma_m: Annotated[float | None, typer.Option(metavar="M", help="Unless the file gives it.")] = None,
    angle_sigma_deg: Annotated[float | None, typer.Option(metavar="DEG", help="Unless the file gives it.")] = None,
    no_air: Annotated[bool, typer.Option("--no-air", help="Refraction and delay are already taken out.")] = False,
    probability: Annotated[float, typer.Option(metavar="P", help="The share of good observations to pass.")] = 0.99,
    as_json: common.Json = False,
    name: common.Object = None,
) -> None:
    """Accept or reject observations: linearly in AER, unscented in AER, and as positions in cNTW."""
    from astrocov.formats.tracking import read_observations
    from astrocov.output import one_line
    from astrocov.realism.gating import GATES
    from astrocov.workflows import gating

    quality = {"range_sigma_m": range_sigma_m, "angle_sigma_deg": angle_sigma_deg}
    stations = [
        gating.parse_station(text, troposphere=not no_air, refraction=not no_air, **quality) for text in station or []
    ]
    ephemeris, seen = common.read_one(file, name), read_observations(observations, [own.name for own in stations])
    if unplaced := [own for own in seen.names if own not in {known.name for known in stations}]:
        raise InputError("a station has no position", f"Give --station NAME=LAT,LON,M for {', '.join(unplaced)}.")
    result = gating.gate(ephemeris, seen, stations, probability)
    sys.stdout.writelines([json.dumps(gating.gate_json(result)), "\n"] if as_json else gating.gate_lines(result))
    for finding in result.findings:
        common.say(one_line(f"{finding.severity}: {finding.message}"))
    for key, accepted in result.accepted.items():
        common.say(f"{GATES[key]}: {accepted.sum():,} of {len(accepted):,} accepted")

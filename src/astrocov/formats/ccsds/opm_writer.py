"""Writes a CCSDS Orbit Parameter Message in KVN: one state, with its covariance and the manoeuvres after it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from astrocov.astro.local import LocalFrame, any_frame
from astrocov.astro.time import Times
from astrocov.dynamics.burns import propellant_used
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.samples import Samples
from astrocov.ephemeris.spacecraft import Maneuver
from astrocov.ephemeris.starting_point import first_epoch, starting_side
from astrocov.formats.ccsds import writing
from astrocov.formats.ccsds.syntax.message import COVARIANCE_UNITS, STATE_UNITS
from astrocov.formats.ccsds.writing import Pairs, kvn_lines, number_text
from astrocov.gaussian.matrices import to_triangle
from astrocov.support.arrays import POSITION_SIZE
from astrocov.support.errors import warn

_VERSION = "2.0"
# Version 2 demands that a burn lose mass. This stands for none.
_NO_PROPELLANT_KG = 1e-12


def kvn(ephemeris: Ephemeris, local: LocalFrame | None = None, at: Times | None = None) -> Iterator[str]:
    """The message for the time `at`, by default that of the first covariance, with the covariance in `local` axes."""
    epoch = first_epoch(ephemeris, at)
    sample = ephemeris.at(epoch, frame=local, side=starting_side(ephemeris, epoch, ephemeris.maneuvers))
    segment = ephemeris.segments[0]
    if len(ephemeris.covariance_epochs) and not sample.has_covariance[0]:
        warn("no-covariance", f"There is no covariance at {epoch}, so the OPM has a state alone.")

    burns = [burn for burn in ephemeris.maneuvers if burn.start.ns[0] >= epoch.ns[0]]
    if any(burn.start.ns[0] < epoch.ns[0] < burn.stop.ns[0] for burn in ephemeris.maneuvers):
        warn("not-written", f"A burn is under way at {epoch}, and the rest of it is not written.")
    if any(burn.magnitude_sigma or burn.pointing_sigma for burn in burns):
        warn("not-written", "An OPM has no place for the execution errors of a manoeuvre.")
    spacecraft = ephemeris.spacecraft
    if spacecraft.mass_kg is not None:
        used_since_start = propellant_used(ephemeris.maneuvers, epoch) - propellant_used(
            ephemeris.maneuvers, ephemeris.span[0]
        )
        spacecraft = replace(spacecraft, mass_kg=spacecraft.mass_kg - used_since_start)

    yield kvn_lines([("CCSDS_OPM_VERS", _VERSION), *writing.header_pairs(ephemeris)])
    yield "\n" + kvn_lines(writing.object_pairs(ephemeris, segment))
    yield "\n" + kvn_lines(_state(sample, segment.time_scale))
    yield kvn_lines(writing.spacecraft_pairs(spacecraft))
    if sample.has_covariance[0]:
        yield "\n" + kvn_lines(_covariance(sample))
    for burn in burns:
        yield "\n" + kvn_lines(_maneuver(burn, segment.time_scale))


def _state(sample: Samples, scale: str) -> Pairs:
    yield "EPOCH", sample.epochs.iso(scale)[0]
    for (key, unit), value in zip(STATE_UNITS.items(), sample.states[0], strict=True):
        yield key, f"{number_text(value)} [{unit}]"


def _covariance(sample: Samples) -> Pairs:
    if sample.covariances.shape[-1] == POSITION_SIZE:
        yield "COMMENT", writing.POSITION_ONLY
    if isinstance(sample.covariance_frame, LocalFrame):
        yield "COV_REF_FRAME", writing.frame_name(sample.covariance_frame)
    (triangle,) = writing.with_zero_velocity_terms(to_triangle(sample.covariances))
    for (key, unit), value in zip(COVARIANCE_UNITS.items(), triangle, strict=True):
        yield key, f"{number_text(value)} [{unit}]"


def _maneuver(burn: Maneuver, scale: str) -> Pairs:
    yield "MAN_EPOCH_IGNITION", burn.start.iso(scale)[0]
    yield "MAN_DURATION", f"{number_text(burn.duration)} [s]"
    yield "MAN_DELTA_MASS", f"{number_text(-max(burn.propellant_kg, _NO_PROPELLANT_KG))} [kg]"
    yield "MAN_REF_FRAME", writing.frame_name(any_frame(burn.frame))
    for axis, component in enumerate(burn.delta_v, start=1):
        yield f"MAN_DV_{axis}", f"{number_text(component)} [km/s]"

"""From a conjunction message to the burn that avoids it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from astrocov.analyses.conjunction import defaults
from astrocov.analyses.conjunction.avoidance.burned_ephemeris import with_burn
from astrocov.analyses.conjunction.avoidance.effect import Burner
from astrocov.analyses.conjunction.avoidance.estimates import Estimator
from astrocov.analyses.conjunction.avoidance.other_events import findings_on, other_risks
from astrocov.analyses.conjunction.avoidance.result import Avoidance, BurnMap
from astrocov.analyses.conjunction.avoidance.search import ALONG_TRACK, Limits, Search
from astrocov.analyses.conjunction.events.run import Messages, read_messages
from astrocov.analyses.conjunction.events.sorting import Assessed, inbox_of
from astrocov.analyses.conjunction.orbits import TwoBodyOrbit
from astrocov.analyses.conjunction.request import radius_for, warn_of_unusual_radius
from astrocov.analyses.conjunction.risk import Risk
from astrocov.analyses.conjunction.run import pc
from astrocov.analyses.conjunction.screening.identity import orbits_agree
from astrocov.astro.calendar import Span, seconds_in
from astrocov.astro.frames import GCRF
from astrocov.astro.time import Epochs
from astrocov.ephemeris.catalogue import catalogue_number
from astrocov.ephemeris.conjunction import Conjunction
from astrocov.ephemeris.doubts import gathers_findings, rely_on
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding, merged
from astrocov.ephemeris.spacecraft import Maneuver
from astrocov.formats.reading import EphemerisLike, as_ephemeris
from astrocov.gaussian.matrices import sigmas
from astrocov.support import wording
from astrocov.support.arrays import POSITION, norm
from astrocov.support.errors import InputError, unknown_choice, warn
from astrocov.support.units import SECONDS_PER_DAY

_MOST_ORBITS = 120.0  # of the lead
_MAP_TIMES_PER_ORBIT = 16
_MOST_MAP_TIMES = 320
_MAP_SIZES = 41
_MAP_REACH = 3.0  # as a factor on the least burn
_MAP_DELTA_V_WITH_NO_BURN = 5e-5  # km/s
_SAME_ORBIT_SIGMAS = 4.0


@gathers_findings()
def avoid(
    message: Messages | Ephemeris,
    lead: Span,
    pc_below: float,
    *,
    radius: float | None = None,
    object: str | None = None,
    least_lead: Span = 0.0,
    along_track: bool = False,
    max_delta_v: float = defaults.GREATEST_DELTA_V,
    magnitude_sigma: float = 0.0,
    pointing_sigma: float = 0.0,
    ephemeris: EphemerisLike | None = None,
    inbox: Messages = (),
    against: EphemerisLike | None = None,
) -> Avoidance:
    """Find the least burn that brings the probability of a conjunction under a limit, by the valid figure.

    Parameters
    ----------
    message : Conjunction, Ephemeris, str or Path
        A CDM. Of several updates of one event, the one that `events` ranks it by is used. With `against`, it is the
        operator's own ephemeris instead.
    lead : float or str
        The burn is no earlier than this before the closest approach, in seconds or like ``"12h"``.
    pc_below : float
        The limit.
    radius : float, optional
        The combined hard-body radius, in km. By default it is the message's.
    object : str, optional
        The name or the identifier of the object that burns. By default it is the primary.
    least_lead : float or str, default 0
        The burn is no later than this before the closest approach.
    along_track : bool, default False
        Whether the burn must be along T of the RTN axes, forwards or backwards.
    max_delta_v : float, default 0.01
        The largest burn, in km/s.
    magnitude_sigma, pointing_sigma : float, default 0
        The errors of execution, as for `Maneuver`. They widen the covariance.
    ephemeris : Ephemeris, str or Path, optional
        The operator's own ephemeris of the object, to put the burn in.
    inbox : Conjunction, str or Path, or a sequence of them, optional
        Other messages, their files or their folders. The result says what the burn does to their events.
    against : Ephemeris, str or Path, optional
        Another object's ephemeris, in place of a CDM. The approach with the highest probability is the one to avoid,
        and the result says what the burn does to the others.

    Returns
    -------
    Avoidance

    Raises
    ------
    InputError
        If the message has no probability, an orbit is not an ellipse, or a limit is not possible.

    Warns
    -----
    AssumptionWarning
        If no burn within the limits is enough.

    Notes
    -----
    The burn is an impulse, and its effect is propagated under a point mass and J2. The message's covariance turns with
    the object's RTN axes, and is not otherwise changed but by the errors of execution.
    """
    warn_of_unusual_radius(radius)
    limits = Limits(pc_below, seconds_in(least_lead), seconds_in(lead), max_delta_v, along_track)
    _require_possible(limits, magnitude_sigma, pointing_sigma)
    other_approaches: list[Conjunction] = []
    if against is None:
        before, message_files = _governing_risk(message, radius)
        our_ephemeris = None if ephemeris is None else as_ephemeris(ephemeris)
    else:
        our_ephemeris = _own_ephemeris(message, ephemeris)
        before, *lesser_risks = _screened_risks(our_ephemeris, against, radius)
        other_approaches = [risk.conjunction for risk in lesser_risks]
        message_files = tuple(before.inputs)
    conjunction = before.conjunction
    burner = Burner(conjunction, _index_of(conjunction, object))
    other_messages, errors = read_messages(inbox) if inbox else ([], [])
    other_messages = [*other_messages, *other_approaches]
    for error in errors:
        warn("not-read", f"An event may be missing. {error}")

    ours, theirs = (
        TwoBodyOrbit.of(conjunction.states[index], conjunction.sound_covariances[index], conjunction.center)
        for index in (burner.index, 1 - burner.index)
    )
    if limits.longest_lead * ours.periapsis_rate > math.tau * _MOST_ORBITS:
        longest = wording.duration(math.tau * _MOST_ORBITS / ours.periapsis_rate)
        raise InputError(
            f"the lead is over {longest}, which is too long to plan from one message", "Give a shorter one."
        )
    search = Search(burner, Estimator(ours, theirs, before.radius, magnitude_sigma, pointing_sigma), limits)
    burn, after = (None, before) if before.pc_valid <= pc_below else search.least_burn()
    size = _MAP_DELTA_V_WITH_NO_BURN if burn is None else math.hypot(*burn.delta_v)
    result = Avoidance(
        burn=None,
        before=before,
        after=after,
        name=conjunction.names[burner.index],
        limit=pc_below,
        burn_map=_burn_map(search, min(_MAP_REACH * size, max_delta_v)),
        findings=merged([*conjunction.doubts(), *after.findings]),
        inputs=(
            *message_files,
            *(each.source for each in other_messages),
            None if our_ephemeris is None else our_ephemeris.source,
        ),
    )
    if not result.is_safe:
        warn(
            "no-burn-suffices",
            f"No burn of up to {wording.speed(max_delta_v)} in that span brings the probability under "
            f"{wording.probability(pc_below)}. The best leaves {wording.probability(after.pc_valid)}.",
        )
    if burn is None or not result.is_safe:
        return result

    others = tuple(other_risks(burner, burn, other_messages, radius, before.radius))
    findings = [*_of_timing(conjunction, burn), *findings_on(others, pc_below), *result.findings]
    burned = None if our_ephemeris is None else with_burn(_checked(our_ephemeris, burner, burn), burn)
    return replace(result, burn=burn, others=others, ephemeris=burned, findings=merged(findings))


def _require_possible(limits: Limits, magnitude_sigma: float, pointing_sigma: float) -> None:
    if not 0.0 < limits.probability < 1.0:
        raise InputError(f"a limit of {limits.probability:g} is no probability", "Give one like 1e-6.")
    if not 0.0 <= limits.shortest_lead <= limits.longest_lead or limits.longest_lead == 0.0:
        raise InputError("the lead is not positive, or is shorter than the least lead", "Give one like 12h.")
    if not 0.0 < limits.delta_v < 1.0:
        raise InputError("the largest burn is not between zero and 1 km/s", "Check its unit.")
    if not (0.0 <= magnitude_sigma < 1.0 and 0.0 <= pointing_sigma < 1.0):
        raise InputError("an error of execution is negative, or as large as the burn", "Give 0.05 for 5% of its size.")


def _own_ephemeris(source: Messages | Ephemeris, ephemeris: EphemerisLike | None) -> Ephemeris:
    if ephemeris is not None or not isinstance(source, Ephemeris | str | Path):
        raise InputError("against another ephemeris, the first argument is your own", "Give it there, and only there.")
    return as_ephemeris(source)


def _screened_risks(ours: Ephemeris, theirs: EphemerisLike, radius: float | None) -> list[Risk]:
    """The approaches that have a probability, the highest first. Each conjunction holds the screening's doubts."""
    risks = [risk for risk in pc(ours, theirs, radius=radius) if risk.is_known]
    if not risks:
        raise InputError("no approach has a probability", "Give both objects a covariance.", file=ours.source)
    return sorted(risks, key=lambda risk: -risk.pc_valid)


def _governing_risk(message: Messages | Ephemeris, radius: float | None) -> tuple[Risk, tuple[Path | None, ...]]:
    """The risk to avoid, and the files of all the messages."""
    if isinstance(message, Ephemeris):
        raise InputError("an ephemeris has no conjunction in it", "Give the other object's as `against`.")
    conjunctions, errors = read_messages(message)
    if errors:
        raise errors[0]
    assessed = [Assessed.of(conjunction, radius_for(conjunction, radius)) for conjunction in conjunctions]
    inbox = inbox_of(assessed, errors, defaults.EVENT_TOLERANCE)
    if len(inbox.events) > 1:
        remedy = "Give the message of the one to avoid, and the others with --inbox."
        raise InputError(f"these messages are of {len(inbox.events):,} events", remedy, file=conjunctions[0].source)
    risk = inbox.events[0].governing.risk
    assert risk is not None
    if not risk.is_known:
        remedy = "Ask for a message with covariances."
        raise InputError("neither object has a covariance, so there is no probability", remedy, file=risk.inputs[0])
    return risk, inbox.inputs


def _index_of(conjunction: Conjunction, name: str | None) -> int:
    if name is None:
        return 0
    for index, labels in enumerate(zip(conjunction.names, conjunction.object_ids, strict=True)):
        if catalogue_number(name) in map(catalogue_number, labels):
            return index
    raise unknown_choice("object", name, conjunction.names)


def _burn_map(search: Search, reach: float) -> BurnMap:
    """Of burns along the track, of up to `reach` km/s each way. Of a long span, it shows the earliest part."""
    leads = search.leads(_MAP_TIMES_PER_ORBIT)[:_MOST_MAP_TIMES]
    if len(leads) < _MAP_SIZES:
        leads = np.linspace(leads[0], leads[-1], _MAP_SIZES)
    sizes = np.linspace(-reach, reach, _MAP_SIZES)
    sensitivities = search.sensitivities(leads).repeat(len(sizes), axis=0)
    delta_v = np.tile(sizes, len(leads))[:, None] * ALONG_TRACK
    return BurnMap(leads, sizes, search.estimator.probabilities(sensitivities, delta_v).reshape(len(leads), -1))


def _of_timing(conjunction: Conjunction, burn: Maneuver) -> Iterator[Finding]:
    created = conjunction.provenance.created
    if created is not None and burn.start.ns[0] < created.ns[0] < conjunction.epoch.ns[0]:
        message = f"The burn is earlier than the message, which was made at {created}. Give a shorter lead."
        yield Finding("burn-in-the-past", "warning", message)


def _checked(ephemeris: Ephemeris, burner: Burner, burn: Maneuver) -> Ephemeris:
    """The operator's ephemeris as a table, once it is known to be of the object that burns."""
    conjunction = burner.conjunction
    name = conjunction.names[burner.index]
    epochs = Epochs.join([burn.start, conjunction.epoch])
    table = ephemeris.tabulated_over(Epochs.join([epochs, conjunction.epoch.shifted(SECONDS_PER_DAY)]))
    rely_on(table, epochs)
    own_state = table.without_covariance.at(epochs).states_in(GCRF, conjunction.center)[-1]
    stated = conjunction.states[burner.index]
    if not orbits_agree(own_state, stated):
        remedy = "Give the ephemeris of the object that burns, or name that object with --object."
        raise InputError(f"this is not the orbit of {name}", remedy, file=ephemeris.source)

    distance = norm(own_state[POSITION] - stated[POSITION])
    if distance > _SAME_ORBIT_SIGMAS * norm(sigmas(conjunction.sound_covariances[burner.index])[POSITION]):
        message = (
            f"At the closest approach, the ephemeris is {wording.length(distance)} from where the message has {name}. "
            "The burn is planned for the message, so have the new ephemeris screened before you rely on it."
        )
        warn("ephemeris-differs", message)
    return table

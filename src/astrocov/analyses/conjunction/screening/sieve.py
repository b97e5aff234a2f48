"""Which element sets can come near a trajectory, and when. It discards only what cannot.

The first stage compares ranges of radius. The second bisects time. Over an interval of length h, the relative position
r strays from its chord by at most h²/8 times its greatest acceleration. Two points beyond the radius r₀ differ in
point-mass gravity by at most 2μ|r|/r₀³. With κ = μh²/(4r₀³), and δ for what other forces can do, the path is within

    (κ max(|r₁|, |r₂|) + δ) / (1 − κ)

of the chord from r₁ to r₂. An interval whose chord misses by more than that is discarded, and the others are halved.
δ is measured from each object's own positions, so that burns and failing element sets only cost time.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from astrocov.analyses.conjunction.sampling.search import chord_distances
from astrocov.astro.bodies import EARTH
from astrocov.astro.time import Epochs
from astrocov.astro.two_body import inverse_semi_major_axes, periapsis_radii
from astrocov.ephemeris.element_history import TEME
from astrocov.ephemeris.element_sets import ElementSets
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.support.arrays import POSITION, VELOCITY, Floats, Ints, Mask, dot, groups, norm
from astrocov.support.units import SECONDS_PER_HOUR

# The first intervals span this angle of the primary's orbit at its lowest, and the last are no longer than this.
_FIRST_ANGLE_RAD = 1.0
_LONGEST_FINAL_STEP_S = 15.0
# From this κ on, the bound says too little to discard anything.
_GREATEST_KAPPA = 0.6

# Each set is probed at such steps for its range of radius, and for its acceleration by central differences.
_PROBE_STEP_S = 24.0 * SECONDS_PER_HOUR
_DIFFERENCE_STEP_S = 20.0
# In km/s². J2 gives at most 3.2e-5, at the poles of the Earth's surface.
_USUAL_PERTURBATION = 4e-5
_PERTURBATION_MARGIN = 3.0
# The osculating apsides vary over an orbit, by less than a length in km plus a share of the distance between them.
_RADIUS_MARGIN_KM = 30.0
_RADIUS_MARGIN_SHARE = 0.01
# Low orbits are also sampled over a revolution every few days. Samples 34° apart miss an apsis by 3% of the range.
_LOW_PERIOD_S = 7500.0
_SAMPLES_PER_REVOLUTION = 16
_REVOLUTION_STEP_S = 60.0 * SECONDS_PER_HOUR
_SAMPLING_MARGIN_KM = 3.0
_SAMPLING_MARGIN_SHARE = 0.06


@dataclass(frozen=True, eq=False)
class Track:
    """The primary's TEME `states` at the even `epochs` of the last intervals, of which 2^`levels` make a first one."""

    epochs: Epochs
    states: Floats
    levels: int

    @classmethod
    def of(cls, primary: Ephemeris, span: Epochs) -> Track:
        """Over a span that an ephemeris covers with no gap."""
        orbit = primary.without_covariance
        duration = float(span[1].seconds_since(span[0])[0])
        (state,) = orbit.at(span[0]).states_in(TEME, EARTH)
        lowest = max(float(periapsis_radii(state, EARTH.mu)), EARTH.radius)
        first_count = math.ceil(duration * math.sqrt(EARTH.mu / lowest**3) / _FIRST_ANGLE_RAD)
        levels = max(math.ceil(math.log2(duration / first_count / _LONGEST_FINAL_STEP_S)), 0)
        inner = span[0].shifted(np.linspace(0.0, duration, first_count * 2**levels + 1)[:-1])
        epochs = Epochs.join([inner, span[1]])
        return cls(epochs, orbit.at(epochs).states_in(TEME, EARTH), levels)

    @cached_property
    def step(self) -> float:
        return float(self.epochs[1].seconds_since(self.epochs[0])[0])

    @cached_property
    def julian_dates(self) -> tuple[Floats, Floats]:
        return self.epochs.julian("UTC")

    @cached_property
    def radius_range(self) -> tuple[float, float]:
        radii = norm(self.states[:, POSITION])
        between_nodes = np.abs(np.diff(radii)).max()
        return float(radii.min() - between_nodes), float(radii.max() + between_nodes)

    @cached_property
    def impulses(self) -> Floats:
        """∫|f| dt from the start to each node in km/s, where f is all the acceleration but the point mass's."""
        r = self.states[:, POSITION]
        f = _perturbations(r[:-2], r[1:-1], r[2:], self.step)
        at_nodes = np.concatenate([[_USUAL_PERTURBATION], f, [_USUAL_PERTURBATION]])
        return np.append(0.0, np.cumsum(np.maximum(at_nodes[:-1], at_nodes[1:]) * self.step))


class Candidates(NamedTuple):
    """Last intervals that may hold an approach: the `rows` of their sets, their first `nodes` on the track, and r·v.

    `rates` is (n, 2), at both ends. `failed_rows` are the sets for which SGP4 has no state at some time.
    """

    rows: Ints
    nodes: Ints
    rates: Floats
    failed_rows: Ints


class _Bounds(NamedTuple):
    """For each set, its least and greatest radius in km, and its greatest perturbing acceleration in km/s².

    `is_low_orbit` says that it moves as an orbit should, with a period under `_LOW_PERIOD_S`.
    """

    lowest: Floats
    highest: Floats
    perturbation: Floats
    fails: Mask
    is_low_orbit: Mask


@np.errstate(all="ignore")  # where SGP4 fails, states are NaN
def sieve(track: Track, within: float, sets: ElementSets) -> Candidates:
    """The intervals in which each of some element sets may be within a distance in km of the primary."""
    satellites = sets.propagators()
    bounds = _probed(satellites, track.epochs[[0, -1]])
    lowest, highest = track.radius_range
    kept = np.flatnonzero((bounds.lowest < highest + within) & (bounds.highest > lowest - within))
    sampled_lowest, sampled_highest = _sampled_radii([satellites[row] for row in kept], track.epochs[[0, -1]])
    is_apart = (sampled_lowest > highest + within) | (sampled_highest < lowest - within)
    kept = kept[~(is_apart & bounds.is_low_orbit[kept])]

    # The first intervals are those of every set that is kept, so all are propagated at once.
    width = 2**track.levels
    first_nodes = np.arange(0, len(track.epochs), width)
    whole_days, fractions = track.julian_dates
    states = _states_of_all([satellites[row] for row in kept], whole_days[first_nodes], fractions[first_nodes])
    relative = states - track.states[first_nodes]
    may_be_near = _may_be_near(
        track,
        within,
        bounds,
        rows=kept[:, None],
        nodes=first_nodes[:-1],
        width=width,
        starts=relative[:, :-1],
        stops=relative[:, 1:],
    )
    places, columns = np.nonzero(may_be_near)
    rows = kept[places]
    nodes = first_nodes[columns]
    starts = relative[places, columns]
    stops = relative[places, columns + 1]

    while width > 1:
        width //= 2
        middles = states_of_each(satellites, rows, whole_days[nodes + width], fractions[nodes + width])
        middles -= track.states[nodes + width]
        rows = np.tile(rows, 2)
        nodes = np.concatenate([nodes, nodes + width])
        starts = np.concatenate([starts, middles])
        stops = np.concatenate([middles, stops])
        may_be_near = _may_be_near(
            track, within, bounds, rows=rows, nodes=nodes, width=width, starts=starts, stops=stops
        )
        rows = rows[may_be_near]
        nodes = nodes[may_be_near]
        starts = starts[may_be_near]
        stops = stops[may_be_near]

    rates = np.column_stack([dot(end[:, POSITION], end[:, VELOCITY]) for end in (starts, stops)])
    return Candidates(rows, nodes, rates, failed_rows=np.flatnonzero(bounds.fails))


def _may_be_near(
    track: Track, within: float, bounds: _Bounds, *, rows: Ints, nodes: Ints, width: int, starts: Floats, stops: Floats
) -> Mask:
    """The bound at the top of this module, for intervals of `width` steps with relative states at both ends."""
    h = width * track.step
    r0 = np.minimum(bounds.lowest[rows], track.radius_range[0])
    kappa = EARTH.mu * h**2 / (4.0 * r0**3)
    # An impulse Δv moves a path from its chord by at most Δv h/4.
    delta = bounds.perturbation[rows] * h**2 / 8.0 + (track.impulses[nodes + width] - track.impulses[nodes]) * h / 4.0
    r1 = starts[..., POSITION]
    r2 = stops[..., POSITION]
    greatest_distance = np.fmax(norm(r1), norm(r2))
    stray = (kappa * greatest_distance + delta) / (1.0 - kappa)
    is_clear = (chord_distances(r1, r2) > within + stray) & (kappa < _GREATEST_KAPPA)
    return ~is_clear & ~np.isnan(greatest_distance)


def _probed(satellites: list[Any], span: Epochs) -> _Bounds:
    duration = float(span[1].seconds_since(span[0])[0])
    seconds = np.linspace(0.0, duration, math.ceil(duration / _PROBE_STEP_S) + 2)
    triples = seconds[:, None] + _DIFFERENCE_STEP_S * np.array([-1.0, 0.0, 1.0])
    states = _states_of_all(satellites, *span[0].shifted(triples.ravel()).julian("UTC"))
    before, at, after = (states[:, offset::3] for offset in range(3))

    f = _perturbations(before[..., POSITION], at[..., POSITION], after[..., POSITION], _DIFFERENCE_STEP_S)
    greatest_f = np.fmax.reduce(f, axis=1, initial=0.0)
    periapses = periapsis_radii(at, EARTH.mu)
    inverse_axes = inverse_semi_major_axes(at, EARTH.mu)
    apoapses = np.where(inverse_axes > 0.0, 2.0 / inverse_axes - periapses, np.inf)
    margin = _RADIUS_MARGIN_KM + _RADIUS_MARGIN_SHARE * (apoapses - periapses)

    # The elements say nothing of the radius of a set that fails, or whose motion is no orbit.
    fails = np.asarray(np.isnan(f).any(axis=1))
    is_wild = fails | (greatest_f > _PERTURBATION_MARGIN * _USUAL_PERTURBATION)
    return _Bounds(
        lowest=np.where(is_wild, EARTH.radius, np.maximum((periapses - margin).min(axis=1), EARTH.radius)),
        highest=np.where(is_wild, np.inf, (apoapses + margin).max(axis=1)),
        perturbation=_PERTURBATION_MARGIN * np.maximum(greatest_f, _USUAL_PERTURBATION),
        fails=fails,
        is_low_orbit=~is_wild & (math.tau / np.sqrt(EARTH.mu * inverse_axes**3) < _LOW_PERIOD_S).all(axis=1),
    )


def _sampled_radii(satellites: list[Any], span: Epochs) -> tuple[Floats, Floats]:
    """Closer bounds on the radius of low orbits, from whole revolutions at a few times of the span."""
    duration = float(span[1].seconds_since(span[0])[0])
    middles = np.linspace(0.0, duration, math.ceil(duration / _REVOLUTION_STEP_S) + 1)
    seconds = middles[:, None] + _LOW_PERIOD_S * np.linspace(-0.5, 0.5, _SAMPLES_PER_REVOLUTION)
    radii = norm(_states_of_all(satellites, *span[0].shifted(seconds.ravel()).julian("UTC"))[..., POSITION])
    lowest = radii.min(axis=1)
    highest = radii.max(axis=1)
    margin = _SAMPLING_MARGIN_KM + _SAMPLING_MARGIN_SHARE * (highest - lowest)
    return lowest - margin, highest + margin


def _perturbations(before: Floats, at: Floats, after: Floats, step: float) -> Floats:
    """|r̈ + μ r/|r|³| in km/s², from positions at three even times."""
    acceleration = (before - 2.0 * at + after) / step**2
    return norm(acceleration + EARTH.mu * at / norm(at)[..., None] ** 3)


def _states_of_all(satellites: list[Any], whole_days: Floats, fractions: Floats) -> Floats:
    """The (sets, times, 6) TEME states, which are NaN where SGP4 fails."""
    from sgp4.api import SatrecArray

    if not satellites:
        return np.empty((0, len(whole_days), 6))
    error_codes, positions, velocities = SatrecArray(satellites).sgp4(whole_days, fractions)
    states = np.concatenate([positions, velocities], axis=-1)
    states[error_codes != 0] = np.nan
    return states


def states_of_each(satellites: Any, rows: Ints, whole_days: Floats, fractions: Floats) -> Floats:
    """The (n, 6) TEME states of the propagators `satellites[rows]`, each at its own Julian date."""
    states = np.empty((len(rows), 6))
    error_codes = np.zeros(len(rows), dtype=int)
    if len(rows):
        for row, places in groups(rows):
            error_codes[places], states[places, POSITION], states[places, VELOCITY] = satellites[row].sgp4_array(
                whole_days[places], fractions[places]
            )
    states[error_codes != 0] = np.nan
    return states

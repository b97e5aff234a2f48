"""The filter and smoother on real or simulated sightings, and what they found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from astrocov.arrays import Floats, Ints, Mask, apply, transpose, unit
from astrocov.astro.bodies import BARYCENTER, SUN
from astrocov.astro.frames import Frame
from astrocov.astro.time import Epochs
from astrocov.dynamics.propagator import Propagator
from astrocov.dynamics.trajectory import states_along
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding
from astrocov.ephemeris.segment import Segment
from astrocov.errors import InputError
from astrocov.estimation.consistency import require_convergence
from astrocov.estimation.kernels.square_root import Record
from astrocov.estimation.orbit import nodes_for
from astrocov.estimation.sequential import Filtered, run_filter
from astrocov.gaussian.matrices import cholesky
from astrocov.gaussian.statistics import chi_square_interval
from astrocov.navigation.beacons import Beacon, Sightings
from astrocov.navigation.problem import Camera, PaperProblem, SightProblem, sky_axes, window_numbers

_GATE = 5.0
_EARLY_WINDOWS, _EARLY_SIGHTINGS = 4, 48
_CAMPAIGN_GAP = 43_200.0  # seconds without a sighting that end a campaign


def problems_for(
    propagator: Propagator,
    state: Floats,
    sightings: Sightings,
    beacons: Mapping[str, Beacon],
    camera: Camera,
    outputs: Epochs,
    paper: bool,
) -> tuple[SightProblem, SightProblem]:
    """The problem that describes the sightings, and the one that the filter solves."""
    opening = np.diff(window_numbers(sightings), prepend=-1) > 0
    nodes = nodes_for(propagator, sightings.epochs, sightings.epochs[opening].shifted(-1.0), outputs)
    positions = states_along(propagator.arcs(state), nodes)[:, :3]
    if len(positions) < len(nodes):
        raise InputError("the orbit falls into the Sun", "Check its centre and its units.")
    suns = SUN.state(sightings.epochs, BARYCENTER)
    emissions = sightings.emissions(beacons, positions[np.searchsorted(nodes.ns, sightings.epochs.ns)] + suns[:, :3])
    problem = SightProblem(propagator, nodes, sightings, beacons, camera, suns, emissions)
    return problem, PaperProblem.like(problem, positions) if paper else problem


def simulated(problem: SightProblem, truth: Floats, random: np.random.Generator) -> Floats:
    """The directions seen from true states at the problem's `epochs`, with a draw of every error."""
    count, camera, windows = len(problem.sightings), problem.camera, window_numbers(problem.sightings)
    states = np.zeros((count, problem.moving + sum(map(len, problem.extras.values()))))
    states[:, :6] = truth[problem.owners[::2] - 1]
    errors = random.standard_normal((count, 2)) @ cholesky(camera.white**2 * np.eye(2) + camera.pointing).T
    errors += (
        camera.bias * random.standard_normal(2)
        + camera.persistent * random.standard_normal((windows[-1] + 1, 2))[windows]
    )
    for name, place in problem.places.items():
        states[:, place] = problem.extras[name] * random.standard_normal(len(problem.extras[name]))
    directions = problem.predict(states, slice(None))[0]
    return unit(directions + apply(transpose(sky_axes(directions)), errors))


def filtered(problem: SightProblem, state: Floats, covariance: Floats, smoothing: bool = False) -> Filtered:
    """From a heliocentric prior. A filter that diverges raises."""
    prior = problem.widened(state, covariance)
    guide = None if isinstance(problem, PaperProblem) else _guide(problem, *prior)
    found = run_filter(problem, *prior, guide=guide, gate=_GATE, smoothing=smoothing)
    require_convergence(
        problem.measured, problem.sightings.beacons.repeat(2), found.normalised_innovations, found.log.accepted
    )
    return found


def _guide(problem: SightProblem, state: Floats, covariance: Floats) -> Floats:
    """A smoothed first state from a few early sightings, so that the filter need not linearise about a poor guess."""
    early = np.flatnonzero(window_numbers(problem.sightings) < _EARLY_WINDOWS)
    rows = early[:: -(-len(early) // _EARLY_SIGHTINGS)]
    sightings = problem.sightings[rows]
    nodes = nodes_for(problem.propagator, sightings.epochs)
    nodes = nodes[: max(int(np.searchsorted(nodes.ns, sightings.epochs.ns[-1] + 1, "right")), 2)]
    few = replace(problem, nodes=nodes, sightings=sightings, suns=problem.suns[rows], emissions=problem.emissions[rows])
    return np.array(run_filter(few, state, covariance, gate=2.0 * _GATE).smoothed().states[0])


def without_persistence(problem: SightProblem, state: Floats, covariance: Floats) -> Floats | None:
    """The last covariance that there would be if the camera had only white errors, if it has others."""
    if not (problem.camera.bias or problem.camera.persistent):
        return None
    plain = replace(problem, camera=replace(problem.camera, bias=0.0, persistent=0.0))
    return np.array(
        run_filter(plain, *plain.widened(state, covariance), gate=np.inf, smoothing=False).log.posteriors.covariances[
            -1
        ]
    )


@dataclass(frozen=True, eq=False)
class Navigation:
    """The first run, about the Sun in ICRF. `final_squares` are the normalised errors squared of all runs."""

    problem: SightProblem
    filtered: Filtered
    smoothed: Record
    name: str
    true_states: Floats | None = None
    final_squares: Floats | None = None
    white_only: Floats | None = None
    noted: tuple[Finding, ...] = ()
    inputs: tuple[Path, ...] = ()

    def _ephemeris(self, what: str, states: Floats, covariances: Floats | None = None) -> Ephemeris:
        segment = Segment(self.problem.epochs, states[:, :6], Frame.of("ICRF"), SUN)
        if covariances is not None:
            segment = replace(segment, covariance_epochs=segment.epochs, covariances=covariances)
        return Ephemeris((segment,), self.name, comments=(what, *self.problem.propagator.forces.describe(SUN)))

    @cached_property
    def filter(self) -> Ephemeris:
        """The filter, after each update."""
        own = self.filtered.log.posteriors
        return self._ephemeris("The filter of astrocov, after each sighting.", own.states[1:], own.covariances[1:])

    @cached_property
    def smoother(self) -> Ephemeris:
        """From all sightings, at every epoch."""
        return self._ephemeris("The smoother of astrocov.", self.smoothed.states[1:], self.smoothed.covariances[1:])

    @cached_property
    def truth(self) -> Ephemeris | None:
        """The simulated orbit, if there is one."""
        return None if self.true_states is None else self._ephemeris("The truth of a simulation.", self.true_states)

    @cached_property
    def windows(self) -> Ints:
        """(n, 2): the first and the last sighting of each."""
        return _ends(np.diff(window_numbers(self.problem.sightings)) > 0)

    @cached_property
    def campaigns(self) -> Ints:
        """The same of each campaign, which ends with half a day of no sighting."""
        epochs = self.problem.sightings.epochs
        return _ends(epochs[1:].seconds_since(epochs[:-1]) > _CAMPAIGN_GAP)

    def beacons_in(self, first: int, last: int) -> list[str]:
        """The beacon of each window between two sightings."""
        sightings, starts = self.problem.sightings, self.windows[:, 0]
        return [sightings.names[number] for number in sightings.beacons[starts[(starts >= first) & (starts <= last)]]]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What came up in reading or planning, and any doubt about the result."""
        found, rejected = [*self.noted, *self.problem.sightings.findings], ~self.filtered.log.accepted
        advice = ' The method "lean" copes with more.' * isinstance(self.problem, PaperProblem)
        if rejected.any():
            message = f"{rejected.sum():,} of {len(rejected):,} angles were rejected as outliers."
            windows = [rejected[2 * first : 2 * last + 2] for first, last in self.windows]
            lost = any(own.sum() > 2 and own.mean() > 0.4 for own in windows) or rejected.mean() > 0.05
            message += f" That is too many: a beacon is misnamed, or the filter is lost.{advice}" * bool(lost)
            found.append(Finding("outliers", "warning" if lost else "info", message))
        squares = self.final_squares
        if squares is not None and squares.mean() > chi_square_interval(6, len(squares), 0.9998)[1]:
            message = f"The last error is {np.sqrt(squares.mean() / 6.0):.3g} times what the covariance says.{advice}"
            found.append(Finding("overconfident", "warning", message))
        return tuple(found)

    def __repr__(self) -> str:
        return f"<Navigation of {self.name!r}: {len(self.problem.sightings):,} sightings, {self.problem.epochs}>"


def _ends(breaks: Mask) -> Ints:
    return np.column_stack([np.flatnonzero(np.append(True, breaks)), np.flatnonzero(np.append(breaks, True))])

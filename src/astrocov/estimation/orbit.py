"""The part of any estimation problem that propagates an orbit."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from astrocov.astro.time import Epochs
from astrocov.dynamics.ensemble import propagate_without_noise
from astrocov.dynamics.propagator import Propagator
from astrocov.dynamics.trajectory import Linearised, Trajectory
from astrocov.ephemeris.doubts import naming
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.ephemeris.findings import Finding
from astrocov.ephemeris.segment import Segment
from astrocov.estimation.problem import DivergenceError
from astrocov.support.arrays import POSITION, STATE_SIZE, Floats, Ints, distinct

_IMPULSE_MARGIN = 1  # ns between an impulse and the node on each side of it


class ReferenceTrajectory(NamedTuple):
    """The (k, n) states at k nodes, and the (k, n, n) Φ and Q that lead to each from the one before."""

    states: Floats
    transitions: Floats
    process_noises: Floats


def nodes_for(propagator: Propagator, *wanted: Epochs) -> Epochs:
    """Choose the nodes of an estimation problem.

    Parameters
    ----------
    propagator : Propagator
        Its span bounds the nodes.
    *wanted : Epochs
        Where there are measurements, or where a result is asked for.

    Returns
    -------
    Epochs
        The start of the span for the prior. Then, rising: both ends of the span, the wanted epochs and the ends of
        finite burns. An impulse gets a node one nanosecond to each side and none on it, so that it lies within an
        interval.
    """
    start, stop = propagator.span.ns[[0, -1]]
    burn_ends = []
    for burn in propagator.forces.maneuvers:
        if burn.duration:
            burn_ends += [burn.start, burn.stop]
    impulses = _impulse_epochs(propagator).ns
    plain = Epochs.join([propagator.span, *burn_ends, *wanted]).ns
    ns = distinct(np.concatenate([plain, impulses - _IMPULSE_MARGIN, impulses + _IMPULSE_MARGIN]))

    in_span = (ns >= start) & (ns <= stop)
    on_impulse = np.isin(ns, impulses) & (ns != stop)
    return Epochs(np.concatenate([[start], ns[in_span & ~on_impulse]]))


def _impulse_epochs(propagator: Propagator) -> Epochs:
    return Epochs.join(burn.start for burn in propagator.forces.maneuvers if not burn.duration)


@dataclass(frozen=True, eq=False)
class PropagatedProblem(ABC):
    """The dynamics of a `Problem`. A subclass adds the measurements.

    The augmented state is the dynamic states, which are six inertial coordinates and the propagator's parameters,
    and then numbers that stay constant unless a subclass moves them.

    Parameters
    ----------
    propagator : Propagator
    nodes : Epochs
        From `nodes_for`.
    """

    propagator: Propagator
    nodes: Epochs

    @property
    @abstractmethod
    def measured(self) -> Epochs:
        """The rising epochs of the measurements."""

    @property
    @abstractmethod
    def constant_sigmas(self) -> Floats:
        """The prior sigmas of the numbers that follow the dynamic states."""

    @property
    def dynamic_size(self) -> int:
        """How many numbers of the state the propagator carries."""
        return STATE_SIZE + len(self.propagator.parameters)

    @cached_property
    def epochs(self) -> Epochs:
        """Of the results, which are at all nodes but the first. An impulse has two entries."""
        ns = self.nodes.ns[1:].copy()
        for impulse in _impulse_epochs(self.propagator).ns:
            ns[np.abs(ns - impulse) == _IMPULSE_MARGIN] = impulse
        return Epochs(ns)

    @cached_property
    def measurement_nodes(self) -> Ints:
        """The node of each measurement. It is never node 0."""
        at_or_after = np.searchsorted(self.nodes.ns[1:], self.measured.ns) + 1
        return np.minimum(at_or_after, len(self.nodes) - 1)

    @cached_property
    def measurement_starts(self) -> Ints:
        """As in `Problem`."""
        return np.searchsorted(self.measurement_nodes, np.arange(len(self.nodes) + 1))

    def augmented(self, state: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """Extend a prior for position and velocity to the augmented state.

        Parameters
        ----------
        state, covariance : (6,) and (6, 6) array
            In km and s.

        Returns
        -------
        state, covariance : (n,) and (n, n) array
            The further numbers start at zero, and are not correlated with the orbit.
        """
        dynamic = slice(self.dynamic_size)
        augmented_covariance = np.diag(np.append(np.zeros(self.dynamic_size), self.constant_sigmas**2))
        augmented_covariance[dynamic, dynamic] = self.propagator.augmented(covariance)
        augmented_state = np.pad(state, (0, len(augmented_covariance) - len(state)))
        return augmented_state, augmented_covariance

    def propagated(self, state: Floats, node: int, stop: int) -> ReferenceTrajectory:
        """Propagate an augmented state, with Φ and Q.

        Parameters
        ----------
        state : (n,) array
            At `node`.
        node, stop : int
            The result is at the nodes after `node` and before `stop`.

        Returns
        -------
        ReferenceTrajectory

        Raises
        ------
        DivergenceError
            If the orbit meets the surface.
        """
        dynamic = slice(self.dynamic_size)
        epochs = self.nodes[node + 1 : stop]
        if np.linalg.norm(state[POSITION]) < self.propagator.center.radius:
            raise _comes_down(self.nodes[node])
        trajectory = self.propagator.propagate(state[dynamic], self.nodes[node], epochs[-1])
        if trajectory.landed:
            raise _comes_down(trajectory.span[-1])
        linearised = trajectory.linearised(epochs)

        # The constant numbers keep their values, with Φ = I and Q = 0.
        states = np.tile(state, (len(epochs), 1))
        transitions = np.tile(np.eye(len(state)), (len(epochs), 1, 1))
        process_noises = np.zeros(transitions.shape)
        states[:, dynamic] = linearised.states
        transitions[:, dynamic, dynamic] = linearised.transitions
        process_noises[:, dynamic, dynamic] = self._process_noises(trajectory, linearised)
        return ReferenceTrajectory(states, transitions, process_noises)

    def _process_noises(self, trajectory: Trajectory, linearised: Linearised) -> Floats:
        """The Q of the dynamic states. A subclass may add to the propagator's."""
        return linearised.process_noises

    def advance(self, states: Floats, node: int) -> Floats:
        """As in `Problem`."""
        dynamic = slice(self.dynamic_size)
        advanced = states.copy()
        advanced[:, dynamic] = propagate_without_noise(
            self.propagator, states[:, dynamic], self.nodes[node], self.nodes[node + 1]
        )
        return advanced

    def ephemeris(self, name: str, what: str, segment: Segment, findings: tuple[Finding, ...]) -> Ephemeris:
        """Label a result.

        Parameters
        ----------
        name : str
            Of the spacecraft.
        what : str
            The first comment, which says what the result is.
        segment : Segment
            If it has covariance, further comments state the forces and the process noise.
        findings : tuple of Finding
            Those of the analysis. An estimate takes the warnings with it.

        Returns
        -------
        Ephemeris
        """
        if len(segment.covariances) == 0:
            return Ephemeris((segment,), name, comments=(what,))
        forces = self.propagator.forces
        comments = (what, *forces.describe(self.propagator.center), self.propagator.noise.describe())
        warnings = tuple(naming("The fit", finding) for finding in findings if finding.severity == "warning")
        return Ephemeris((segment,), name, comments=comments, findings=warnings, spacecraft=forces.spacecraft)


def _comes_down(epoch: Epochs) -> DivergenceError:
    return DivergenceError(
        f"the estimated orbit comes down at {epoch}", "Check the first guess, and the units of the measurements."
    )

"""Tracking of one orbit, as a problem for the estimators."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from astrocov.arrays import Floats, Ints
from astrocov.astro.time import Epochs
from astrocov.dynamics.monte_carlo import fly_exactly
from astrocov.dynamics.propagator import Propagator
from astrocov.estimation.problem import DivergenceError, Stretch
from astrocov.tracking.measurements import Measurements
from astrocov.tracking.observations import Kind, Observations
from astrocov.tracking.stations import Station


@dataclass(frozen=True)
class Bias:
    """An unknown constant in one kind of measurement from one station."""

    station: str
    kind: Kind
    sigma: float


def biases_of(observations: Observations, stations: Mapping[str, Station]) -> tuple[Bias, ...]:
    """Those that have a sigma and are observed."""
    channels = ((name, kind, stations[name].bias_sigmas.get(kind, 0.0)) for name, kind, _ in observations.channels())
    return tuple(Bias(*channel) for channel in channels if channel[2] > 0.0)


def nodes_for(propagator: Propagator, *wanted: Epochs) -> Epochs:
    """The start of the span, and then all wanted epochs and the end.

    An impulse gets a node one nanosecond to each side and none on it, so that it lies within an interval.
    """
    start, stop = propagator.span.ns[[0, -1]]
    burns = propagator.forces.maneuvers
    impulses = Epochs.join(burn.start for burn in burns if not burn.duration).ns
    edges = Epochs.join(edge for burn in burns if burn.duration for edge in (burn.start, burn.stop))
    ns = np.unique(np.concatenate([Epochs.join([propagator.span, edges, *wanted]).ns, impulses - 1, impulses + 1]))
    ns = ns[(ns >= start) & (ns <= stop) & ~(np.isin(ns, impulses) & (ns != stop))]
    return Epochs(np.concatenate([[start], ns]))


@dataclass(frozen=True, eq=False)
class OrbitProblem:
    """The state is six GCRF coordinates, the propagator's parameters, and the biases.

    The observations are in order of time, and all have a sigma.
    """

    propagator: Propagator
    nodes: Epochs
    observations: Observations
    model: Measurements
    biases: tuple[Bias, ...]

    @property
    def moving(self) -> int:
        """How many numbers of the state the propagator carries."""
        return 6 + len(self.propagator.parameters)

    @cached_property
    def owners(self) -> Ints:
        """The node of each observation."""
        return np.minimum(np.searchsorted(self.nodes.ns[1:], self.observations.epochs.ns) + 1, len(self.nodes) - 1)

    @cached_property
    def firsts(self) -> Ints:
        return np.searchsorted(self.owners, np.arange(len(self.nodes) + 1))

    @cached_property
    def variances(self) -> Floats:
        return self.observations.sigmas**2

    @cached_property
    def linear_range(self) -> float:
        """Where the bend of a range at 1,000 km, or of the orbit itself, is under 1% of the best sigma."""
        lengths = np.isin(self.observations.kinds, [kind for kind in Kind if kind.unit[0] == "m"])
        return float(np.clip(np.sqrt(20.0 * self.observations.sigmas[lengths].min(initial=0.01)), 0.01, 1.0))

    @cached_property
    def _bias_columns(self) -> Ints:
        """Where each observation's bias is in the state, or 0."""
        columns = np.zeros(len(self.observations), dtype=np.intp)
        places = {(bias.station, bias.kind): self.moving + k for k, bias in enumerate(self.biases)}
        for name, kind, rows in self.observations.channels():
            columns[rows] = places.get((name, kind), 0)
        return columns

    def widened(self, state: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """A prior for the whole state, from one for position and velocity."""
        whole = np.diag([0.0] * self.moving + [bias.sigma**2 for bias in self.biases])
        whole[: self.moving, : self.moving] = self.propagator.widened(covariance)
        return np.pad(state, (0, len(whole) - len(state))), whole

    def measure(self, states: Floats, rows: slice | Ints) -> tuple[Floats, Floats]:
        """Residuals and partials of some observations, from a whole state for each."""
        model, columns = self.model[rows], self._bias_columns[rows]
        values, by_state = model.predict(states[:, :6])
        partials, biased = np.pad(by_state, ((0, 0), (0, states.shape[1] - 6))), np.flatnonzero(columns)
        values[biased] += states[biased, columns[biased]]
        partials[biased, columns[biased]] = 1.0
        return model.residuals(self.observations.values[rows], values), partials

    def linearise(self, state: Floats, node: int, stop: int) -> Stretch:
        moving, epochs = self.moving, self.nodes[node + 1 : stop]
        inside = np.linalg.norm(state[:3]) < self.propagator.center.radius
        trajectory = None if inside else self.propagator.fly(state[:moving], self.nodes[node], epochs[-1])
        if trajectory is None or trajectory.landed:
            cause = f"the estimated orbit comes down at {trajectory.span[1] if trajectory else self.nodes[node]}"
            raise DivergenceError(cause, "Check the first guess, and the units of the measurements.")
        flown, size = trajectory.linearised(epochs), len(state)
        states, transitions = np.tile(state, (len(epochs), 1)), np.tile(np.eye(size), (len(epochs), 1, 1))
        noises = np.zeros(transitions.shape)
        states[:, :moving], transitions[:, :moving, :moving], noises[:, :moving, :moving] = (
            flown.states,
            flown.transitions,
            flown.noises,
        )
        rows = slice(self.firsts[node + 1], self.firsts[stop])
        return Stretch(states, transitions, noises, *self.measure(states[self.owners[rows] - node - 1], rows))

    def advance(self, states: Floats, node: int) -> Floats:
        moved = states.copy()
        moved[:, : self.moving] = fly_exactly(
            self.propagator, states[:, : self.moving], self.nodes[node], self.nodes[node + 1]
        )
        return moved

    def residuals(self, states: Floats, node: int) -> Floats:
        rows = np.arange(self.firsts[node], self.firsts[node + 1])
        residuals = self.measure(states.repeat(len(rows), axis=0), np.tile(rows, len(states)))[0]
        return residuals.reshape(len(states), len(rows))

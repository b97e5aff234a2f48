"""Monte Carlo samples counted in each uncertainty volume, over time."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from astrocov.analyses.realism.kinds import COUNTED_KINDS
from astrocov.analyses.realism.ntw import ntw_sigmas
from astrocov.analyses.realism.ridges import BENT_VOLUMES, ridges_of
from astrocov.analyses.realism.volumes import Volume, chi_square_limit, counted_volumes
from astrocov.astro.arcs import Gravity
from astrocov.coordinates.ridge import Ridged
from astrocov.dynamics.ensemble import Ensemble
from astrocov.ephemeris.samples import Samples
from astrocov.gaussian.statistics import cramer_von_mises, share_interval
from astrocov.support.arrays import POSITION, STATE_SIZE, VELOCITY, Floats, Ints, Mask, dot, norm

# A 95% volume has failed once the whole confidence interval of the fraction that it holds is below this.
_LEAST_TRUSTED_FRACTION = 0.9

# The states of this many samples are kept, for the pictures and the gates. It is a whole number of ensemble groups.
_KEPT_SAMPLES = 4096
# Squared distances are stored in single precision, and are capped so that they fit.
_GREATEST_SQUARED_DISTANCE = 1e30

# An orbit is taken as an ellipse while v² < 1.998 μ/r. That is 0.1% below the square of the escape speed, 2μ/r.
_ELLIPTIC_LIMIT = 1.998


@dataclass(frozen=True, eq=False)
class Tally:
    """The count of the samples in one 95% volume, at each of n epochs. Samples that have re-entered are left out.

    Attributes
    ----------
    inside : ndarray, shape (n,)
        The fraction of the samples that is inside the volume.
    inside_low, inside_high : ndarray, shape (n,)
        Wilson's 95% confidence interval of that fraction.
    sizes : ndarray, shape (n,)
        The size of the volume, in km³ or in km⁶/s³.
    cvm_statistics, cvm_p_values : ndarray, shape (n,)
        The Cramér-von Mises test of the squared Mahalanobis distances against the chi-square distribution.
    """

    inside: Floats
    inside_low: Floats
    inside_high: Floats
    sizes: Floats
    cvm_statistics: Floats
    cvm_p_values: Floats

    @classmethod
    def of(cls, squared_distances: Floats, volume: Volume) -> Tally:
        """The tally of (epochs, samples) squared Mahalanobis distances. A sample that has re-entered has NaN."""
        in_orbit = ~np.isnan(squared_distances)
        sample_counts = in_orbit.sum(axis=1)
        inside_counts = (squared_distances <= chi_square_limit(volume.dimension)).sum(axis=1)
        inside = inside_counts / np.maximum(sample_counts, 1)
        inside_low, inside_high = share_interval(inside, sample_counts)

        statistics = np.empty(len(inside))
        p_values = np.empty(len(inside))
        for row in range(len(inside)):
            values = squared_distances[row, in_orbit[row]].astype(float)
            statistics[row], p_values[row] = cramer_von_mises(values, volume.dimension)
        return cls(
            inside=inside,
            inside_low=inside_low,
            inside_high=inside_high,
            sizes=volume.sizes(),
            cvm_statistics=statistics,
            cvm_p_values=p_values,
        )

    @property
    def first_failure(self) -> int | None:
        """The index of the first epoch at which the volume surely holds under 90% of the samples, if there is one."""
        has_failed = self.inside_high < _LEAST_TRUSTED_FRACTION
        return int(has_failed.argmax()) if has_failed.any() else None


class _GroupResult(NamedTuple):
    """The (volumes, epochs, samples) `squared_distances` and (epochs, samples, 6) `states` of a group of samples."""

    squared_distances: Floats
    states: Floats


@dataclass(frozen=True, eq=False)
class Study:
    """A linear prediction, and the count of its Monte Carlo samples in each volume.

    Attributes
    ----------
    nominal : Samples
        The linear prediction in GCRF, at the n epochs of the tallies.
    gravity : Gravity
        The field of the central body, which defines the curvilinear coordinates and the elements.
    sample_count : int
        The number of samples that were propagated.
    tallies : mapping of str to Tally
        By the keys of `kinds.COUNTED_KINDS`. An open orbit has only some of them.
    sample_states : ndarray, shape (n, k, 6)
        The states of up to 4,096 of the samples, in km and km/s. They are NaN after a re-entry.
    ridges : mapping of str to Ridged
        The coordinates of the volumes that are bent.
    """

    nominal: Samples
    gravity: Gravity
    sample_count: int
    tallies: Mapping[str, Tally]
    sample_states: Floats = field(repr=False)
    ridges: Mapping[str, Ridged] = field(repr=False)

    @classmethod
    def of(
        cls, nominal: Samples, ensemble: Ensemble, executor: Executor | None = None, pilots: Floats | None = None
    ) -> Study:
        """Propagate an ensemble to the epochs of its linear prediction, and count it in each volume.

        The distances of a group of samples are computed where the group is propagated. So that work is shared among
        the workers too, and most of the states need not be kept. `pilots` are the (n, k, 6) states of other samples,
        which correct the ridges.
        """
        gravity = Gravity.about(nominal.center, nominal.frame, nominal.epochs[0])
        sample_count = len(ensemble.states)
        unbent = _volumes_at(nominal, slice(None), gravity)
        ridges = ridges_of(nominal, unbent, gravity, pilots)
        volumes = _with_ridges(unbent, ridges, slice(None))

        def digest_for(rows: slice) -> partial[_GroupResult]:
            # An arc of the propagation may hold none of the epochs.
            if rows.stop == rows.start:
                return partial(_measure_group, {})
            if rows.stop - rows.start == len(nominal):
                return partial(_measure_group, volumes)
            return partial(_measure_group, _with_ridges(_volumes_at(nominal, rows, gravity), ridges, rows))

        squared_distances = np.empty((len(volumes), len(nominal), sample_count), dtype=np.float32)
        sample_states = np.empty((len(nominal), min(sample_count, _KEPT_SAMPLES), STATE_SIZE))
        for group in ensemble.propagate(nominal.epochs, digest_for, executor):
            if group.rows.stop > group.rows.start:
                squared_distances[:, group.rows, group.samples] = group.digest.squared_distances
                if group.samples.start < _KEPT_SAMPLES:
                    sample_states[group.rows, group.samples] = group.digest.states

        tallies = {key: Tally.of(squared_distances[index], volumes[key]) for index, key in enumerate(volumes)}
        return cls(
            nominal=nominal,
            gravity=gravity,
            sample_count=sample_count,
            tallies=tallies,
            sample_states=sample_states,
            ridges=ridges,
        )

    @cached_property
    def sigmas(self) -> Floats:
        """The (n, 3) normal, tangential and cross-track sigmas of the linear prediction, in km."""
        return ntw_sigmas(self.nominal)

    @cached_property
    def elapsed(self) -> Floats:
        """The (n,) seconds from the start. They are positive in a backward study too."""
        return np.abs(self.nominal.epochs.seconds_since(self.nominal.epochs[0]))

    def volumes(self, rows: Ints) -> dict[str, Volume]:
        """The volumes of the tallies, at some of the epochs."""
        return _with_ridges(_volumes_at(self.nominal, rows, self.gravity), self.ridges, rows)


def has_reentered(states: Floats) -> Mask:
    """Whether each of (..., 6) sample states is of a sample that has re-entered or landed."""
    return np.isnan(states[..., 0])


def _volumes_at(nominal: Samples, rows: Ints | slice, gravity: Gravity) -> dict[str, Volume]:
    """The volumes at some epochs. Which kinds there are depends on all epochs, so that it is the same for any rows."""
    velocities = nominal.states[:, VELOCITY]
    radii = norm(nominal.states[:, POSITION])
    is_elliptic = bool((dot(velocities, velocities) < _ELLIPTIC_LIMIT * gravity.body.mu / radii).all())
    selected = nominal[rows]
    return counted_volumes(selected.states, selected.covariances, gravity, is_elliptic=is_elliptic)


def _with_ridges(volumes: dict[str, Volume], ridges: Mapping[str, Ridged], rows: Ints | slice) -> dict[str, Volume]:
    """The volumes of some epochs with the bent ones among them, in the order of `kinds.COUNTED_KINDS`."""
    all_volumes = dict(volumes)
    for key, ridge in ridges.items():
        base = volumes[BENT_VOLUMES[key][0]]
        all_volumes[key] = replace(base, coordinates=ridge.with_base(base.coordinates, rows))
    return {key: all_volumes[key] for key in COUNTED_KINDS if key in all_volumes}


def _measure_group(volumes: dict[str, Volume], states: Floats) -> _GroupResult:
    """The squared Mahalanobis distances of (epochs, samples, 6) states in each volume. They are NaN after re-entry."""
    epoch_count, sample_count, _ = states.shape
    squared_distances = np.empty((len(volumes), epoch_count, sample_count))
    values: dict[str, Floats] = {}
    for index, (key, volume) in enumerate(volumes.items()):
        if isinstance(volume.coordinates, Ridged):  # its base has been computed just before
            values[key] = volume.coordinates.from_base(values[BENT_VOLUMES[key][0]])
        else:
            values[key] = volume.coordinates.from_cartesian(states)
        squared_distances[index] = np.minimum(volume.squared_distances_of(values[key]), _GREATEST_SQUARED_DISTANCE)
    squared_distances[:, has_reentered(states)] = np.nan
    return _GroupResult(squared_distances, states)

"""Signs of a manoeuvre in a run of the filter.

A large burn makes the filter reject all that follows. A small one is found by the generalised likelihood ratio: a jump
just before a node would lower the χ² of all later measurements by T = λᵀ Λ⁻¹ λ, where λ and Λ are the smoother's
adjoints there. With no burn, T of a jump in velocity is χ² with three degrees of freedom.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from astrocov.analyses.determination.filtering import Run
from astrocov.analyses.determination.problem import JumpWindow
from astrocov.astro.bodies import EARTH
from astrocov.astro.calendar import SECOND
from astrocov.astro.two_body import angular_rate
from astrocov.support.arrays import POSITION, VELOCITY, Floats, Ints, Mask, distinct, dot, norm, runs
from astrocov.tracking.passes import PASS_GAP

# T passes this by chance at one node in 170,000. Neighbouring nodes are strongly correlated.
THRESHOLD = 27.0
_MEDIAN_OF_T = 2.366
_LIKELY_WITHIN = 10.0  # of the greatest T
_JUMP_SIGMA = 1e-3  # km/s; a prior that keeps T finite where nothing follows

# The filter must have accepted so many measurements before a jump can be told from a wrong first guess.
_FEWEST_BEFORE = 12

# A run of rejections goes on through so many good epochs.
_GOOD_EPOCHS_IN_RUN = 2
_FEWEST_IN_RUN = 3  # epochs
_FEWEST_IN_RECOVERED_RUN = 6
_CONFIRMING_EPOCHS = 8
_ORDINARY_INNOVATION = 3.0  # sigmas

_PADDING_ANGLE = 0.6  # rad of the orbit, by which a window reaches beyond the likely times
_SIZING_ROWS = 30
_WIDE_MARGIN = 10.0
_WIDE_SIGMA_BOUNDS = (1e-4, 0.3)  # km/s


class Suspicion(NamedTuple):
    """A window that may hold a manoeuvre, and is wide enough for any."""

    window: JumpWindow
    statistic: float  # T, or 0 for a run of rejections


class RejectedRun(NamedTuple):
    """The first and the last number, among the distinct epochs of the observations, of a run of rejections."""

    first: int
    last: int


@dataclass(frozen=True, eq=False)
class Detector:
    """Looks through one run. With `is_resumed`, the orbit is known from the start."""

    run: Run
    is_resumed: bool

    @cached_property
    def epochs_ns(self) -> Ints:
        """The distinct epochs at which the orbit is pinned down: the nodes of the observations, and a resumed start."""
        problem = self.run.problem
        nodes = distinct(problem.measurement_nodes)
        return problem.nodes.ns[np.append(0, nodes) if self.is_resumed else nodes]

    @cached_property
    def _epoch_numbers(self) -> Ints:
        """Of each observation, among `epochs_ns`."""
        problem = self.run.problem
        return np.searchsorted(self.epochs_ns, problem.nodes.ns[problem.measurement_nodes], "right") - 1

    @cached_property
    def _is_bad(self) -> Mask:
        return np.bincount(self._epoch_numbers, self.run.failed_gate, len(self.epochs_ns)) > 0

    @cached_property
    def _established(self) -> int:
        """The number of the first epoch at which the filter has the orbit."""
        if self.is_resumed:
            return 0
        accepted_rows = np.flatnonzero(self.run.accepted)
        if len(accepted_rows) < _FEWEST_BEFORE:
            return len(self.epochs_ns) - 1
        return int(self._epoch_numbers[accepted_rows[_FEWEST_BEFORE - 1]])

    @cached_property
    def statistics(self) -> Floats:
        """T at each node, which is zero where no jump can be told."""
        vectors = self.run.adjoints.vectors
        matrices = self.run.adjoints.matrices + np.eye(3) / _JUMP_SIGMA**2
        T = dot(vectors, np.linalg.solve(matrices, vectors[..., None])[..., 0])
        ns = self.run.problem.nodes.ns
        return np.where((ns > self.epochs_ns[self._established]) & (ns <= self.epochs_ns[-1]), np.maximum(T, 0.0), 0.0)

    @property
    def background(self) -> float:
        """How many times as large as it should be T is at most nodes, or 1 if it is no larger than chance allows."""
        T = self.statistics[self.statistics > 0.0]
        return max(float(np.median(T)) / (2.0 * _MEDIAN_OF_T), 1.0) if len(T) else 1.0

    def rejected_runs(self) -> list[RejectedRun]:
        """The runs of epochs with a rejected measurement, however short."""
        is_in_run = self._is_bad.copy()
        for start, stop in zip(*runs(~self._is_bad), strict=True):
            if start > 0 and stop < len(is_in_run) and stop - start <= _GOOD_EPOCHS_IN_RUN:
                is_in_run[start:stop] = True
        return [RejectedRun(int(start), int(stop) - 1) for start, stop in zip(*runs(is_in_run), strict=True)]

    def rows_of(self, rejected: RejectedRun) -> Ints:
        """All observations at the epochs of a run."""
        return np.arange(*np.searchsorted(self._epoch_numbers, [rejected.first, rejected.last + 1]))

    def follows_gap(self, number: int) -> bool:
        """Whether one of `epochs_ns` is the first of a pass."""
        return number == 0 or self.epochs_ns[number] - self.epochs_ns[number - 1] > PASS_GAP * SECOND

    def suspicions(self) -> Iterator[Suspicion]:
        """Those of the runs of rejections in order of time, and then those of the peaks of T from the highest down."""
        for rejected in self.rejected_runs():
            if rejected.first > self._established and not self._is_harmless(rejected):
                yield self._suspicion_of_run(rejected)
        T = self.statistics.copy()
        while T.max() > THRESHOLD:
            first, peak, last = _peak(T)
            ns = self.run.problem.nodes.ns
            window = self.window_about(ns[first - 1], ns[last], _WIDE_SIGMA_BOUNDS[0] * _WIDE_MARGIN)
            yield Suspicion(window, float(T[peak]))
            # The next peak is one that stands apart from this.
            starts, stops = runs(T > THRESHOLD)
            k = np.searchsorted(starts, peak, "right") - 1
            T[starts[k] : stops[k]] = 0.0

    def _is_harmless(self, rejected: RejectedRun) -> bool:
        """Whether a run is a few outliers, or a bad pass after which the old orbit fits as well as ever."""
        bad_count = self._is_bad[rejected.first : rejected.last + 1].sum()
        following = slice(rejected.last + 1, rejected.last + 1 + _CONFIRMING_EPOCHS)
        if bad_count < _FEWEST_IN_RUN:
            return True
        if following.stop > len(self.epochs_ns):
            return False
        if bad_count < _FEWEST_IN_RECOVERED_RUN:
            return True
        sizes = np.abs(self.run.filtered.normalised_innovations)
        next_rows = self.rows_of(RejectedRun(following.start, following.start))
        last_rows = self.rows_of(RejectedRun(rejected.last, rejected.last))
        ends_abruptly = self.follows_gap(following.start) or sizes[last_rows].max() > 2.0 * self.run.setup.gate
        is_confirmed = self._is_bad[following].sum() <= 1 and sizes[next_rows].max() < _ORDINARY_INNOVATION
        return bool(ends_abruptly and is_confirmed)

    def _suspicion_of_run(self, rejected: RejectedRun) -> Suspicion:
        """The burn is just before the run, or in the pass before it if what was still accepted points there."""
        ns = self.run.problem.nodes.ns
        onset = int(self.epochs_ns[rejected.first])
        start = int(self.epochs_ns[rejected.first - 1])
        period_ns = 2.0 * np.pi / self._angular_rate(onset) * SECOND
        pass_start = next(number for number in range(rejected.first - 1, -1, -1) if self.follows_gap(number))
        earliest = max(start - period_ns, self.epochs_ns[pass_start])
        T = np.where((ns <= onset) & (ns > earliest), self.statistics, 0.0)
        if T.max() > THRESHOLD / 2.0:
            first, _, _ = _peak(T)
            start = min(start, int(ns[first - 1]))
        return Suspicion(self.window_about(start, onset, self.size_of(rejected) * _WIDE_MARGIN), 0.0)

    def size_of(self, rejected: RejectedRun) -> float:
        """Roughly the Δv, in km/s, that would give the first innovations of a run."""
        rows = self.rows_of(rejected)
        rows = rows[self.run.failed_gate[rows]][:_SIZING_ROWS]
        problem = self.run.problem
        log = self.run.filtered.log
        n = self._angular_rate(int(self.epochs_ns[rejected.first]))
        _, H = problem.measure(log.priors.states[problem.measurement_nodes[rows]], rows)
        distances = np.abs(log.innovations[rows]) / np.hypot(norm(H[:, POSITION]), n * norm(H[:, VELOCITY]))
        # An offset across the orbit swings to and fro, so it does not grow with more than one period.
        elapsed = (problem.observations.epochs.ns[rows] - self.epochs_ns[max(rejected.first - 1, 0)]) / SECOND
        return float(np.median(distances / np.clip(elapsed, 1.0, 2.0 * np.pi / n)))

    def window_about(self, start_ns: int, stop_ns: int, velocity_sigma: float) -> JumpWindow:
        """A window from one observation to another that holds a span, with some room if there are observations near."""
        n = self._angular_rate(start_ns)
        padding = _PADDING_ANGLE / n * SECOND
        first, last = self.enclosing(start_ns, stop_ns)
        first = max(min(first, int(np.searchsorted(self.epochs_ns, start_ns - padding))), min(first, self._established))
        # Most of the observations that follow are left to find the new orbit from.
        padded_last = int(np.searchsorted(self.epochs_ns, stop_ns + padding, "right")) - 1
        if not self.follows_gap(last):
            last = max(last, min(padded_last, last + (len(self.epochs_ns) - last) // 4))
        sigma = float(np.clip(velocity_sigma, *_WIDE_SIGMA_BOUNDS))
        return JumpWindow(int(self.epochs_ns[first]), int(self.epochs_ns[last]), sigma, position_sigma=sigma / n)

    def enclosing(self, start_ns: int, stop_ns: int) -> tuple[int, int]:
        """The numbers of the two nearest of `epochs_ns` that differ and hold a span between them."""
        count = len(self.epochs_ns)
        first = int(np.clip(np.searchsorted(self.epochs_ns, start_ns, "right") - 1, 0, count - 2))
        last = int(np.clip(np.searchsorted(self.epochs_ns, stop_ns), first + 1, count - 1))
        return first, last

    def _angular_rate(self, ns: int) -> float:
        return angular_rate(self.run.smoothed.states[self.run.problem.node_at(ns)], EARTH.mu)


def _peak(T: Floats) -> tuple[int, int, int]:
    """The first node, the highest and the last of the stretch about the maximum in which T is nearly as high."""
    peak = int(T.argmax())
    starts, stops = runs(T[peak] - _LIKELY_WITHIN < T)
    k = np.searchsorted(starts, peak, "right") - 1
    return int(starts[k]), peak, int(stops[k]) - 1

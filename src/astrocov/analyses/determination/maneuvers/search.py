"""The search for manoeuvres that nobody declared.

Each suspicion is tried in two runs. In the first its window is so wide that the orbits before and after are found
independently, which gives the burn. In the second the window is narrowed to the likely times and to the size of that
burn. The suspicion stands if the tracking is then more likely than it was.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from astrocov.analyses.determination.acquisition import BLIND_ROWS, Acquisition
from astrocov.analyses.determination.filtering import Run, Setup, covariance_at
from astrocov.analyses.determination.maneuvers.detection import THRESHOLD, Detector, RejectedRun, Suspicion
from astrocov.analyses.determination.maneuvers.location import Location, locate
from astrocov.analyses.determination.problem import JumpWindow
from astrocov.astro.time import Epochs
from astrocov.estimation.batch import SIGMA_PER_MEDIAN
from astrocov.gaussian.matrices import mapped
from astrocov.support import progress
from astrocov.support.arrays import STATE, Floats, Ints
from astrocov.support.errors import InputError
from astrocov.support.units import SECONDS_PER_DAY

# More than this are taken for a fault of the model.
_MOST_AT_ONCE = 4
_MOST_A_DAY = 3
_MOST_FAILED_TRIALS = 5
_MOST_WIDENINGS = 2

_MANY_TRIALS = 7
_MANY_TRIALS_NOTE = (
    "Many manoeuvres are suspected, and the filter runs again for each. Too little noise looks the same: "
    "put the table that `tune` finds in the scenario, or set detect_maneuvers = false."
)

_FEWEST_AFTER = 8  # accepted measurements, for a jump of six elements to be told from outliers
_LEAST_SIGNIFICANCE = 0.6 * THRESHOLD  # in the wide run, which does without the observations in the window
_UNDETERMINED_MARGIN = 3.0

_TINY_JUMP_SIGMA = 1e-5  # km/s, which is that of a burn of some 3 mm/s
# Several manoeuvres, or a tiny one, must beat a steady noise of each of these shares of their own variance.
_STEADY_NOISE_FACTORS = (1e-1, 1e-3, 1e-5)
_MANEUVER_PRICE = 8.0  # in χ², for its free choice of a time


class Candidate(NamedTuple):
    """One manoeuvre, with what the filter needs in order to get through it."""

    wide: JumpWindow
    reference: Floats  # the orbit after it, at the node before the wide window's end
    outliers: Ints  # among the first observations after it
    statistic: float
    location: Location | None = None


class Search(NamedTuple):
    """The last run, the manoeuvres that it allows for, and the span of a run of rejections at its end."""

    run: Run
    locations: list[Location]
    unresolved: Epochs | None = None


@dataclass(frozen=True, eq=False)
class ManeuverSearch:
    """From a run with no windows. With `is_resumed`, there may be a manoeuvre before the first observation."""

    plain: Run
    is_resumed: bool

    def search(self) -> Search:
        """Find the manoeuvres. There are none if the tracking is better explained by too little process noise."""
        run, maneuvers = self._try_suspicions()
        if len(maneuvers) > 1:
            run, maneuvers = self._reconsidered(run, maneuvers)
        if maneuvers and not self._stand_out(run, maneuvers):
            run = self.plain
            maneuvers = []
        locations = [_narrowed_location(each, self._detector(run)) for each in maneuvers]
        return self.with_end_widened(Search(run, locations))

    def _detector(self, run: Run) -> Detector:
        return Detector(run, self.is_resumed)

    @property
    def _most_maneuvers(self) -> int:
        epochs = self.plain.problem.observations.epochs
        return _MOST_AT_ONCE + int(_MOST_A_DAY * epochs[-1].seconds_since(epochs[0])[0] / SECONDS_PER_DAY)

    def _try_suspicions(self) -> tuple[Run, list[Candidate]]:
        run = self.plain
        maneuvers: list[Candidate] = []
        tried: list[JumpWindow] = []
        failures = 0
        while failures < _MOST_FAILED_TRIALS and len(tried) - failures <= self._most_maneuvers:
            suspicions = self._detector(run).suspicions()
            suspicion = next((each for each in suspicions if not _is_covered(each.window, tried)), None)
            if suspicion is None:
                break
            tried.append(suspicion.window)
            if len(tried) == _MANY_TRIALS:
                progress.note(_MANY_TRIALS_NOTE)
            try:
                trial = self._trial(run, maneuvers, suspicion)
            except InputError:  # such as an orbit that comes down
                trial = None
            if trial is None:
                failures += 1
            else:
                run, maneuvers = trial
        return run, maneuvers

    def _trial(self, run: Run, maneuvers: list[Candidate], suspicion: Suspicion) -> tuple[Run, list[Candidate]] | None:
        """The run with one more manoeuvre and the list of all, if that is better. Windows that touch become one."""
        window = suspicion.window
        detector = self._detector(run)
        for _ in range(_MOST_WIDENINGS + 1):
            for each in maneuvers:
                if _touch(each.wide, window):
                    window = _union(each.wide, window)
            others = [each for each in maneuvers if not _touch(each.wide, window)]
            candidate = self._acquired_after(run, window, suspicion.statistic)
            wide_run = self._setup(narrow=others, wide=[candidate]).run()
            if wide_run.accepted[run.problem.observations.epochs.ns >= window.stop_ns].sum() < _FEWEST_AFTER:
                return None
            candidate = self._located(wide_run, candidate, others)
            assert candidate.location is not None
            likely_start, likely_stop = candidate.location.maneuver.window.ns
            if window.start_ns <= likely_start and likely_stop <= window.stop_ns:
                break
            widened = _union(window, detector.window_about(likely_start, likely_stop, window.velocity_sigma))
            if widened == window:
                break
            window = widened

        assert candidate.location is not None
        if candidate.location.significance < _LEAST_SIGNIFICANCE:
            return None
        all_maneuvers = sorted([*others, candidate], key=lambda each: each.wide.start_ns)
        narrow_run = self._setup(narrow=all_maneuvers).run()
        return (narrow_run, all_maneuvers) if narrow_run.misfit + _MANEUVER_PRICE < run.misfit else None

    def _acquired_after(self, run: Run, window: JumpWindow, statistic: float) -> Candidate:
        """Find the orbit after a window, from the filter's orbit before it and the window's noise."""
        problem = replace(run.problem, windows=(window,))
        first = problem.node_at(window.start_ns)
        last = problem.node_at(window.stop_ns)
        posteriors = run.filtered.log.posteriors
        reference = problem.propagated(posteriors.states[first], first, last + 1)
        covariance = covariance_at(posteriors, first)
        for Phi, Q in zip(reference.transitions, reference.process_noises, strict=True):
            covariance = mapped(Phi, covariance) + Q

        # The fit starts one node before the window's end, so that it has the observations there too.
        state = np.vstack([posteriors.states[first], reference.states])[-2]
        back = np.eye(len(state))
        back[STATE, STATE] = np.linalg.inv(reference.transitions[-1, STATE, STATE])
        acquired = Acquisition(problem, last - 1, state, mapped(back, covariance), run.setup.gate).acquire()
        if acquired is None:
            return Candidate(window, state, np.empty(0, dtype=np.intp), statistic)
        return Candidate(window, acquired.reference, acquired.blind_outliers, statistic)

    def _located(self, wide_run: Run, candidate: Candidate, others: Sequence[Candidate]) -> Candidate:
        """Times are tried a little beyond the window too, but not as far as another window or the ends of the data."""
        window = candidate.wide
        detector = self._detector(wide_run)
        room = detector.window_about(window.start_ns, window.stop_ns, window.velocity_sigma)
        start = max([room.start_ns, *(each.wide.stop_ns for each in others if each.wide.stop_ns <= window.start_ns)])
        stop = min([room.stop_ns, *(each.wide.start_ns for each in others if each.wide.start_ns >= window.stop_ns)])
        return candidate._replace(location=locate(wide_run, window, Epochs(np.array([start, stop]))))

    def _setup(self, narrow: Sequence[Candidate], wide: Sequence[Candidate] = ()) -> Setup:
        """The plain setup, with a narrow window for some manoeuvres and a wide one for others."""
        setup = self.plain.setup
        problem = setup.problem
        windows = []
        for each in wide:
            windows.append(each.wide)
            setup = setup.guided(problem.node_at(each.wide.stop_ns) - 1, each.reference)
            setup = setup.without(np.flatnonzero(each.wide.holds(problem.observations.epochs))).without(each.outliers)
        for each in narrow:
            assert each.location is not None
            window = _narrow_window(each, self._detector(self.plain))
            windows.append(window)
            node = problem.node_at(window.stop_ns) - 1
            reference = each.reference.copy()
            reference[: problem.dynamic_size] = each.location.after.states(problem.nodes[node])[0]
            setup = setup.guided(node, reference).without(each.outliers).without(_outliers_after(setup, each, window))
        return replace(setup, problem=replace(problem, windows=tuple(windows)))

    def _reconsidered(self, run: Run, maneuvers: list[Candidate]) -> tuple[Run, list[Candidate]]:
        """Locate each again, now that the others are known, and drop those that the others have made needless."""
        while maneuvers:
            try:
                wide_run = self._setup(narrow=(), wide=maneuvers).run()
                maneuvers = [self._located(wide_run, each, maneuvers) for each in maneuvers]
            except InputError:
                return run, maneuvers
            weakest = min(maneuvers, key=_significance)
            if _significance(weakest) >= _LEAST_SIGNIFICANCE:
                break
            maneuvers = [each for each in maneuvers if each is not weakest]
        return self._setup(narrow=maneuvers).run(), maneuvers

    def _stand_out(self, run: Run, maneuvers: list[Candidate]) -> bool:
        """Whether the manoeuvres are events, and not the largest of the errors that the model makes all the time."""
        if len(maneuvers) > self._most_maneuvers:
            return False
        background = self._detector(run).background
        if max(max(each.statistic, _significance(each)) for each in maneuvers) < THRESHOLD * background:
            return False
        total_sigma = np.linalg.norm([window.velocity_sigma for window in run.problem.windows])
        if len(maneuvers) == 1 and background == 1.0 and total_sigma > _TINY_JUMP_SIGMA:
            return True

        problem = self.plain.problem
        for factor in _STEADY_NOISE_FACTORS:
            steady = JumpWindow(int(problem.nodes.ns[0]), int(problem.nodes.ns[-1]), total_sigma * np.sqrt(factor))
            steady_run = replace(self.plain.setup, problem=replace(problem, windows=(steady,))).run()
            if steady_run.misfit < run.misfit + _MANEUVER_PRICE * len(maneuvers):
                return False
        return True

    def with_end_widened(self, search: Search) -> Search:
        """Allow for a manoeuvre before a few last observations that were rejected, without believing them."""
        run = search.run
        detector = self._detector(run)
        last = len(detector.epochs_ns) - 1
        rejected = next((each for each in detector.rejected_runs() if each.last == last), None)
        if rejected is None or not _is_suspect_end(detector, rejected) or run.divergence is not None:
            return search
        rows = detector.rows_of(rejected)
        start_ns = int(detector.epochs_ns[rejected.first - 1])
        stop_ns = int(detector.epochs_ns[rejected.first])
        window = JumpWindow(start_ns, stop_ns, _UNDETERMINED_MARGIN * detector.size_of(rejected))
        problem = replace(run.problem, windows=(*run.problem.windows, window))
        widened = replace(run.setup.without(rows), problem=problem).run()
        return Search(widened, search.locations, run.problem.observations.epochs[rows[[0, -1]]])


def _outliers_after(setup: Setup, candidate: Candidate, narrow: JumpWindow) -> Ints:
    """Among the observations between the ends of a narrow and a wide window, by the orbit that follows both."""
    assert candidate.location is not None
    problem = setup.problem
    ns = problem.nodes.ns[problem.measurement_nodes]
    rows = np.flatnonzero((ns >= narrow.stop_ns) & (ns < candidate.wide.stop_ns))[:BLIND_ROWS]
    if len(rows) == 0:
        return rows
    states = np.tile(candidate.reference, (len(rows), 1))
    states[:, : problem.dynamic_size] = candidate.location.after.states(Epochs(ns[rows]))
    residuals, _ = problem.measure(states, rows)
    sizes = np.abs(residuals) / problem.observations.sigmas[rows]
    return rows[sizes > setup.gate * max(SIGMA_PER_MEDIAN * float(np.median(sizes)), 1.0)]


def _is_suspect_end(detector: Detector, rejected: RejectedRun) -> bool:
    """One last outlier is nothing new, unless it is all that there is after a gap."""
    return rejected.first > 0 and (rejected.last > rejected.first or detector.follows_gap(rejected.first))


def _narrow_window(candidate: Candidate, detector: Detector) -> JumpWindow:
    """From the last observation before the likely times to the first after them."""
    assert candidate.location is not None
    likely_start, likely_stop = np.clip(
        candidate.location.maneuver.window.ns, candidate.wide.start_ns, candidate.wide.stop_ns
    )
    first, last = detector.enclosing(likely_start, likely_stop)
    last = min(last, int(np.searchsorted(detector.epochs_ns, candidate.wide.stop_ns)))
    margin = 1.0 if candidate.location.is_determined else _UNDETERMINED_MARGIN
    start_ns = int(detector.epochs_ns[min(first, last - 1)])
    return JumpWindow(start_ns, int(detector.epochs_ns[last]), margin * candidate.location.velocity_sigma)


def _narrowed_location(candidate: Candidate, detector: Detector) -> Location:
    """With the window in which the filter allows for it."""
    assert candidate.location is not None
    maneuver = replace(candidate.location.maneuver, window=_narrow_window(candidate, detector).span)
    return candidate.location._replace(maneuver=maneuver)


def _significance(candidate: Candidate) -> float:
    assert candidate.location is not None
    return candidate.location.significance


def _touch(first: JumpWindow, second: JumpWindow) -> bool:
    return first.start_ns <= second.stop_ns and second.start_ns <= first.stop_ns


def _is_covered(window: JumpWindow, others: Sequence[JumpWindow]) -> bool:
    return any(other.start_ns <= window.start_ns and window.stop_ns <= other.stop_ns for other in others)


def _union(first: JumpWindow, second: JumpWindow) -> JumpWindow:
    return JumpWindow(
        start_ns=min(first.start_ns, second.start_ns),
        stop_ns=max(first.stop_ns, second.stop_ns),
        velocity_sigma=max(first.velocity_sigma, second.velocity_sigma),
        position_sigma=max(first.position_sigma, second.position_sigma),
    )

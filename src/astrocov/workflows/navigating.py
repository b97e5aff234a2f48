"""From sightings to a position, and from a scenario to a navigated orbit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from astrocov import progress
from astrocov.arrays import Floats
from astrocov.astro.bodies import SUN
from astrocov.astro.frames import GCRF
from astrocov.astro.time import Epochs
from astrocov.cores import usable_cores
from astrocov.dynamics.monte_carlo import GROUP, Swarm, draw, stream
from astrocov.dynamics.propagator import Propagator
from astrocov.ephemeris.findings import Finding
from astrocov.errors import InputError
from astrocov.formats import spk
from astrocov.formats.reading import read
from astrocov.formats.sightings import beacon_called, read_sightings
from astrocov.gaussian.matrices import cholesky
from astrocov.gaussian.statistics import squared_errors
from astrocov.navigation import campaign, planning
from astrocov.navigation.beacons import Beacon, Sightings
from astrocov.navigation.campaign import Navigation
from astrocov.navigation.fix import Fix, fix_position
from astrocov.navigation.problem import SightProblem
from astrocov.workflows import settings
from astrocov.workflows.navigation_scenario import FixScenario, NavigationScenario
from astrocov.workflows.orbit import require_first_covariance
from astrocov.workflows.sampling import steps_between

_RUN, _TRUTH = 30, 31  # keys of random streams
_MOST_RUNS = 100_000


def fix(path: str | Path, *, method: str = "weighted", spk_files: Sequence[str | Path] = ()) -> Fix:
    """A position from a file of sightings, or a scenario that names one. Bodies of the SPK files can be beacons too."""
    known = {key: beacon for file in spk_files for key, beacon in spk.read_beacons(file).items()}
    if Path(path).suffix.lower() == ".toml":
        scenario = settings.load(path, FixScenario)
        with settings.blame(path):
            path, known = (
                scenario.sightings_file,
                known | {table.name.lower(): table.beacon() for table in scenario.beacon},
            )
    with settings.blame(path):
        return fix_position(*read_sightings(path, known), method)


def navigate(path: str | Path, *, runs: int | None = None, seed: int | None = None) -> Navigation:
    """Run a scenario. `runs` and `seed` take the place of a simulation's own."""
    with settings.blame(path):
        scenario = settings.load(path, NavigationScenario)
        if runs is not None and not (scenario.simulation and 1 <= runs <= _MOST_RUNS):
            raise InputError(f"{runs:,} runs are not possible", f"Give from 1 to {_MOST_RUNS:,}, with a [simulation].")
        return replace(_navigate(scenario, runs, seed), inputs=(Path(path), *scenario.paths()))


def _navigate(scenario: NavigationScenario, runs: int | None, seed: int | None) -> Navigation:
    start, camera, simulation = scenario.orbit.ephemeris().to(GCRF, SUN), scenario.camera.camera(), scenario.simulation
    require_first_covariance(start)
    epoch, state, covariance, forces = start.epochs, start.states[0], start.covariances[0], scenario.forces_for(start)
    known = {table.name.lower(): table.beacon() for table in scenario.beacon}

    def propagator_to(stop: Epochs) -> Propagator:
        tolerance = max(scenario.forces.tolerance_m / 1e3, 1e-3)  # rounding is not far below a metre out there
        return Propagator(
            forces, SUN, Epochs.join([epoch, stop]), scenario.noise.noise(), tolerance, sensitivities=False
        )

    if scenario.sightings_file:
        sightings, beacons = read_sightings(scenario.sightings_file, known)
        if sightings.epochs.ns[0] < epoch.ns[0]:
            raise InputError(
                f"a sighting at {sightings.epochs[0]} is before the first guess", "Give an earlier orbit.epoch_utc."
            )
    else:
        sightings, beacons = _planned(scenario, known, propagator_to, epoch, state, covariance)
    stop = sightings.epochs[-1].shifted(float(sightings.epochs[-1] == epoch))
    outputs, paper = steps_between(epoch, stop, scenario.output_step_s), scenario.method == "paper"
    world, problem = campaign.problems_for(propagator_to(stop), state, sightings, beacons, camera, outputs, paper)
    if not (problem.variances > 0.0).all():
        raise InputError("a sighting has no sigma", "Give camera.image_sigma_arcsec, or sigma_arcsec in the file.")
    truth, squares, noted = None, None, []
    if simulation:
        seed = simulation.seed if seed is None else seed
        truths = _truths(scenario, world, state, runs or simulation.runs, seed)
        truth, problem, state, squares = _runs(world, problem, truths, state, covariance, runs or simulation.runs, seed)
        noted = [Finding("visibility-off", "info", "The rules of visibility are off: every beacon counts as seen.")] * (
            not scenario.visibility.enabled
        )
    found, white = (
        campaign.filtered(problem, state, covariance, smoothing=True),
        campaign.without_persistence(problem, state, covariance),
    )
    return Navigation(
        problem, found, found.smoothed(), scenario.name or start.name, truth, squares, white, tuple(noted)
    )


def _planned(
    scenario: NavigationScenario,
    known: dict[str, Beacon],
    propagator_to: Callable[[Epochs], Propagator],
    epoch: Epochs,
    state: Floats,
    covariance: Floats,
) -> tuple[Sightings, dict[str, Beacon]]:
    assert scenario.simulation
    schedule, beacons = (
        scenario.simulation.schedule(),
        [beacon_called(name, known) for name in scenario.simulation.beacons],
    )
    middles = epoch.shifted(
        np.append(schedule.openings, schedule.openings[-1] + schedule.interval) + schedule.window / 2.0
    )
    propagator, rules = propagator_to(middles[-1]), scenario.visibility.visibility()
    flown, prior = propagator.fly(state).linearised(middles), propagator.widened(covariance)
    chosen = planning.choose(
        schedule, flown, prior, beacons, scenario.camera.camera(), rules, not scenario.simulation.plan
    )
    return schedule.sightings(epoch, chosen), {beacon.name: beacon for beacon in beacons}


def _truths(scenario: NavigationScenario, world: SightProblem, state: Floats, runs: int, seed: int) -> Iterator[Floats]:
    """(runs, epochs, 6), a group at a time: the file's orbit, or orbits with their own draws of all noise."""
    epochs, propagator = world.nodes[1:], world.propagator
    for first in range(0, runs, GROUP):
        count, own = min(GROUP, runs - first), int(stream(seed, _TRUTH, first).integers(2**62))
        if scenario.orbit.file and scenario.simulation and scenario.simulation.follow_file:
            yield np.broadcast_to(read(scenario.orbit.file).at(epochs).states_in(GCRF, SUN), (count, len(epochs), 6))
        else:
            swarm = Swarm(propagator, state, draw(state, propagator.widened(np.zeros((6, 6))), count, own), own)
            yield swarm.states_at(epochs).swapaxes(0, 1)


def _runs(
    world: SightProblem,
    problem: SightProblem,
    truths: Iterator[Floats],
    state: Floats,
    covariance: Floats,
    runs: int,
    seed: int,
) -> tuple[Floats, SightProblem, Floats, Floats]:
    """The first run's truth, problem and first guess, and the last normalised error squared of each."""

    def prepared(run: int, truth: Floats) -> tuple[SightProblem, Floats]:
        random = stream(seed, _RUN, run)
        guess = state + cholesky(covariance) @ random.standard_normal(6)
        return problem.seeing(campaign.simulated(world, truth, random)), guess

    def square(run: int, truth: Floats) -> float:
        with progress.listening(None):
            last = campaign.filtered(*prepared(run, truth), covariance).log.posteriors
        return float(squared_errors(last.states[-1, :6] - truth[-1], last.covariances[-1]))

    squares: list[float] = []
    with ThreadPoolExecutor(usable_cores()) as pool:
        for group in truths:
            if not squares:
                first = np.array(group[0])
            for value in pool.map(square, range(len(squares), runs), group):
                squares.append(value)
                progress.report("Runs", len(squares) / runs)
    return first, *prepared(0, first), np.array(squares)

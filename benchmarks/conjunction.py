"""The two-dimensional probability from arrays beside Orekit, and `info` over a constellation on one core and on two."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import SHARED, best_time, print_machine, print_table, start_orekit

import astrocov

COUNT, PEER_COUNT = 100_000, 2000


def encounters() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """CARA's real events in turn, each with its miss and its covariance scaled at random."""
    events = [astrocov.read_conjunctions(path)[0] for path in sorted(SHARED.glob("data/cdm/*_conj_*"))]
    random, rows = np.random.default_rng(0), np.arange(COUNT) % len(events)
    states, covariances, radii = (
        np.array([getattr(e, key) for e in events])[rows] for key in ("states", "covariances", "radius")
    )
    states[:, 1, :3] += (states[:, 1] - states[:, 0])[:, :3] * random.uniform(-0.9, 0.0, (COUNT, 1))
    return states, covariances * random.uniform(0.5, 2.0, (COUNT, 1, 1, 1)), radii


def orekit_inputs(states: np.ndarray, covariances: np.ndarray, radii: np.ndarray) -> list[tuple]:
    """Built beforehand, so that only the probability is timed."""
    from org.hipparchus.geometry.euclidean.threed import Vector3D
    from org.hipparchus.linear import Array2DRowRealMatrix
    from org.orekit.frames import FramesFactory
    from org.orekit.orbits import CartesianOrbit, OrbitType, PositionAngleType
    from org.orekit.propagation import StateCovariance
    from org.orekit.time import AbsoluteDate
    from org.orekit.utils import PVCoordinates

    frame, date = FramesFactory.getGCRF(), AbsoluteDate.J2000_EPOCH

    def one(state: np.ndarray, covariance: np.ndarray) -> tuple:
        motion = PVCoordinates(Vector3D(*1e3 * state[:3]), Vector3D(*1e3 * state[3:]))
        matrix = Array2DRowRealMatrix(6, 6)
        for (i, j), value in np.ndenumerate(1e6 * covariance):
            matrix.setEntry(i, j, value)
        own = StateCovariance(matrix, date, frame, OrbitType.CARTESIAN, PositionAngleType.TRUE)
        return CartesianOrbit(motion, frame, date, 3.986004415e14), own

    return [
        (*one(states[k, 0], covariances[k, 0]), *one(states[k, 1], covariances[k, 1]), 1e3 * radii[k])
        for k in range(PEER_COUNT)
    ]


def probabilities() -> None:
    states, covariances, radii = encounters()

    def ours() -> np.ndarray:
        summed = covariances[:, 0, :3, :3] + covariances[:, 1, :3, :3]
        return astrocov.collision_probability(states[:, 1] - states[:, 0], summed, radii)

    mine, expected = best_time(ours) / COUNT, ours()[:PEER_COUNT]
    start_orekit()
    from org.orekit.ssa.collision.shorttermencounter.probability.twod import Laas2015, Patera2005

    inputs, rows = orekit_inputs(states, covariances, radii), [["astrocov", f"{1e6 * mine:.2f} µs", "", ""]]
    for name, method in (("Orekit, Laas", Laas2015()), ("Orekit, Patera", Patera2005())):

        def theirs(method: object = method) -> np.ndarray:
            return np.array([method.compute(*own).getValue() for own in inputs])

        other, kept = best_time(theirs, 8) / PEER_COUNT, expected > 1e-10
        difference = np.median(np.abs(theirs()[kept] / expected[kept] - 1.0))
        rows.append([name, f"{1e6 * other:.1f} µs", f"{other / mine:.0f}", f"{difference:.0e}"])
    print_table(["From states and covariances", "An encounter", "Ratio", "Median difference"], rows)


def info(folder: Path, workers: int) -> tuple[float, float]:
    """The seconds, and the peak memory of the largest process in MB."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "astrocov", "info", folder, "--json", "--workers", str(workers)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1e3


def constellation() -> None:
    sources, rows = sorted(SHARED.glob("data/starlink/MEME*")), []
    for count in (50, 500):
        with tempfile.TemporaryDirectory() as folder:
            for k in range(count):
                (Path(folder) / f"{k:03}.txt").symlink_to(sources[k % len(sources)].resolve())
            (one, small), (two, large) = info(Path(folder), 1), info(Path(folder), 2)
        rows.append([str(count), f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", f"{small:.0f} MB, {large:.0f} MB"])
    print_table(["Starlink files", "One core", "Two cores", "Ratio", "Largest process"], rows)


if __name__ == "__main__":
    print_machine()
    constellation()  # first, since a child starts with the memory that Java has taken
    probabilities()

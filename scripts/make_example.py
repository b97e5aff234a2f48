"""Makes the bundled example: a low orbit under J2, whose covariance shrinks at each ranging pass."""

import gzip
from dataclasses import replace
from pathlib import Path

import erfa
import numpy as np

import astrocov
from astrocov.astro import arcs
from astrocov.astro.bodies import EARTH
from astrocov.astro.frames import GCRF, ITRF
from astrocov.astro.local import RTN
from astrocov.formats import oem_writer

START = astrocov.Epochs.parse("2026-03-20T09:00:00")
STATIONS_DEG = np.array([[15.4, 78.2], [-147.5, 64.8], [2.5, -72.0], [27.7, -25.9]])
STEP, STEPS, RANGE_SIGMA, NOISE = 60.0, 480, 0.01, 2e-14


def main() -> None:
    gravity = arcs.Gravity.about(EARTH, GCRF, START)
    sites = erfa.gd2gc(1, *np.radians(STATIONS_DEG).T, 0.0) / 1e3
    state = np.array([[6420.0, -1150.0, -2330.0, 2.28, -1.47, 7.06]])
    axes = RTN.state_map(state, EARTH.mu)[0]
    covariance = axes.T @ np.diag(np.square([0.02, 0.06, 0.035, 3e-5, 1.5e-5, 2e-5])) @ axes
    noise = NOISE * np.kron([[STEP**3 / 3, STEP**2 / 2], [STEP**2 / 2, STEP]], np.eye(3))
    rows = []
    for seconds in np.arange(STEPS + 1) * STEP:
        rows.append((seconds, state[0], covariance))
        for site in sites @ ITRF.orientation(START.shifted(seconds))[0][0]:
            sight = np.append(state[0, :3] - site, np.zeros(3))
            sight /= np.linalg.norm(sight)
            if sight[:3] @ site / np.linalg.norm(site) > np.sin(np.radians(15.0)):
                gain = covariance @ sight / (sight @ covariance @ sight + RANGE_SIGMA**2)
                covariance = covariance - np.outer(gain, sight @ covariance)
                rows.append((seconds, state[0], covariance))
        step = np.array([STEP])
        path = arcs.state_step(gravity, state, step)
        positions = np.vander(arcs.NODES, 8, increasing=True) @ path
        transition = arcs.step_end(arcs.transition_step(gravity, positions, step), step)[0]
        state = arcs.step_end(path, step)
        covariance = transition @ covariance @ transition.T + noise
    seconds, states, covariances = zip(*rows, strict=True)
    ephemeris = astrocov.Ephemeris.from_arrays(START.shifted(seconds), states, covariances, name="EXAMPLE-1")
    ephemeris = replace(ephemeris, comments=("Simulated: ranges of 10 m sigma from four stations.",))
    target = Path(__file__).parents[1] / "src/astrocov/data/example.oem.gz"
    target.write_bytes(gzip.compress("".join(oem_writer.kvn(ephemeris)).encode(), mtime=0))


if __name__ == "__main__":
    main()

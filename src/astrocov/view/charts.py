"""Charts against time, described once for both the page and Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from astrocov.arrays import Floats, Mask, norm
from astrocov.astro.bodies import Body
from astrocov.astro.time import Epochs
from astrocov.ephemeris.display import Series

# Both sets stay distinct to colour-blind readers, on dark and on white.
TRACK_COLORS = ("#3fb4f5", "#f59e42", "#3ecf9a", "#e980c4", "#d9c93f", "#a08cff", "#f2665e", "#8fa6b8")
RIC_COLORS = ("#f2796b", "#3ecf9a", "#a596ff")
_AXIS_COLORS = ("#3fb4f5", "#e6b93f", "#e980c4")


@dataclass(frozen=True, eq=False)
class Curve:
    """One track's (n, k) values, a column for each label of the chart."""

    track: int
    epochs: Epochs
    joined: Mask
    values: Floats


@dataclass(frozen=True, eq=False)
class Chart:
    """Quantities in one unit. Each has a label, and a colour for when there is only one track."""

    title: str
    unit: Literal["km", "km/s", "deg", ""]
    labels: tuple[str, ...]
    colors: tuple[str, ...]
    curves: list[Curve]
    log: bool = False


def track_color(track: int) -> str:
    """The colour of a track."""
    return TRACK_COLORS[track % len(TRACK_COLORS)]


def covariance_charts(tracks: dict[int, Series]) -> list[Chart]:
    """RIC sigmas, principal semi-axes, and the two angles of Woodburn and Tanygin (2002)."""
    sigmas, axes, angles = [], [], []
    for track, series in tracks.items():
        shape, place = series.samples.geometry, (track, series.epochs, series.joined)
        sigmas.append(Curve(*place, shape.sigmas))
        axes.append(Curve(*place, shape.semi_axes))
        angles.append(Curve(*place, np.degrees([shape.long_axis_angle, shape.alignment_angle]).T))
    return [
        Chart("RIC sigmas (1σ)", "km", ("Radial", "In-track", "Cross-track"), RIC_COLORS, sigmas, log=True),
        Chart("Principal semi-axes (1σ)", "km", ("Major", "Middle", "Minor"), _AXIS_COLORS, axes, log=True),
        Chart("Orientation", "deg", ("Long axis to in-track", "Rotation to RIC"), _AXIS_COLORS[:2], angles),
    ]


def orbit_charts(paths: Sequence[Series], center: Body) -> list[Chart]:
    """Height and speed, for when there is no covariance to chart."""
    heights, speeds = [], []
    planet = center.code > 10
    for track, series in enumerate(paths):
        states, place = series.samples.states, (track, series.epochs, series.joined)
        heights.append(Curve(*place, norm(states[:, None, :3]) - planet * center.radius))
        speeds.append(Curve(*place, norm(states[:, None, 3:])))
    title, label = (
        ("Height above the equatorial radius", "Height") if planet else (f"Distance from {center}", "Distance")
    )
    return [
        Chart(title, "km", (label,), _AXIS_COLORS[:1], heights),
        Chart("Inertial speed", "km/s", ("Speed",), _AXIS_COLORS[1:2], speeds),
    ]

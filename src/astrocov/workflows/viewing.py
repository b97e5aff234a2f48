"""From files or ephemerides to a page or a figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from astrocov.conjunction.event import Conjunction
from astrocov.ephemeris import display
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.errors import InputError
from astrocov.formats.reading import EphemerisLike, as_ephemeris, contents, read_all
from astrocov.gaussian.levels import level_in_sigmas
from astrocov.view import charts
from astrocov.view.ephemeris_scene import distinct_names, ephemeris_scene
from astrocov.view.page import Page
from astrocov.workflows.examples import example
from astrocov.workflows.results import report_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from astrocov.conjunction.risk import Risk
    from astrocov.workflows.results import Study


def load(sources: Sequence[EphemerisLike]) -> list[Ephemeris]:
    """Every ephemeris in `sources`, or the example if there are none."""
    return [
        e
        for source in sources or [example(), example("smoother")]
        for e in (read_all(source) if isinstance(source, str | Path) else [as_ephemeris(source)])
    ]


def page(
    *sources: EphemerisLike | Conjunction | Risk | Study,
    probability: float | None = None,
    sigma: float | None = None,
    bend: bool = False,
) -> Page:
    """An interactive page of ephemerides or files, overlaid, or of one other result. With nothing, the example.

    Ellipsoids start at `probability` or at `sigma`, by default 95%. With `bend` they start bent along the orbit.
    """
    level = level_in_sigmas(probability, sigma)
    things = [own for source in sources for own in (contents(source) if isinstance(source, str | Path) else [source])]
    if others := [own for own in things if not isinstance(own, Ephemeris)]:
        if len(things) > 1:
            raise InputError("only ephemerides can share a page", "Make a page for each.")
        given = None if probability is None and sigma is None else level
        scene, inputs = report_of(others[0], "scene", "has no page").scene(others[0], given), others[0].inputs
    else:
        ephemerides = load([own for own in things if isinstance(own, Ephemeris)])
        scene, inputs = ephemeris_scene(ephemerides, level), tuple(own.source for own in ephemerides)
    return Page.from_scene(replace(scene, bent=bend), inputs)


def plot(*sources: EphemerisLike) -> Figure:
    """The page's charts as a Matplotlib figure: RIC sigmas, principal semi-axes and orientation."""
    from astrocov.view.plots import figure_of

    ephemerides = load(sources)
    shapes: dict[int, display.Series] = {
        i: display.ellipsoids(e) for i, e in enumerate(ephemerides) if len(e.covariance_epochs)
    }
    if shapes:
        chosen = charts.covariance_charts(shapes)
    else:
        chosen = charts.orbit_charts([display.path(e) for e in ephemerides], ephemerides[0].center)
    return figure_of(chosen, distinct_names(ephemerides))

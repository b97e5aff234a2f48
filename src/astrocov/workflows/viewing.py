"""From files or ephemerides to a page or a figure."""

from __future__ import annotations

from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from astrocov.ephemeris import display
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.errors import unknown_choice
from astrocov.formats.reading import read, read_all
from astrocov.gaussian.levels import level_in_sigmas
from astrocov.view import charts
from astrocov.view.ephemeris_scene import distinct_names, ephemeris_scene
from astrocov.view.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def example(which: Literal["filter", "smoother"] = "filter") -> Ephemeris:
    """The stored result of the scenario `leo-ranging`: a low orbit whose covariance shrinks at each pass."""
    if which not in ("filter", "smoother"):
        raise unknown_choice("example", which, ("filter", "smoother"))
    with resources.as_file(resources.files("astrocov") / "data" / f"example-{which}.oem.gz") as path:
        return read(path)


def load(sources: tuple[Ephemeris | str | Path, ...]) -> list[Ephemeris]:
    """Every ephemeris in `sources`, or the example if there are none."""
    return [
        e
        for source in sources or [example(), example("smoother")]
        for e in ([source] if isinstance(source, Ephemeris) else read_all(source))
    ]


def page(
    *sources: Ephemeris | str | Path, probability: float | None = None, sigma: float | None = None, bend: bool = False
) -> Page:
    """An interactive page of ephemerides or files, overlaid. With none, it shows the example.

    Ellipsoids start at `probability` or at `sigma`, by default 95%. With `bend` they start bent along the orbit.
    """
    sigmas, ephemerides = level_in_sigmas(probability, sigma), load(sources)
    return Page.from_scene(
        replace(ephemeris_scene(ephemerides, sigmas), bent=bend), tuple(e.source for e in ephemerides)
    )


def plot(*sources: Ephemeris | str | Path) -> Figure:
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

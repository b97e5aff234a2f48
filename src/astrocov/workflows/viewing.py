"""From files or ephemerides to a page or a figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Literal, overload

from astrocov.conjunction.event import Conjunction
from astrocov.ephemeris import display
from astrocov.ephemeris.ephemeris import Ephemeris
from astrocov.errors import InputError, unknown_choice
from astrocov.formats.reading import contents, read_all
from astrocov.gaussian.levels import level_in_sigmas
from astrocov.view import charts
from astrocov.view.ephemeris_scene import distinct_names, ephemeris_scene
from astrocov.view.page import Page
from astrocov.view.scene import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from astrocov.conjunction.risk import Risk

_EXAMPLES = {"filter": "example-filter.oem.gz", "smoother": "example-smoother.oem.gz", "conjunction": "example.cdm"}


@overload
def example(which: Literal["filter", "smoother"] = "filter") -> Ephemeris: ...
@overload
def example(which: Literal["conjunction"]) -> Conjunction: ...
def example(which: str = "filter") -> Ephemeris | Conjunction:
    """Data to try things on: the `filter` or `smoother` of the scenario `leo-ranging`, or a made-up `conjunction`."""
    if which not in _EXAMPLES:
        raise unknown_choice("example", which, _EXAMPLES)
    with resources.as_file(resources.files("astrocov") / "data" / _EXAMPLES[which]) as path:
        return contents(path)[0]


def load(sources: Sequence[Ephemeris | str | Path]) -> list[Ephemeris]:
    """Every ephemeris in `sources`, or the example if there are none."""
    return [
        e
        for source in sources or [example(), example("smoother")]
        for e in ([source] if isinstance(source, Ephemeris) else read_all(source))
    ]


def page(
    *sources: Ephemeris | Conjunction | Risk | str | Path,
    probability: float | None = None,
    sigma: float | None = None,
    bend: bool = False,
) -> Page:
    """An interactive page of ephemerides or files, overlaid, or of one conjunction. With nothing, the example.

    Ellipsoids start at `probability` or at `sigma`, by default 95%. With `bend` they start bent along the orbit.
    """
    level = level_in_sigmas(probability, sigma)
    things = [own for source in sources for own in (contents(source) if isinstance(source, str | Path) else [source])]
    if len(things) == 1 and not isinstance(things[0], Ephemeris):
        scene, inputs = _encounter(things[0], level)
    elif all(isinstance(own, Ephemeris) for own in things):
        ephemerides = load([own for own in things if isinstance(own, Ephemeris)])
        scene, inputs = ephemeris_scene(ephemerides, level), tuple(e.source for e in ephemerides)
    else:
        raise InputError("a page shows one conjunction, and nothing beside it", "Make a page for each.")
    return Page.from_scene(replace(scene, bent=bend), inputs)


def _encounter(thing: Conjunction | Risk, level: float) -> tuple[Scene, tuple[Path | None, ...]]:
    from astrocov.conjunction.risk import assess
    from astrocov.view.conjunction_scene import conjunction_scene

    if isinstance(thing, Conjunction):
        return conjunction_scene(thing, None if thing.radius is None else assess(thing, thing.radius), level), (
            thing.source,
        )
    return conjunction_scene(thing.conjunction, thing, level), (thing.conjunction.source,)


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

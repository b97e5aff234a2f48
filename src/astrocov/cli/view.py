"""`astrocov view`."""

from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common


def view(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="Ephemerides to overlay. With none, an example.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PAGE.html", help="Where to keep the page. By default, a temporary folder."
        ),
    ] = None,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    probability: common.Probability = None,
    sigma: common.Sigma = None,
    bend: Annotated[bool, typer.Option("--bend", help="Start with the ellipsoid bent along the orbit.")] = False,
    name: common.Object = None,
) -> None:
    """Watch the uncertainty ellipsoid in 3D, in a browser, offline."""
    from astrocov.view.page import open_in_browser
    from astrocov.workflows.viewing import page

    ephemerides = common.read_many(files or [], name)
    for ephemeris in ephemerides:
        if len(ephemeris.covariance_epochs) == 0:
            common.say(f"note: {ephemeris.source} has no covariance that can be used, so only its orbit is shown.")
    path = page(*ephemerides, probability=probability, sigma=sigma, bend=bend).save(output)
    print(path)
    if not no_open and not open_in_browser(path):
        common.say("note: no browser was found. Open that file in one.")

"""`astrocov navigate`."""

from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common


def navigate(
    scenario: common.Scenario,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")],
    runs: Annotated[int | None, typer.Option(metavar="N", help="Of a simulation. The files are of the first.")] = None,
    seed: common.OwnSeed = None,
    as_json: common.Json = False,
) -> None:
    """Plan, simulate or process a campaign of sightings in deep space."""
    from astrocov.output import require_folder
    from astrocov.workflows import navigating

    require_folder(output)
    common.deliver(navigating.navigate(scenario, runs=runs, seed=seed), as_json, output)

"""`astrocov determine`."""

from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common


def determine(
    scenario: common.Scenario,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")],
    seed: common.OwnSeed = None,
    as_json: common.Json = False,
) -> None:
    """Determine an orbit from real or simulated tracking, by filter and smoother."""
    from astrocov.output import require_folder
    from astrocov.workflows import determining

    require_folder(output)
    common.deliver(determining.determine(scenario, seed=seed), as_json, output)

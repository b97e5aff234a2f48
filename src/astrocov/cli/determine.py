"""`astrocov determine`."""

import json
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
    from astrocov.workflows import determination_files, determining

    require_folder(output)
    result = determining.determine(scenario, seed=seed)
    paths = determination_files.write_determination(result, output)
    if as_json:
        print(json.dumps({**determination_files.determination_json(result), "files": [str(path) for path in paths]}))
    else:
        print(determination_files.determination_text(result), "", *paths, sep="\n")

"""`astrocov pointing`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common


def pointing(
    scenario: common.Scenario,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="For the report and a CSV.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """The uncertainty of a target on the sky and on a detector, and whether it is in the field."""
    from astrocov.workflows import pointing_files
    from astrocov.workflows.pointing import pointing_scenario

    result = pointing_scenario(scenario)
    text = json.dumps(pointing_files.pointing_json(result)) if as_json else pointing_files.pointing_text(result)
    for path in [] if output is None else pointing_files.write_pointing(result, output):
        common.say(f"Wrote {path}")
    print(text)

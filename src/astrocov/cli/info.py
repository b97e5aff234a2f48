"""`astrocov info`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common
from astrocov.errors import InputError


def info(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Ephemerides to check.")],
    as_json: common.Json = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if there is a warning.")] = False,
    name: common.Object = None,
) -> None:
    """Say what is in a file, and whether it deserves trust."""
    from astrocov.ephemeris.health import check
    from astrocov.formats.reading import read
    from astrocov.workflows.summary import summary_json, summary_text

    status, separator = 0, ""
    for path in files:
        try:
            ephemeris = read(path, object=name)
            findings = check(ephemeris)
        except InputError as error:
            error.file = error.file or path
            common.say(f"error: {error}")
            status = common.BAD_INPUT
            continue
        print(
            json.dumps(summary_json(ephemeris, findings)) if as_json else separator + summary_text(ephemeris, findings)
        )
        separator = "\n"
        if strict and any(finding.severity == "warning" for finding in findings):
            status = max(status, common.CHECK_FAILED)
    raise typer.Exit(status)

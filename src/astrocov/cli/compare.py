"""`astrocov compare`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common


def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="The ephemeris whose orbit gives the axes.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another of the same object.")],
    step: Annotated[str | None, typer.Option("--step", metavar="SPAN", help="By default, the epochs of A.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.csv", help="Write each difference.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 unless they are consistent.")] = False,
    as_json: common.Json = False,
    name: common.Object = None,
) -> None:
    """B less A in curvilinear coordinates, and whether their covariances allow that."""
    from astrocov.astro.calendar import parse_span
    from astrocov.ephemeris.health import warn_of_doubts
    from astrocov.output import write_text
    from astrocov.realism import comparison
    from astrocov.workflows import comparing
    from astrocov.workflows.sampling import steps_between

    a, b = common.read_one(first, name), common.read_one(second, name)
    result = comparison.compare(a, b, None if step is None else steps_between(a.span[0], a.span[1], parse_span(step)))
    for own in (a, b):
        warn_of_doubts(own, result.epochs, ["gap", "covariance-constant", "position-velocity-mismatch"])
    if output is not None:
        write_text(output, comparing.comparison_lines(result), [first, second])
    print(json.dumps(comparing.comparison_json(result)) if as_json else comparing.comparison_text(result))
    if strict and not result.consistent:
        raise typer.Exit(common.CHECK_FAILED)

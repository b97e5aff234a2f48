"""`astrocov realism`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common, flight
from astrocov.errors import InputError


def realism(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An OPM, any ephemeris, or a scenario ending in .toml.")],
    span: Annotated[str | None, typer.Option("--span", metavar="SPAN", help="How far, such as 3d.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="For the report and a CSV.")
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="By default, 2,000.")] = None,
    seed: common.OwnSeed = None,
    start: flight.Start = None,
    forces: flight.ForceList = None,
    model: flight.ModelFile = None,
    mass_kg: flight.Mass = None,
    area_m2: flight.Area = None,
    drag_coefficient: flight.DragCoefficient = None,
    drag_coefficient_sigma: flight.DragSigma = None,
    radiation_coefficient: flight.RadiationCoefficient = None,
    space_weather: flight.WeatherFile = None,
    density_sigma: flight.DensitySigma = None,
    initial_sigmas: flight.InitialSigmas = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    as_json: common.Json = False,
    name: common.Object = None,
) -> None:
    """Count Monte Carlo samples in each 95% volume, and say which to trust and until when."""
    options = dict(locals())
    from astrocov.astro.calendar import parse_span
    from astrocov.output import require_folder
    from astrocov.workflows import realism as workflow
    from astrocov.workflows import realism_files
    from astrocov.workflows.cluster import executor_for

    seconds = None if span is None else parse_span(span)
    require_folder(output or Path())
    with executor_for(scheduler, workers) as executor:
        if file.suffix.lower() == ".toml":
            if given := [key for key in flight.MODEL_OPTIONS if options[key] is not None]:
                raise InputError(
                    f"a scenario has its own {given[0].replace('_', ' ')}", "Set it there, not by an option."
                )
            result = workflow.realism_scenario(file, executor=executor, span_s=seconds, samples=samples, seed=seed)
        elif seconds is None:
            raise InputError("the span is missing", "Give one, like --span 3d.")
        else:
            ephemeris, count = common.read_one(file, name), workflow.DEFAULT_SAMPLES if samples is None else samples
            arguments = flight.flight_arguments(ephemeris, options)
            result = workflow.study_realism(
                ephemeris, seconds, samples=count, seed=seed or 0, executor=executor, **arguments
            )
    paths = [] if output is None else realism_files.write_realism(result, output)
    common.say("\n".join([*result.notes, *(f"Wrote {path}" for path in paths)]))
    print(json.dumps(realism_files.realism_json(result)) if as_json else realism_files.realism_text(result))

"""`astrocov realism`."""

from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common, flight
from astrocov.errors import InputError
from astrocov.workflows import defaults


def realism(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An OPM, any ephemeris, or a scenario ending in .toml.")],
    span: Annotated[str | None, typer.Option("--span", metavar="SPAN", help="How far, such as 3d.")] = None,
    output: common.Folder = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help=f"By default, {defaults.SAMPLES:,}.")] = None,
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
    from astrocov.output import require_folder
    from astrocov.workflows.cluster import executor_for
    from astrocov.workflows.realism import study_realism

    require_folder(output or Path())
    ephemeris = None if file.suffix.lower() == ".toml" else common.read_one(file, name)
    if ephemeris is None and (given := [key for key in flight.MODEL_OPTIONS if options[key] is not None]):
        raise InputError(f"a scenario has its own {given[0].replace('_', ' ')}", "Set it there, not by an option.")
    if ephemeris is not None and span is None:
        raise InputError("the span is missing", "Give one, like --span 3d.")
    arguments = {} if ephemeris is None else flight.flight_arguments(ephemeris, options)
    with executor_for(scheduler, workers) as executor:
        result = study_realism(ephemeris or file, span, samples=samples, seed=seed, executor=executor, **arguments)
    common.say("\n".join(result.notes))
    common.deliver(result, as_json, output)

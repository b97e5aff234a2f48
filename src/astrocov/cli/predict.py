"""`astrocov predict`."""

from pathlib import Path
from typing import Annotated

import typer

from astrocov.cli import common, flight


def predict(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An OPM or any ephemeris.")],
    span: Annotated[str, typer.Option("--span", metavar="SPAN", help="How far, such as 3d. It may be negative.")],
    step: Annotated[str, typer.Option("--step", metavar="SPAN", help="The step of the output, such as 60s.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.oem", help="In any format that convert writes.")
    ],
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
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Take the covariance from so many Monte Carlo samples.")
    ] = None,
    seed: flight.Seed = 0,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    name: common.Object = None,
) -> None:
    """Propagate a state and its covariance, and write an ephemeris."""
    options = dict(locals())
    from astrocov.astro.calendar import parse_span
    from astrocov.formats.writing import require_writable, write_ephemeris
    from astrocov.workflows import predicting
    from astrocov.workflows.cluster import executor_for

    seconds = parse_span(span), parse_span(step)
    require_writable(output, [file, model, space_weather])
    ephemeris = common.read_one(file, name)
    arguments = flight.flight_arguments(ephemeris, options)
    with executor_for(scheduler, workers) as executor:
        result = predicting.predict(ephemeris, *seconds, samples=samples, seed=seed, executor=executor, **arguments)
    print(write_ephemeris(result, output))
    common.say("\n".join(result.comments))

"""See a spacecraft's uncertainty, and whether it can be trusted.

Start from `read`. Names are imported on first use, so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from astrocov.astro.arcs import Gravity as Gravity
    from astrocov.astro.time import Epochs as Epochs
    from astrocov.conjunction.event import Conjunction as Conjunction
    from astrocov.conjunction.plane import collision_probability as collision_probability
    from astrocov.conjunction.risk import Risk as Risk
    from astrocov.coordinates.base import Cartesian as Cartesian
    from astrocov.coordinates.base import Coordinates as Coordinates
    from astrocov.coordinates.base import transform as transform
    from astrocov.coordinates.curvilinear import AlongPath as AlongPath
    from astrocov.coordinates.curvilinear import Cntw as Cntw
    from astrocov.coordinates.elements import Equinoctial as Equinoctial
    from astrocov.coordinates.elements import Keplerian as Keplerian
    from astrocov.coordinates.station import Aer as Aer
    from astrocov.determination.result import Determination as Determination
    from astrocov.dynamics.forces import Forces as Forces
    from astrocov.dynamics.noise import Noise as Noise
    from astrocov.dynamics.propagator import Propagator as Propagator
    from astrocov.dynamics.weather import SpaceWeather as SpaceWeather
    from astrocov.ephemeris.ephemeris import Ephemeris as Ephemeris
    from astrocov.ephemeris.findings import Finding as Finding
    from astrocov.ephemeris.health import check as check
    from astrocov.ephemeris.samples import Samples as Samples
    from astrocov.ephemeris.spacecraft import Maneuver as Maneuver
    from astrocov.ephemeris.spacecraft import Spacecraft as Spacecraft
    from astrocov.errors import AssumptionWarning as AssumptionWarning
    from astrocov.errors import InputError as InputError
    from astrocov.estimation.problem import DivergenceError as DivergenceError
    from astrocov.formats.attitude import read_attitude as read_attitude
    from astrocov.formats.cdm import read_conjunctions as read_conjunctions
    from astrocov.formats.icgem import read_gravity as read_gravity
    from astrocov.formats.reading import read as read
    from astrocov.formats.reading import read_all as read_all
    from astrocov.formats.space_weather import read_space_weather as read_space_weather
    from astrocov.formats.tracking import read_observations as read_observations
    from astrocov.formats.writing import write as write
    from astrocov.gaussian.ellipsoid import Ellipsoid as Ellipsoid
    from astrocov.gaussian.levels import probability_inside as probability_inside
    from astrocov.gaussian.levels import scale_factor as scale_factor
    from astrocov.gaussian.matrices import cross_section as cross_section
    from astrocov.gaussian.matrices import projection as projection
    from astrocov.gaussian.matrices import sigma_error as sigma_error
    from astrocov.gaussian.unscented import SigmaPoints as SigmaPoints
    from astrocov.pointing.analysis import Instrument as Instrument
    from astrocov.pointing.analysis import point as point
    from astrocov.pointing.covariance import PointingCovariance as PointingCovariance
    from astrocov.pointing.targets import GroundTarget as GroundTarget
    from astrocov.pointing.targets import Star as Star
    from astrocov.realism.comparison import compare as compare
    from astrocov.tracking.observations import Observations as Observations
    from astrocov.tracking.stations import Site as Site
    from astrocov.tracking.stations import Station as Station
    from astrocov.view.page import Page as Page
    from astrocov.workflows.collisions import pc as pc
    from astrocov.workflows.determination_files import determination_page as determination_page
    from astrocov.workflows.determination_files import write_determination as write_determination
    from astrocov.workflows.determining import determine as determine
    from astrocov.workflows.examples import write_example as write_example
    from astrocov.workflows.gating import gate as gate
    from astrocov.workflows.navigating import fix as fix
    from astrocov.workflows.navigating import navigate as navigate
    from astrocov.workflows.navigation_files import navigation_page as navigation_page
    from astrocov.workflows.navigation_files import write_navigation as write_navigation
    from astrocov.workflows.pointing import pointing_scenario as pointing_scenario
    from astrocov.workflows.pointing_files import pointing_page as pointing_page
    from astrocov.workflows.pointing_files import write_pointing as write_pointing
    from astrocov.workflows.predicting import monte_carlo as monte_carlo
    from astrocov.workflows.predicting import predict as predict
    from astrocov.workflows.realism import realism_scenario as realism_scenario
    from astrocov.workflows.realism import study_realism as study_realism
    from astrocov.workflows.realism_files import realism_page as realism_page
    from astrocov.workflows.realism_files import write_realism as write_realism
    from astrocov.workflows.viewing import example as example
    from astrocov.workflows.viewing import page as page
    from astrocov.workflows.viewing import plot as plot

_PUBLIC = {
    "astro.arcs": "Gravity",
    "astro.time": "Epochs",
    "conjunction.event": "Conjunction",
    "conjunction.plane": "collision_probability",
    "conjunction.risk": "Risk",
    "formats.cdm": "read_conjunctions",
    "workflows.collisions": "pc",
    "coordinates.base": "Cartesian Coordinates transform",
    "coordinates.curvilinear": "Cntw AlongPath",
    "coordinates.elements": "Equinoctial Keplerian",
    "coordinates.station": "Aer",
    "determination.result": "Determination",
    "dynamics.forces": "Forces",
    "dynamics.noise": "Noise",
    "dynamics.propagator": "Propagator",
    "dynamics.weather": "SpaceWeather",
    "ephemeris.ephemeris": "Ephemeris",
    "ephemeris.findings": "Finding",
    "ephemeris.health": "check",
    "ephemeris.samples": "Samples",
    "ephemeris.spacecraft": "Maneuver Spacecraft",
    "errors": "AssumptionWarning InputError",
    "estimation.problem": "DivergenceError",
    "formats.attitude": "read_attitude",
    "formats.icgem": "read_gravity",
    "formats.reading": "read read_all",
    "formats.space_weather": "read_space_weather",
    "formats.tracking": "read_observations",
    "formats.writing": "write",
    "gaussian.ellipsoid": "Ellipsoid",
    "gaussian.levels": "probability_inside scale_factor",
    "gaussian.matrices": "cross_section projection sigma_error",
    "gaussian.unscented": "SigmaPoints",
    "pointing.analysis": "Instrument point",
    "pointing.covariance": "PointingCovariance",
    "pointing.targets": "GroundTarget Star",
    "realism.comparison": "compare",
    "tracking.observations": "Observations",
    "tracking.stations": "Site Station",
    "view.page": "Page",
    "workflows.determination_files": "determination_page write_determination",
    "workflows.determining": "determine",
    "workflows.examples": "write_example",
    "workflows.gating": "gate",
    "workflows.navigating": "fix navigate",
    "workflows.navigation_files": "navigation_page write_navigation",
    "workflows.pointing": "pointing_scenario",
    "workflows.pointing_files": "pointing_page write_pointing",
    "workflows.predicting": "monte_carlo predict",
    "workflows.realism": "realism_scenario study_realism",
    "workflows.realism_files": "realism_page write_realism",
    "workflows.viewing": "example page plot",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'astrocov' has no attribute {name!r}")
        return getattr(importlib.import_module(f"astrocov.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__

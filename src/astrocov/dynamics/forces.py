"""The force model: which forces act, and on what spacecraft. Their equations are in `accelerations/`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from astrocov.astro.bodies import EARTH, MOON, PLANETS, SUN, Body
from astrocov.astro.frames import GCRF, Frame
from astrocov.astro.local import RTN, any_frame
from astrocov.dynamics.gravity import GravityField, egm96
from astrocov.dynamics.weather import SpaceWeather
from astrocov.ephemeris.array_input import three_numbers
from astrocov.ephemeris.spacecraft import Maneuver, Spacecraft
from astrocov.support.errors import InputError, unknown_choice, warn
from astrocov.support.units import METRES_PER_KM

# How the sentence that names the forces starts. Our own files hold it as a comment.
FORCES_PREFIX = "Forces: "

# The names in a list of forces.
_SWITCHES = ("drag", "radiation", "relativity", "tides")
_BODIES: dict[str, tuple[Body, ...]] = {body.name.lower(): (body,) for body in (SUN, MOON, EARTH, *PLANETS)}
_BODIES["planets"] = (EARTH, MOON, *(planet for planet in PLANETS if planet.name != "PLUTO"))
_ALIASES = {
    "j2": "gravity:2x0",
    "srp": "radiation",
    "none": "gravity:0",
    "two-body": "gravity:0",
    "point-mass": "gravity:0",
}
_GRAVITY = re.compile(r"gravity(?:\s*:\s*(?P<degree>\d{1,5})(?:x(?P<order>\d{1,5}))?)?")
_DEFAULT_DEGREE = 20

# What is assumed of a spacecraft that is not described.
_ASSUMED_MASS = 100.0  # kg
_ASSUMED_AREA_OVER_MASS = 0.01  # m²/kg
_ASSUMED_DRAG_COEFFICIENT = 2.2
_ASSUMED_RADIATION_COEFFICIENT = 1.3

# No spacecraft has a greater coefficient × area / mass: a bare film of aluminium has a tenth of it.
_MAX_AREA_OVER_MASS = 1e4  # m²/kg
_MAX_EMPIRICAL_ACCELERATION = 1.0  # km/s², a hundred times gravity

# By NAIF code: the barycentres of the solar system, and of the Earth and the Moon.
_MAIN_BODY_OF_BARYCENTRE = {0: SUN, 3: EARTH}


class _NotGiven(int):
    """A default that can be told from the same number when it is given."""


_ORDER_NOT_GIVEN = _NotGiven(0)


def dynamic_center(center: Body) -> Body:
    """The body to propagate about. A barycentre in empty space attracts nothing, so its main body stands in."""
    return _MAIN_BODY_OF_BARYCENTRE.get(center.code, center)


@dataclass(frozen=True, kw_only=True)
class Forces:
    """A force model. The central body always acts as a point mass.

    Parameters
    ----------
    degree, order : int
        Where the Earth's gravity field is cut. A degree under 2 leaves the point mass alone. A degree with no
        order gives the zonal terms alone, and a warning: ``"gravity:20"`` in `parse` is 20x20.
    bodies : tuple of Body or of str
        Third bodies or their names, as point masses at their places in DE421.
    drag : bool
        Drag on a sphere, in the density of NRLMSISE-00. Only the Earth has an atmosphere here.
    radiation : bool
        Solar radiation pressure on a sphere, with the conical shadow of the central body. The Earth and the
        Moon also shade each other's orbits.
    relativity : bool
        The Schwarzschild term of the central body.
    tides : bool
        The solid Earth tides of the Sun and the Moon, with one Love number.
    gravity : GravityField
        The Earth's field: EGM96 to degree 70, or one from `read_gravity`.
    weather : SpaceWeather
        The indices for the density. By default, F10.7 is 150 and Ap is 15.
    spacecraft : Spacecraft
        Mass, areas and coefficients. What is not given is assumed: 0.01 m²/kg, C_D = 2.2 and C_R = 1.3.
    maneuvers : tuple of Maneuver
        Impulses and finite burns, which may not overlap.
    empirical : tuple of 3 floats
        A constant acceleration in km/s².
    empirical_axes : {"RTN", "GCRF"}
        The axes of that acceleration and of its errors. GCRF suits a leak from a spacecraft that
        holds its attitude.

    Raises
    ------
    InputError
        If the field does not reach the degree, the order is above the degree, a name is not known, or a
        property of the spacecraft is negative or impossible.
    """

    degree: int = 0
    order: int = _ORDER_NOT_GIVEN
    bodies: tuple[Body, ...] = ()
    drag: bool = False
    radiation: bool = False
    relativity: bool = False
    tides: bool = False
    gravity: GravityField = field(default_factory=egm96, repr=False)
    weather: SpaceWeather = field(default_factory=SpaceWeather.constant, repr=False)
    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    maneuvers: tuple[Maneuver, ...] = ()
    empirical: tuple[float, float, float] = (0.0, 0.0, 0.0)
    empirical_axes: Literal["RTN", "GCRF"] = "RTN"

    def __post_init__(self) -> None:
        if self.order is _ORDER_NOT_GIVEN and self.has_harmonics:
            message = f"Forces(degree={self.degree}) has order 0, so only the zonal terms. Give `order` to settle it."
            warn("gravity-order", message)
        object.__setattr__(self, "order", int(self.order))
        object.__setattr__(self, "bodies", _bodies_named(self.bodies))
        object.__setattr__(self, "maneuvers", tuple(self.maneuvers))
        object.__setattr__(self, "empirical", three_numbers(self.empirical, "the empirical acceleration"))
        object.__setattr__(self, "empirical_axes", _empirical_axes_named(self.empirical_axes))
        self._require_possible_sizes()

    def _require_possible_sizes(self) -> None:
        if not 0 <= self.order <= self.degree <= self.gravity.degree:
            raise InputError(
                f"{self.gravity.name} cannot be cut to degree {self.degree} and order {self.order}",
                f"Give a degree up to {self.gravity.degree} and an order up to the degree, or name an ICGEM file.",
            )
        for name, value in asdict(self.spacecraft).items():
            if value is None:
                continue
            is_massless = name == "mass_kg" and value == 0.0
            if not math.isfinite(value) or value < 0.0 or is_massless:
                raise InputError(f"{name} = {value:g} is not possible", "Give a positive number.")
        if not math.hypot(*self.empirical) < _MAX_EMPIRICAL_ACCELERATION:
            raise InputError("the empirical acceleration is not possible", "Check its size and its unit.")

        craft = self._completed_spacecraft()
        surfaces = {
            "drag": (craft.drag_coefficient, craft.drag_area_m2),
            "radiation": (craft.radiation_coefficient, craft.radiation_area_m2),
        }
        for force, (coefficient, area) in surfaces.items():
            ratio = (coefficient or 0.0) * (area or 0.0) / (craft.mass_kg or _ASSUMED_MASS)
            if getattr(self, force) and ratio > _MAX_AREA_OVER_MASS:
                cause = f"for {force}, coefficient times area over mass is {ratio:.3g} m²/kg, which no spacecraft has"
                raise InputError(cause, "Check the three, and their units.")

    @classmethod
    def parse(cls, names: str, **more: Any) -> Forces:
        """A force model from a list of names, as on the command line.

        Parameters
        ----------
        names : str
            Names with commas between them, such as ``"gravity:20,sun,moon,drag,radiation"``. They are
            ``gravity:N`` or ``gravity:NxM`` for degree and order, ``drag``, ``radiation``,
            ``relativity``, ``tides``, any body's name, and ``planets``.
        **more
            Other fields of the model, such as `spacecraft` and `maneuvers`.

        Returns
        -------
        Forces

        Raises
        ------
        InputError
            If a name is unknown.
        """
        fields: dict[str, Any] = {}
        bodies: list[Body] = []
        for item in names.split(","):
            given_name = item.strip().lower()
            if not given_name:
                continue
            name = _ALIASES.get(given_name, given_name)
            gravity = _GRAVITY.fullmatch(name)
            if gravity:
                fields["degree"] = int(gravity["degree"] or _DEFAULT_DEGREE)
                fields["order"] = int(gravity["order"] or fields["degree"])
            elif name in _SWITCHES:
                fields[name] = True
            elif name in _BODIES:
                bodies += _BODIES[name]
            else:
                raise unknown_choice("force", given_name, ["gravity:N", "gravity:NxM", *_SWITCHES, *_BODIES])
        return cls(bodies=tuple(dict.fromkeys(bodies)), **fields, **more)

    @staticmethod
    def usual(center: Body) -> str:
        """The list of forces that suits most orbits about a centre."""
        return "gravity:20,sun,moon,drag,radiation" if center == EARTH else "sun,planets,radiation"

    @property
    def has_harmonics(self) -> bool:
        """Whether gravity goes beyond the point mass. Degree 1 is zero about the centre of mass."""
        return self.degree > 1

    def require_possible(self, center: Body) -> None:
        """Refuse, about any other centre, the forces that only the Earth has here."""
        earths_forces = {"gravity harmonics": self.has_harmonics, "drag": self.drag, "tides": self.tides}
        for name, is_used in earths_forces.items():
            if is_used and center != EARTH:
                cause = f"only the Earth has {name} here, and this orbit is about {center}"
                raise InputError(cause, f"Use forces such as {self.usual(center)}.")

    def completed(self) -> Forces:
        """This model, with an assumed value for each property of the spacecraft that is not known."""
        return replace(self, spacecraft=self._completed_spacecraft())

    def _completed_spacecraft(self) -> Spacecraft:
        known = self.spacecraft
        known_area = known.drag_area_m2 or known.radiation_area_m2
        if known.mass_kg:
            mass = known.mass_kg
        elif known_area:
            mass = known_area / _ASSUMED_AREA_OVER_MASS
        else:
            mass = _ASSUMED_MASS
        area = known_area or mass * _ASSUMED_AREA_OVER_MASS
        assumed = Spacecraft(
            mass_kg=mass,
            drag_area_m2=area,
            drag_coefficient=_ASSUMED_DRAG_COEFFICIENT,
            radiation_area_m2=area,
            radiation_coefficient=_ASSUMED_RADIATION_COEFFICIENT,
        )
        craft = assumed.overridden_by(known)

        # A known product C A/m is met by the area, since A = (C A/m) m / C.
        if known.drag_ratio_m2_kg is not None and craft.drag_coefficient:
            craft = replace(craft, drag_area_m2=known.drag_ratio_m2_kg * mass / craft.drag_coefficient)
        if known.radiation_ratio_m2_kg is not None and craft.radiation_coefficient:
            craft = replace(craft, radiation_area_m2=known.radiation_ratio_m2_kg * mass / craft.radiation_coefficient)
        return replace(craft, drag_ratio_m2_kg=None, radiation_ratio_m2_kg=None)

    def describe(self, center: Body) -> list[str]:
        """The model in sentences. Whatever had to be assumed starts with "Assumed"."""
        return [
            f"{FORCES_PREFIX}{', '.join(self._force_names(center))}.",
            *self._spacecraft_sentences(),
            *(_maneuver_sentence(burn) for burn in self.maneuvers),
        ]

    def _force_names(self, center: Body) -> list[str]:
        """What a reader would call each force that acts."""
        if self.has_harmonics:
            names = [f"{self.gravity.name} {self.degree}x{self.order}"]
        else:
            names = [f"{center} as a point mass"]
        names += [str(body) for body in self.bodies if body.mu != center.mu]
        if self.drag:
            names.append(f"drag (NRLMSISE-00, {self.weather.name})")
        if self.radiation:
            names.append("radiation pressure")
        if self.relativity:
            names.append("relativity")
        if self.tides:
            names.append("solid tides")
        if any(self.empirical):
            names.append(f"an empirical acceleration of {self.empirical} km/s2 along {self.empirical_axes}")
        return names

    def _spacecraft_sentences(self) -> list[str]:
        """The properties that the forces need: those that were given, and those that were assumed."""
        needed = []
        drag_is_known = self.spacecraft.drag_ratio_m2_kg is not None
        radiation_is_known = self.spacecraft.radiation_ratio_m2_kg is not None
        if any(burn.propellant_kg for burn in self.maneuvers):
            needed += ["mass_kg"]
        if self.drag:
            needed += ["drag_ratio_m2_kg"] if drag_is_known else ["mass_kg", "drag_area_m2", "drag_coefficient"]
        if self.radiation:
            factors = ["mass_kg", "radiation_area_m2", "radiation_coefficient"]
            needed += ["radiation_ratio_m2_kg"] if radiation_is_known else factors
        needed = list(dict.fromkeys(needed))

        given = [name for name in needed if getattr(self.spacecraft, name) is not None]
        assumed = [name for name in needed if name not in given]
        values = asdict(self._completed_spacecraft()) | {name: getattr(self.spacecraft, name) for name in given}
        sentences = []
        for title, names in (("Spacecraft", given), ("Assumed", assumed)):
            if names:
                listed = ", ".join(f"{name} = {values[name]:g}" for name in names)
                sentences.append(f"{title}: {listed}.")
        return sentences


def _bodies_named(bodies: Iterable[Body | str]) -> tuple[Body, ...]:
    """Each body once, from bodies or their names. One name alone will do too."""
    named: list[Body] = []
    for body in [bodies] if isinstance(bodies, str | Body) else bodies:
        is_group = isinstance(body, str) and body.lower() == "planets"
        named += _BODIES["planets"] if is_group else [Body.of(body)]
    return tuple(dict.fromkeys(named))


def _empirical_axes_named(name: str) -> str:
    """RTN or GCRF, from any of their names."""
    axes = any_frame(name)
    if axes == RTN:
        return "RTN"
    if isinstance(axes, Frame) and axes.same_axes(GCRF):
        return "GCRF"
    raise unknown_choice("axes of an empirical acceleration", name, ["RTN", "GCRF"])


def _maneuver_sentence(burn: Maneuver) -> str:
    """A burn's size, time and execution errors."""
    size = math.hypot(*burn.delta_v) * METRES_PER_KM
    duration = f"over {burn.duration:g} s" if burn.duration else "as an impulse"
    sigmas = f"{burn.magnitude_sigma:.2%} and {math.degrees(burn.pointing_sigma):.3g} deg"
    return f"Manoeuvre: {size:.6g} m/s at {burn.start} {duration}, with sigmas of {sigmas}."

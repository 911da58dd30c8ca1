"""The mission to plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.banking import Banking, banking_of
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.photography import cross_grids, middle_height, resolved
from kdtspn_planner.model.places import (
    SURVEY_KEYS,
    TIME_KEYS,
    Base,
    Origin,
    Region,
    fewest_lanes,
    height_band,
    may_serve,
    pass_keys,
    refuse_survey_keys,
    require_convex,
    window_of,
    zone_limits,
)
from kdtspn_planner.model.procedures import (
    DEFAULT_MIN_HEIGHT,
    START_ROOM,
    Airfield,
    Separation,
    hover_times,
)
from kdtspn_planner.model.radio_range import within_range
from kdtspn_planner.model.terrain import Terrain
from kdtspn_planner.model.vehicle import (
    DEFAULT_CLIMB_RATE,
    DEFAULT_SINK_RATE,
    DEFAULT_SPEED,
    VEHICLE_FLIGHT_KEYS,
    Aircraft,
    Vehicle,
    check_shared_fields,
    stay_radius,
    turning_radius,
)
from kdtspn_planner.model.wind import Wind, check_headway

T = TypeVar("T")

MOST_DATUM_ERROR = 50.0  # metres; more than a coarse raster or a canopy explains

# Any one of these makes a scenario one of whole flights.
_FLIGHT_KEYS = (
    "wind",
    "max_time",
    "airfield",
    "climb_rate",
    "sink_rate",
    "terrain",
    "min_height",
    "max_height",
    "separation",
    "max_roll_rate_deg",
    "camera",
    "radio_range",
)
# The most of its own length that `time_margin` adds to a stay. It is more than the follower can
# lose by flying faster.
STAY_MARGIN_SHARE = 0.125


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The fields are those of the scenario file; docs/files.md describes them."""

    regions: Sequence[Region]
    vehicles: int | Sequence[Vehicle]
    base: Base | None = None
    rho: float | None = None
    speed: float | None = None
    max_bank_deg: float | None = None
    wind_speed: float | None = None
    max_length: float | None = None
    altitude: float = 0.0
    altitude_step: float = 0.0
    min_separation: float = 10.0
    visit_margin: float = 0.0
    no_fly: Sequence[Region] = ()
    geofence: Region | None = None
    clearance: float = 0.0
    frame_id: str = "map"
    origin: Origin | None = None
    wind: Wind | None = None
    max_time: float | None = None
    airfield: Airfield | None = None
    climb_rate: float | None = None
    sink_rate: float | None = None
    terrain: Terrain | None = None
    min_height: float | None = None
    max_height: float | None = None
    separation: Separation | None = None
    max_roll_rate_deg: float | None = None
    bank_margin_deg: float = 0.0
    time_margin: float = 0.0
    camera: Camera | None = None
    rally_points: Sequence[Region] = ()
    radio_range: float | None = None
    fleet: tuple[Aircraft, ...] = field(init=False, repr=False, compare=False)
    # Those of the keys for whole flights that are used. They decide only the file format,
    # and what a message or a baseline cannot take.
    flight_keys: tuple[str, ...] = field(init=False, repr=False, compare=False)
    # The same for passes and priorities.
    pass_keys: tuple[str, ...] = field(init=False, repr=False, compare=False)
    # Whether its tours have departures and profiles; and whether any region has such a key.
    has_whole_flights: bool = field(init=False, repr=False, compare=False)
    has_surveys: bool = field(init=False, repr=False, compare=False)
    has_priorities: bool = field(init=False, repr=False, compare=False)
    has_roll_rates: bool = field(init=False, repr=False, compare=False)
    has_times: bool = field(init=False, repr=False, compare=False)
    has_heights: bool = field(init=False, repr=False, compare=False)
    # min_height and max_height, with their defaults.
    band: tuple[float, float] = field(init=False, repr=False, compare=False)
    # The height above sea level of altitude 0.
    datum: float = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_shared_fields(self)
        checks.store(
            self,
            altitude=checks.number("altitude", self.altitude),
            altitude_step=checks.number("altitude_step", self.altitude_step, -1e4, 1e4),
            min_separation=checks.positive("min_separation", self.min_separation),
            visit_margin=checks.number("visit_margin", self.visit_margin, 0),
            clearance=checks.number("clearance", self.clearance, 0),
            bank_margin_deg=checks.number("bank_margin_deg", self.bank_margin_deg, 0, 88),
            time_margin=checks.number("time_margin", self.time_margin, 0, limits.MAX_DWELL),
            regions=_named(checks.items("regions", self.regions, Region, limits.MAX_REGIONS), "r"),
            no_fly=_named(checks.items("no_fly", self.no_fly, Region, limits.MAX_REGIONS), "zone"),
        )
        if not checks.text("frame_id", self.frame_id).strip():
            raise InvalidInputError("frame_id is empty; leave it out to get 'map'")
        if self.origin is not None:
            checks.instance("origin", self.origin, Origin)
        self._check_airspace()
        for name, kind in (
            ("wind", Wind),
            ("airfield", Airfield),
            ("terrain", Terrain),
            ("separation", Separation),
        ):
            if getattr(self, name) is not None:
                checks.instance(name, getattr(self, name), kind)
        checks.store(self, fleet=self._resolve_fleet(), band=self._band(), datum=self._datum())
        self._check_ways_home()
        keys = self._region_keys()
        if not keys.keys().isdisjoint(SURVEY_KEYS):
            self._resolve_surveys()
            keys = self._region_keys()
        for index, region in enumerate(self.regions):
            if region.polygon and not region.swath:
                with within(f"regions[{index}] ({checks.quoted(region.name)})"):
                    require_convex(region)
        times = tuple(key for key in keys if key in TIME_KEYS)
        in_flight = (*times, *(key for key in keys if key in SURVEY_KEYS))
        checks.store(
            self,
            flight_keys=self._flight_keys() + in_flight,
            pass_keys=tuple(key for key in keys if key not in in_flight) + self._start_keys(),
            has_times=bool(times),
            has_heights="height" in keys,
        )
        checks.store(
            self,
            has_whole_flights=bool(self.flight_keys),
            has_surveys="swath" in self.pass_keys,
            has_priorities="priority" in self.pass_keys,
            has_roll_rates="max_roll_rate_deg" in self.flight_keys,
        )
        self._check_passes()
        for index, region in enumerate(self.regions if times else ()):
            with within(f"regions[{index}] ({checks.quoted(region.name)})"):
                self._check_times(region)
        if self.bank_margin_deg and not self.has_roll_rates:
            raise InvalidInputError("bank_margin_deg needs max_roll_rate_deg")

    def ground_at(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
        """The ground's altitude: 0 with no terrain, and NaN where the terrain has no height."""
        if self.terrain is None:
            return np.zeros(np.shape(x))
        return self.terrain.elevation_at(x, y) - self.datum

    def _check_ways_home(self) -> None:
        if self.radio_range is not None:
            metres = checks.positive("radio_range", self.radio_range, 10, 1e6)
            bases = [(one.base.x, one.base.y) for one in self.fleet]
            checks.store(
                self, radio_range=metres, geofence=within_range(self.geofence, bases, metres)
            )
        given = checks.items("rally_points", self.rally_points, Region, limits.MAX_RALLY_POINTS)
        checks.store(self, rally_points=_named(given, "rally"))
        for index, one in enumerate(self.rally_points):
            with within(f"rally_points[{index}]"):
                if one.radius or one.polygon or pass_keys(one) not in ([], ["height"]):
                    raise InvalidInputError("takes only a place, a name and a height")

    def _region_keys(self) -> dict[str, None]:
        return dict.fromkeys(key for region in self.regions for key in pass_keys(region))

    def _resolve_surveys(self) -> None:
        """Works out heights and swaths, and adds the second grid of each `cross_grid`."""
        self._check_vehicle_names()
        regions, crossing = [], []
        for index, given in enumerate(self.regions):
            with within(f"regions[{index}] ({checks.quoted(given.name)})"):
                region = resolved(given, self.fleet)
                if region.swath is None:
                    refuse_survey_keys(region)
                self._check_height(region)
            if region.cross_grid:
                region, second = cross_grids(region)
                crossing.append(second)
            regions.append(region)
        checks.store(self, regions=_named((*regions, *crossing), "r"))
        if not self.altitude:  # so that they do not dive between regions
            checks.store(self, altitude=middle_height(self.regions))
            checks.store(self, fleet=self._resolve_fleet())

    def _check_height(self, region: Region) -> None:
        if region.height is None or (band := height_band(region)) is None:
            return
        lowest, highest = self.band
        asked = f"a height of {region.height:g} m is"
        if region.gsd is not None:
            band = region.height, region.height
            asked = f"a gsd of {region.gsd:g} cm needs a height of {region.height:.1f} m, which is"
        if band[0] > highest:
            finest = region.gsd and math.floor(100 * region.gsd * highest / region.height) / 100
            mend = f"ask for a gsd of {finest:g} cm or less" if finest else "lower it"
            raise InvalidInputError(f"{asked} above the max_height of {highest:g} m; {mend}")
        if band[1] < lowest:
            raise InvalidInputError(f"{asked} below the min_height of {lowest:g} m; lower that")

    def _flight_keys(self) -> tuple[str, ...]:
        keys = [key for key in _FLIGHT_KEYS if getattr(self, key) is not None]
        for vehicle in () if isinstance(self.vehicles, int) else self.vehicles:
            keys += [key for key in VEHICLE_FLIGHT_KEYS if getattr(vehicle, key) is not None]
        keys += [key for zone in self.no_fly for key in zone_limits(zone)]
        keys += ["rally_points"] if self.rally_points else []
        keys += ["vertical"] if self.airfield and self.airfield.vertical else []
        return tuple(dict.fromkeys(keys))

    def _check_times(self, region: Region) -> None:
        if not fits_margin(self, region):
            raise InvalidInputError(
                f"the time_margin of {self.time_margin:g} s leaves too little of its window; "
                "widen that, or lower the margin"
            )
        if (
            region.dwell
            and not region.orbit
            and any(one.rho <= limits.MIN_RHO for one in self.fleet)
        ):
            raise InvalidInputError("a dwell needs circles; give it an orbit, or a rho above 0")
        if region.orbit:
            tightest = min(stay_radius(one) for one in self.fleet if may_serve(one.name, region))
            if region.orbit < tightest:
                raise InvalidInputError(
                    f"an orbit of {region.orbit:g} m is tighter than the aircraft can turn; it "
                    f"needs {math.ceil(10 * tightest) / 10:g} m or more"
                )

    def _start_keys(self) -> tuple[str, ...]:
        keys = ["a start with no heading" for one in self.fleet if one.any_heading]
        keys += ["straight" for one in self.fleet if one.start_straight]
        return tuple(dict.fromkeys(keys))

    def _check_vehicle_names(self) -> None:
        names = [aircraft.name for aircraft in self.fleet]
        for index, region in enumerate(self.regions):
            for name in sorted(set(region.vehicles).difference(names)):
                raise InvalidInputError(
                    f"regions[{index}] ({checks.quoted(region.name)}): there is no vehicle "
                    f"{checks.quoted(name)}; there are {checks.some_names(names)}"
                )

    def _check_passes(self) -> None:
        for zone in (*self.no_fly, *filter(None, [self.geofence])):
            for key in pass_keys(zone):
                raise InvalidInputError(f"{key} is only for a region to visit, not a zone or fence")
        if not self.pass_keys:
            return
        self._check_vehicle_names()
        lanes = [fewest_lanes(region) for region in self.regions]
        if sum(lanes) > limits.MAX_LANES:
            worst = self.regions[int(np.argmax(lanes))]
            raise LimitError(
                f"the surveys need {sum(lanes):.0f} lanes, and the limit is {limits.MAX_LANES}; "
                f"widen the swath of {checks.quoted(worst.name)}, which is {worst.swath:g} m"
            )

    def _band(self) -> tuple[float, float]:
        for name in ("min_height", "max_height"):
            if getattr(self, name) is not None:
                checks.store(self, **{name: checks.number(name, getattr(self, name), 0, 1e5)})
        default = DEFAULT_MIN_HEIGHT if self.airfield or self.terrain else 0.0
        low, high = _given_or(self.min_height, default), _given_or(self.max_height, math.inf)
        if high < low:
            which = "min_height" if self.min_height is not None else "the default min_height"
            raise InvalidInputError(f"max_height {high:g} is below {which} of {low:g}")
        if self.airfield and (self.airfield.vertical or 0.0) > high:
            raise InvalidInputError(f"the airfield's vertical is above the max_height of {high:g}")
        return low, high

    def _datum(self) -> float:
        origin, terrain = self.origin, self.terrain
        if origin is None:
            if terrain is not None:
                raise InvalidInputError("terrain needs an origin, or a base given in lat and lon")
            if any(key.endswith("amsl") for zone in self.no_fly for key in zone_limits(zone)):
                raise InvalidInputError(
                    "a zone's height above sea level needs an origin with its alt, or terrain"
                )
            return 0.0
        if terrain is not None and terrain.origin != (origin.lat, origin.lon):
            raise InvalidInputError("the terrain was read for another origin; add it again")
        if origin.alt or terrain is None:
            return origin.alt
        if terrain.origin_elevation is None:
            raise InvalidInputError(
                "the terrain has no height at the origin; move the origin, or give it an alt"
            )
        return terrain.origin_elevation

    def _check_airspace(self) -> None:
        for index, zone in enumerate(self.no_fly):
            if not (zone.polygon or zone.radius or self.clearance):
                raise InvalidInputError(
                    f"no_fly[{index}] ({checks.quoted(zone.name)}) is a bare point, which forbids "
                    "nothing; give it a radius, or set a clearance"
                )
        corners = sum(len(zone.polygon) or limits.DISK_CORNERS for zone in self.no_fly)
        if self.geofence is not None:
            if not checks.instance("geofence", self.geofence, Region).polygon:
                raise InvalidInputError("geofence must be a polygon")
            corners += len(self.geofence.polygon)
        if corners > limits.MAX_ZONE_CORNERS:
            raise LimitError(
                f"no_fly and geofence have {corners} corners (a disk counts as "
                f"{limits.DISK_CORNERS}); the limit is {limits.MAX_ZONE_CORNERS}, so simplify them "
                "or leave out the distant ones"
            )

    def _resolve_fleet(self) -> tuple[Aircraft, ...]:
        if hasattr(self.vehicles, "__iter__") and not isinstance(self.vehicles, str):
            vehicles = checks.items("vehicles", self.vehicles, Vehicle, limits.MAX_VEHICLES)
            checks.store(self, vehicles=vehicles)
            if not vehicles:
                raise InvalidInputError("vehicles is empty; give at least one")
        else:
            count = checks.whole("vehicles", self.vehicles, 1, limits.MAX_VEHICLES)
            checks.store(self, vehicles=count)
            return tuple(self._resolve(Vehicle(), index) for index in range(count))
        fleet: dict[str, Aircraft] = {}
        for index, vehicle in enumerate(vehicles):
            with within(f"vehicles[{index}]"):
                aircraft = self._resolve(vehicle, index)
                if fleet.setdefault(aircraft.name, aircraft) is not aircraft:
                    raise InvalidInputError(f"name {aircraft.name!r} is used twice; rename one")
        return tuple(fleet.values())

    def _resolve(self, vehicle: Vehicle, index: int) -> Aircraft:
        base = vehicle.base or self.base
        if base is None:
            raise InvalidInputError("base is missing")
        speed = vehicle.speed or self.speed
        if self.wind:
            check_headway(self.wind, speed or DEFAULT_SPEED)
        banking, bend = self._banking(vehicle, speed), vehicle.start_curvature
        if bend and vehicle.start:
            if banking is None:
                raise InvalidInputError("a start's curvature needs max_roll_rate_deg")
            bend = math.copysign(
                min(abs(bend), banking.turns.most_curvature(vehicle.start.heading)), bend
            )
        return Aircraft(
            name=vehicle.name or f"uav{index + 1}",
            rho=banking.circles.air_radius if banking else self._rho(vehicle, speed),
            speed=speed or DEFAULT_SPEED,
            base=base,
            max_length=vehicle.max_length or self.max_length or math.inf,
            altitude=_given_or(vehicle.altitude, self.altitude + index * self.altitude_step),
            start=vehicle.start,
            max_bank_deg=vehicle.max_bank_deg or self.max_bank_deg,
            max_time=vehicle.max_time or self.max_time or math.inf,
            climb_rate=vehicle.climb_rate or self.climb_rate or DEFAULT_CLIMB_RATE,
            sink_rate=vehicle.sink_rate or self.sink_rate or DEFAULT_SINK_RATE,
            start_altitude=vehicle.start_altitude,
            any_heading=vehicle.any_heading,
            start_straight=vehicle.start_straight,
            max_roll_rate_deg=vehicle.max_roll_rate_deg or self.max_roll_rate_deg,
            start_curvature=bend,
            banking=banking,
            camera=vehicle.camera or self.camera,
            hover_time=sum(hover_times(self.airfield)[vehicle.start is not None :]),
        )

    def _banking(self, vehicle: Vehicle, speed: float | None) -> Banking | None:
        if (rate := vehicle.max_roll_rate_deg or self.max_roll_rate_deg) is None:
            return None
        bank = vehicle.max_bank_deg or self.max_bank_deg
        if bank is None or speed is None:
            raise InvalidInputError("max_roll_rate_deg needs max_bank_deg and speed beside it")
        if (bank := bank - self.bank_margin_deg) < 1:
            raise InvalidInputError("bank_margin_deg must be at least 1 degree below max_bank_deg")
        least = _given_or(vehicle.rho, self.rho) or 0.0
        if stated := _given_or(vehicle.wind_speed, self.wind_speed):  # a wind from any side
            least = max(least, _radius_in_wind(speed, bank, stated))
        banking = banking_of(speed, self.wind, bank, rate, least)
        for radius in (banking.min_radius, banking.circles.air_radius):
            checks.number("rho from max_bank_deg", radius, limits.MIN_RHO, limits.MAX_RHO)
        return banking

    def _rho(self, vehicle: Vehicle, speed: float | None) -> float:
        source = vehicle if vehicle.rho is not None or vehicle.max_bank_deg else self
        if source.max_bank_deg is None:
            if source.rho is None:
                raise InvalidInputError("rho is missing; give it, or max_bank_deg and speed")
            stated = _given_or(vehicle.wind_speed, self.wind_speed)
            if stated and (vehicle.wind_speed or source is self):
                raise InvalidInputError(
                    "wind_speed only serves to work out rho; add max_bank_deg, or remove it"
                )
            return source.rho or limits.MIN_RHO
        if speed is None:
            raise InvalidInputError("max_bank_deg needs speed beside it")
        tightest = _radius_in_wind(speed, source.max_bank_deg, turning_wind(self, vehicle))
        if source.rho is not None and source.rho < tightest:
            raise InvalidInputError(
                f"rho {source.rho:g} is tighter than the {tightest:.1f} m that max_bank_deg "
                "allows at this speed and wind; raise rho or leave it out"
            )
        rho = source.rho or tightest
        return checks.number("rho from max_bank_deg", rho, limits.MIN_RHO, limits.MAX_RHO)


def planned_window(scenario: Scenario, region: Region) -> tuple[float, float]:
    """A region's window in seconds, less the `time_margin` at each end that it gives."""
    opens, closes = window_of(region)
    return opens and opens + scenario.time_margin, closes - scenario.time_margin


def planned_dwell(scenario: Scenario, seconds: float) -> float:
    """The seconds that are planned for a stay of so many, with its margin."""
    return seconds + min(scenario.time_margin, STAY_MARGIN_SHARE * seconds)


def fits_margin(scenario: Scenario, region: Region) -> bool:
    """Whether a region's window still holds its stay, when both have the `time_margin`."""
    opens, closes = planned_window(scenario, region)
    return closes - opens >= planned_dwell(scenario, region.dwell or 0.0)


def zone_altitudes(
    scenario: Scenario, zone: Region, ground: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A zone's floor and ceiling, infinite if it has none, where the ground is so high."""
    limits, ground = zone_limits(zone), np.asarray(ground, float)
    floor = ground + (limits.get("floor") or -math.inf)
    ceiling = ground + limits.get("ceiling", math.inf)
    return (
        np.maximum(floor, limits.get("floor_amsl", -math.inf) - scenario.datum),
        np.minimum(ceiling, limits.get("ceiling_amsl", math.inf) - scenario.datum),
    )


def band_at_start(scenario: Scenario, aircraft: Aircraft) -> tuple[float, float]:
    """The heights that the band begins with, from which it narrows at `LEAST_SLOPE`."""
    lowest, highest = scenario.band
    if aircraft.start is None:
        return (0.0 if scenario.airfield else lowest), highest
    if aircraft.start_altitude is None:
        return lowest, highest
    height = aircraft.start_altitude - float(scenario.ground_at(aircraft.start.x, aircraft.start.y))
    return min(lowest, max(height - START_ROOM, 0.0)), max(highest, height + START_ROOM)


def turning_wind(scenario: Scenario, vehicle: Vehicle) -> float:
    """The speed of wind that a vehicle's turns must allow for."""
    stated = _given_or(vehicle.wind_speed, scenario.wind_speed) or 0.0
    return max(stated, scenario.wind.speed if scenario.wind else 0.0)


def _radius_in_wind(speed: float, max_bank_deg: float, wind_speed: float) -> float:
    if wind_speed >= speed:
        raise InvalidInputError(f"wind_speed {wind_speed:g} must be below speed {speed:g}")
    return turning_radius(speed, max_bank_deg, wind_speed)


def _given_or(value: T | None, default: T) -> T:
    return default if value is None else value


def _named(regions: tuple[Region, ...], prefix: str) -> tuple[Region, ...]:
    """Plans refer to regions by name, so each gets one of its own."""
    given = {region.name for region in regions}
    taken: set[str] = set()
    copies: dict[str, int] = {}
    named = []
    for index, region in enumerate(regions):
        stem = name = region.name or f"{prefix}{index + 1}"
        while name in taken or (name != region.name and name in given):
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem} ({copies[stem]})"
        taken.add(name)
        named.append(region if name == region.name else replace(region, name=name))
    return tuple(named)


def vehicles_given(scenario: Scenario) -> Sequence[Vehicle]:
    """The scenario's vehicles as a list, even if they were only counted."""
    given = scenario.vehicles
    return [Vehicle()] * given if isinstance(given, int) else given


def with_vehicles(scenario: Scenario, vehicles: Sequence[Vehicle], **changes: Any) -> Scenario:
    """With some of its vehicles. The `bank_margin_deg` goes if none of them has a roll rate."""
    if not (scenario.max_roll_rate_deg or any(one.max_roll_rate_deg for one in vehicles)):
        changes["bank_margin_deg"] = 0.0
    return replace(scenario, vehicles=vehicles, **changes)


def datum_disagreement(scenario: Scenario) -> str:
    """Says so if the origin's `alt` is far from the terrain's ground there; or else is empty."""
    ground = scenario.terrain.origin_elevation if scenario.terrain else None
    if ground is None or abs(ground - scenario.datum) <= MOST_DATUM_ERROR:
        return ""
    return (
        "the terrain and the base disagree: the terrain has the ground at the origin "
        f"{ground:.0f} m above sea level, and its elevation is given as {scenario.datum:g} m; "
        "check both"
    )

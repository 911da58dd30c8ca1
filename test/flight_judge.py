"""Judges whole flights from samples a metre apart. It shares no code with the planner."""

import cmath
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyproj
import rasterio
import shapely
from scipy.interpolate import RegularGridInterpolator

from support import TOLERANCE, gap, line_through, same_heading

METRES = 0.3
SECONDS = 0.02


def ground_function(scenario):
    """Straight from the file, by way of pyproj."""
    if scenario.terrain is None:
        return lambda points: np.zeros(len(points))
    origin = scenario.origin
    with rasterio.open(scenario.terrain.file) as raster:
        cells = raster.read(1, masked=True).astype(float).filled(np.nan)
        inverse, crs = ~raster.transform, raster.crs.to_wkt()
    plane = f"+proj=aeqd +lat_0={origin.lat} +lon_0={origin.lon} +datum=WGS84"
    to_map = pyproj.Transformer.from_crs(plane, crs, always_xy=True)
    grid = RegularGridInterpolator([np.arange(size) + 0.5 for size in cells.shape], cells)

    def elevation(points):
        x, y = to_map.transform(points.real, points.imag)
        a, b, c, d, e, f = inverse[:6]
        return grid((d * x + e * y + f, a * x + b * y + c))

    zero = origin.alt or elevation(np.zeros(2, complex))[0]
    return lambda points: elevation(points) - zero


@dataclass
class Samples:
    distance: np.ndarray
    point: np.ndarray  # complex
    course: np.ndarray
    altitude: np.ndarray
    height: np.ndarray
    time: np.ndarray


def sample(scenario, tour, ground=None):
    """Time is summed from the wind triangle: the air velocity is the ground's less the wind."""
    at, course, flown = complex(tour.start.x, tour.start.y), tour.start.heading, 0.0
    rows = [([0.0], [at], [course])]
    for segment in (segment for segment in tour.segments if segment.length > 1e-6):
        along = np.linspace(0, segment.length, int(segment.length) + 2)[1:]
        turns, ahead = along * segment.curvature, cmath.exp(1j * course)
        offsets = (
            (np.exp(1j * turns) - 1) / (1j * segment.curvature) if segment.curvature else along
        )
        rows.append((flown + along, at + ahead * offsets, course + turns))
        flown, at, course = (column[-1] for column in rows[-1])
    distance, point, courses = map(np.concatenate, zip(*rows, strict=True))
    wind = complex(scenario.wind.east, scenario.wind.north) if scenario.wind else 0
    tailwind = (wind * np.exp(-0.5j * (courses[1:] + courses[:-1]))).real
    speeds = tailwind + np.sqrt(tailwind**2 + tour.speed**2 - abs(wind) ** 2)
    time = tour.departure + np.r_[0, np.cumsum(np.diff(distance) / speeds)]
    altitude = np.interp(distance, *np.array([(p.distance, p.altitude) for p in tour.profile]).T)
    height = altitude - (ground or ground_function(scenario))(point)
    return Samples(distance, point, courses, altitude, height, time)


def _assert_flight(scenario, aircraft, tour, flight, ground):
    assert all(
        abs(segment.curvature) * aircraft.min_radius <= 1 + 1e-9 for segment in tour.segments
    )
    duration = flight.time[-1] - flight.time[0]
    assert abs(duration - tour.duration) < SECONDS
    assert (
        duration <= aircraft.max_time + SECONDS and tour.length <= aircraft.max_length + TOLERANCE
    )
    assert (
        gap(shapely.Point(flight.point[-1].real, flight.point[-1].imag), aircraft.base) < TOLERANCE
    )
    if aircraft.start:
        assert (tour.start, tour.departure) == (aircraft.start, 0)
    else:
        assert abs(flight.point[0] - flight.point[-1]) < TOLERANCE and tour.departure >= 0
        assert same_heading(flight.course[0], flight.course[-1])
    rates = np.diff(flight.altitude) / np.diff(flight.time)
    assert -1.01 * aircraft.sink_rate <= rates.min() <= rates.max() <= 1.01 * aircraft.climb_rate

    (lowest, highest), to_go = scenario.band, tour.length - flight.distance
    floor, between = np.full(len(to_go), lowest), np.ones(len(to_go), bool)
    if field := scenario.airfield:
        ends = [(to_go, field.approach)] + [(flight.distance, field.climb_out)] * (
            not aircraft.start
        )
        for from_end, straight in ends:
            floor, between = np.minimum(floor, 0.04 * from_end), between & (from_end > straight)
            assert abs(flight.height[from_end.argmin()]) < METRES
            assert np.ptp(flight.course[from_end <= max(straight - 0.01, 1e-6)]) < 1e-6
    if aircraft.start_altitude is not None:  # the band then begins 6 m below it
        floor = np.minimum(floor, max(flight.height[0] - 6, 0) + 0.04 * flight.distance)
    assert (flight.height >= floor - METRES).all() and flight.height.max() <= highest + METRES
    for side in np.linspace(-1, 1, 5) * scenario.clearance:
        beside = flight.point + 1j * side * np.exp(1j * flight.course)
        assert (flight.altitude - ground(beside) >= floor - METRES)[between].all()

    reach, sea = scenario.clearance - METRES, flight.altitude + scenario.datum
    for zone in scenario.no_fly:
        is_level = np.ones(len(to_go), bool)
        for suffix, values in (("", flight.height), ("_amsl", sea)):
            low, high = (getattr(zone, key + suffix, None) for key in ("floor", "ceiling"))
            is_level &= (values > low - reach) if low else True
            is_level &= (values < high + reach) if high is not None else True
        if is_level.any():
            spots = shapely.multipoints(np.c_[flight.point.real, flight.point.imag][is_level])
            assert gap(spots, zone) >= scenario.clearance - TOLERANCE
            assert not zone.polygon or gap(spots, zone, TOLERANCE) > 0


def least_share(rule, one, other):
    """Of the separation, with either up to `timing` early or late."""
    least = np.inf
    for shift in np.linspace(-rule.timing, rule.timing, 41):
        times = one.time[::2] + shift
        is_up = (times >= other.time[0]) & (times <= other.time[-1])
        across = np.abs(one.point[::2] - np.interp(times, other.time, other.point)) + METRES
        up = np.abs(one.altitude[::2] - np.interp(times, other.time, other.altitude)) + METRES
        shares = np.maximum(across / rule.horizontal, up / rule.vertical)
        least = min(least, shares[is_up].min(initial=np.inf))
    return least


def assert_flyable(plan):
    """Returns the samples of each tour that flies, by its vehicle."""
    scenario, flights, movements = plan.scenario, {}, []
    ground = ground_function(scenario)
    for aircraft, tour in zip(scenario.fleet, plan.tours, strict=True):
        if tour.segments:
            flights[tour.vehicle] = flight = sample(scenario, tour, ground)
            _assert_flight(scenario, aircraft, tour, flight, ground)
            times = flight.time[[-1] if aircraft.start else [0, -1]]
            movements += [(tour.vehicle, aircraft.base, time) for time in times]
            for waypoint in tour.waypoints:
                then = np.interp(tour.departure + waypoint.time, flight.time, flight.point)
                assert abs(then - complex(waypoint.x, waypoint.y)) < 1
    for (name, base, time), (other, its_base, its_time) in combinations(movements, 2):
        if scenario.airfield and name != other and base == its_base:
            assert abs(time - its_time) >= scenario.airfield.interval - SECONDS
    for one, other in combinations(flights.values(), 2) if scenario.separation else ():
        assert least_share(scenario.separation, one, other) >= 1
    high = [
        line_through(np.c_[flight.point.real, flight.point.imag][first:last])
        for flight in flights.values()
        for first, last in np.flatnonzero(
            np.diff(np.r_[False, flight.height >= scenario.band[0] - METRES, False])
        ).reshape(-1, 2)
    ]
    for region in scenario.regions:
        assert min(gap(line, region, scenario.visit_margin) for line in high) < 0.01, region
    latest = max((flight.time[-1] for flight in flights.values()), default=0)
    assert abs(latest - plan.mission_time) < SECONDS and plan.lower_bound <= latest + SECONDS
    return flights

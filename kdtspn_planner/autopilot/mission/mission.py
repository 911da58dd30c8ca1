"""An itinerary as the items of an autopilot's mission, with its fence."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from kdtspn_planner.autopilot.mission.camera import switches
from kdtspn_planner.autopilot.mission.chart import Chart
from kdtspn_planner.autopilot.mission.fence import Fence, fit_fence
from kdtspn_planner.autopilot.mission.firmware import Firmware, true_over_equivalent
from kdtspn_planner.autopilot.mission.items import (
    Item,
    Parameters,
    camera_item,
    jump_item,
    speed_item,
)
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.tracking_margin import TrackingMargin
from kdtspn_planner.autopilot.mission.waypoints import (
    SteeringPoints,
    TooManyItemsError,
    place_waypoints,
    tracking_error,
)
from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.mavlink import MavCommand, MavFrame
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError

LOWEST_TAKEOFF = 10.0  # metres of height, up to which an autopilot flies straight
SHORTEST_FINAL = 100.0  # metres

_TAKEOFF_PITCH_DEG = 10.0
_TAKEOFF_SHARE = 0.25  # of the climb-out; the rest is for an aircraft that climbs less well
_TRANSITION_SHARE = 0.7  # of the climb-out, at which a vertical take-off has its item
_TAKEOFF_OVERSHOOT = 9.0  # metres
# Of the climb-out, at which the waypoints begin. PX4 needs longer to settle at their height.
_FIRST_SHARES = 0.5, 0.75
_SPEED_STEP = 0.01  # a change of the air's density that is worth an item, as a share of the speed
_OTHER_ITEMS = 5  # beside waypoints and speeds, at most
_WIDEST_SWITCH = 255  # metres, which is all that ArduPlane stores


@dataclass(frozen=True)
class AutopilotMission:
    itinerary: Itinerary
    firmware: Firmware
    home: tuple[float, float, float]  # its height is above the sea
    items: list[Item]
    distances: list[float]  # along the line, of each item
    fence: Fence
    waypoints: SteeringPoints
    tracking_margin: TrackingMargin
    has_photos_in_turns: bool
    rally_points: list[Item]


def build_mission(
    itinerary: Itinerary,
    firmware: Firmware,
    plane: LocalPlane,
    most_items: int | None = None,
    spare_landing: Sequence[Item] = (),
) -> AutopilotMission:
    """PX4 wants a landing even after a circle that never ends; that is `spare_landing`."""
    scenario, line, chart = itinerary.scenario, itinerary.line, Chart(plane)
    datum = scenario.datum if scenario.terrain else plane.origin.alt
    airspeeds = [itinerary.aircraft.speed / true_over_equivalent(datum + z) for z in line.altitudes]
    speed_changes = int(np.abs(np.diff(np.log(airspeeds))).sum() / _SPEED_STEP) + 1
    span = _span(itinerary, firmware)
    most = (most_items or firmware.most_items) - _OTHER_ITEMS - speed_changes
    tracking_margin = TrackingMargin(itinerary)
    each_pass, camera = (switches(line, firmware, span, merges) for merges in (False, True))
    place = partial(place_waypoints, itinerary, firmware, tracking_margin, span)
    waypoints = None
    if each_pass != camera:  # spare photos in the turns do less harm than a crooked lane
        with suppress(TooManyItemsError):
            waypoints, camera = place(most - len(each_pass), [*each_pass], False), each_pass
    waypoints = waypoints or place(most - len(camera), [*camera])

    tracks = [*shapely.get_parts(itinerary.ground_track), *_legs(waypoints.points)]
    tracks += _legs(plane.to_local([(one.lat, one.lon) for one in spare_landing if one.lat]))
    track = chart.shape(shapely.MultiLineString([one.coords for one in tracks]))
    fence = fit_fence(scenario, track, firmware, chart, tracking_error(itinerary, firmware))

    writer = _Writer(itinerary, firmware, chart, fence, datum)
    if itinerary.takes_off:
        writer.take_off()
    writer.follow(waypoints, airspeeds, camera)
    if itinerary.circle is None:
        writer.land()
    else:
        writer.circle(spare_landing)
    base = line.points[-1] if itinerary.circle is None else line.points[0]
    lat, lon = plane.to_lat_lon(base)[0].tolist()
    home = lat, lon, datum + itinerary.home_altitude
    return AutopilotMission(
        itinerary,
        firmware,
        home,
        writer.items,
        writer.distances,
        fence,
        waypoints,
        tracking_margin,
        camera != each_pass,
        _rally_points(itinerary, firmware, plane),
    )


def _rally_points(itinerary: Itinerary, firmware: Firmware, plane: LocalPlane) -> list[Item]:
    """ArduPlane flies at a point's altitude. PX4 takes it as the ground, and returns above that."""
    scenario, way, items = itinerary.scenario, itinerary.way_home, []
    for one in scenario.rally_points:
        ground = float(scenario.ground_at(one.x, one.y)) - itinerary.home_altitude
        if math.isnan(ground):
            raise InvalidInputError(
                f"the terrain has no height at the rally point {quoted(one.name)}"
            )
        height = ground + (one.height or max(itinerary.aircraft.altitude, scenario.band[0]))
        if one.height is None and way is not None:
            height = max(height, way.return_altitude or 0.0)
        if firmware.is_px4:  # not below its home, from which the return altitude is worked out
            height = max(ground, 0.0)
        lat, lon = plane.to_lat_lon([one.x, one.y])[0].round(7).tolist()
        where = lat, lon, math.ceil(height), MavFrame.GLOBAL_RELATIVE_ALT  # ArduPlane keeps metres
        items.append(Item(MavCommand.RALLY_POINT, (0, 0, 0, 0), *where))
    return items


def _legs(points: Floats) -> list[shapely.LineString]:
    return [shapely.LineString(points)] if len(points) > 1 else []


def _takeoff_sample(itinerary: Itinerary) -> int:
    field, line = itinerary.scenario.airfield, itinerary.line
    assert field is not None
    is_high = line.altitudes >= itinerary.home_altitude + LOWEST_TAKEOFF
    return max(line.index_at(_TAKEOFF_SHARE * field.climb_out), int(is_high.argmax()), 1)


def _span(itinerary: Itinerary, firmware: Firmware) -> tuple[int, int]:
    """The samples of the first waypoint and of the last."""
    field, line = itinerary.scenario.airfield, itinerary.line
    assert field is not None
    first, last = 0, len(line.along) - 1
    if field.vertical:  # the straights are the autopilot's own
        first = max(line.index_at(field.climb_out), 1) if itinerary.takes_off else first
        last = line.index_at(line.length - field.approach) if itinerary.circle is None else last
        return min(first, last), last
    if itinerary.circle is None:
        last = line.index_at(
            line.length - max(firmware.final_share * field.approach, SHORTEST_FINAL)
        )
    if itinerary.takes_off:
        first = _takeoff_sample(itinerary)
        share = _FIRST_SHARES[firmware.is_px4]
        first = max(line.index_at(share * field.climb_out), first + 1)
    return min(first, last), last


class _Writer:
    def __init__(
        self, itinerary: Itinerary, firmware: Firmware, chart: Chart, fence: Fence, datum: float
    ) -> None:
        self._itinerary, self._line, self._firmware = itinerary, itinerary.line, firmware
        self._chart, self._fence, self._datum = chart, fence, datum
        self.items: list[Item] = []
        self.distances: list[float] = []

    def _add(self, item: Item, sample: int) -> None:
        self.items.append(item)
        self.distances.append(float(self._line.along[sample]))

    def _item(
        self, command: MavCommand, parameters: Parameters, place: Floats, altitude: float
    ) -> Item:
        """`place` is on the chart."""
        lat, lon = self._chart.to_lat_lon(place)[0].round(7).tolist()
        height = round(altitude - self._itinerary.home_altitude, 2) + 0.0
        return Item(command, parameters, lat, lon, height, MavFrame.GLOBAL_RELATIVE_ALT)

    def _on_line(self, command: MavCommand, parameters: Parameters, sample: int) -> None:
        place = self._chart.from_plan(self._line.points[sample])
        self._add(self._item(command, parameters, place, self._line.altitudes[sample]), sample)

    def take_off(self) -> None:
        pitch, field = _TAKEOFF_PITCH_DEG, self._itinerary.scenario.airfield
        if field and field.vertical:  # PX4 turns toward its place, and ArduPlane ignores that
            sample = max(self._line.index_at(_TRANSITION_SHARE * field.climb_out), 1)
            self._on_line(MavCommand.VTOL_TAKEOFF, (0, 0, 0, None), sample)
            return
        self._on_line(MavCommand.TAKEOFF, (pitch, 0, 0, None), _takeoff_sample(self._itinerary))

    def follow(
        self, waypoints: SteeringPoints, airspeeds: Sequence[float], triggers: Mapping[int, float]
    ) -> None:
        line, firmware, samples = self._line, self._firmware, waypoints.samples
        places = self._fence.admitted(self._chart.from_plan(waypoints.points))
        altitudes = self._after_takeoff(waypoints.altitudes)
        lands_from = self._landing_start(samples) if firmware.is_px4 else None
        airspeed = math.inf
        repeats = {one.second: one.count - 1 for one in waypoints.laps}
        lap_starts, lap_item = {one.first for one in waypoints.laps}, 0
        for sample, place, altitude in zip(samples.tolist(), places, altitudes, strict=True):
            if abs(airspeeds[sample] / airspeed - 1) > _SPEED_STEP:
                airspeed = airspeeds[sample]
                self._add(speed_item(airspeed), sample)
            if sample == lands_from:  # ArduPlane would not arm with this, on stock parameters
                self._add(Item(MavCommand.DO_LAND_START), sample)
            switch = min(round(firmware.switch_time * line.speeds[sample]), _WIDEST_SWITCH)
            parameters = 0, max(switch, 1) * (not firmware.is_px4), 0, None
            self._add(self._item(MavCommand.WAYPOINT, parameters, place, altitude), sample)
            if sample in triggers:
                self._add(camera_item(triggers[sample]), sample)
            if sample in repeats:
                self._add(jump_item(lap_item, repeats[sample]), sample)
            if sample in lap_starts:  # the lap's last waypoint is at this place too
                lap_item = len(self.items) + 1

    def _after_takeoff(self, altitudes: Floats) -> Floats:
        """PX4 climbs on past its take-off's height, and would circle over a waypoint far below."""
        if not (self._itinerary.takes_off and self._firmware.is_px4) or self._itinerary.is_vertical:
            return altitudes
        least = self._line.altitudes[_takeoff_sample(self._itinerary)] + _TAKEOFF_OVERSHOOT
        is_early = np.maximum.accumulate(altitudes) < min(least, altitudes.max())
        return np.where(is_early, min(least, altitudes.max()), altitudes)

    def _landing_start(self, samples: Ints) -> int | None:
        """The first waypoint of the approach, to which PX4 returns if it is told to go home."""
        field, line = self._itinerary.scenario.airfield, self._line
        if self._itinerary.circle is not None or field is None:
            return None
        is_on_it = line.along[samples] >= line.length - field.approach
        return int(samples[is_on_it.argmax() if is_on_it.any() else -1])

    def land(self) -> None:
        if not self._itinerary.is_vertical:
            self._on_line(MavCommand.LAND, (0, 0, 0, None), -1)
            return
        place, ground = self._chart.from_plan(self._line.points[-1]), self._itinerary.home_altitude
        self._add(self._item(MavCommand.VTOL_LAND, (0, 0, 0, None), place, ground), -1)

    def circle(self, spare_landing: Sequence[Item]) -> None:
        circle, altitude = self._itinerary.circle, float(self._line.altitudes[-1])
        assert circle is not None
        radius = circle.radius
        if not self._firmware.is_px4:  # it widens a circle where the air is thin
            radius = round(radius / true_over_equivalent(self._datum + altitude) ** 2)
        parameters = 0, 0, radius if circle.is_clockwise else -radius, None
        centre = self._chart.from_plan([circle.x, circle.y])
        for item in (
            self._item(MavCommand.LOITER_UNLIM, parameters, centre, altitude),
            *spare_landing,
        ):
            self._add(item, -1)

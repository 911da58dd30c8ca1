"""What differs between the autopilots. The numbers are from their source, or were measured."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class FenceStore:
    """What it holds, and what each part takes of that."""

    capacity: int
    corner: int
    polygon: int
    circle: int


@dataclass(frozen=True)
class Firmware:
    """Both follow the line between two waypoints as a second-order loop with no feed-forward."""

    name: str
    mav_autopilot: int
    most_items: int
    fence_store: FenceStore
    earth_radius: float  # of the sphere on which it measures a circle
    period: float  # of that loop, in seconds
    damping: float
    switch_time: float  # seconds before a waypoint at which it takes up the next leg
    roll_lag: float  # seconds
    slip: float  # the lateral acceleration that it must ask for, over what it gets
    final_share: float  # of the approach, that it flies as its own landing
    height_gate: float  # metres from a waypoint's altitude, beyond which it circles there
    error_gain: float  # metres of tracking error for each m/s^2 that the turns need
    guidance: tuple[tuple[str, float], ...]  # its parameters: the period, the damping, and more

    @property
    def frequency(self) -> float:
        return math.tau / self.period

    @property
    def most_climb_rate(self) -> float:
        """Up or down. Any faster, and it lags so far behind its waypoints that it circles."""
        return max(self.height_gate - _HEIGHT_SPARE, _HEIGHT_SPARE) / _HEIGHT_LAG

    @property
    def is_px4(self) -> bool:
        return self.mav_autopilot == _MAV_AUTOPILOT_PX4

    def tuned(self, values: Mapping[str, float]) -> "Firmware":
        """This firmware with a vehicle's own guidance parameters."""
        guidance = tuple(
            (name, round(value, 3) if (value := values.get(name, 0)) > 0 else stock)
            for name, stock in self.guidance
        )
        period, damping, *more = (value for _, value in guidance)
        slowness = period / self.period
        return replace(
            self,
            guidance=guidance,
            period=period,
            damping=damping,
            switch_time=period * damping * more[0] if more else self.switch_time * slowness,
            height_gate=more[1] if more else self.height_gate,
            error_gain=self.error_gain * max(slowness, 1) ** 2,
        )

    def turning_at(self, distance: float | None, speed: float) -> "Firmware":
        """This firmware, turning `distance` metres before each waypoint if that is given."""
        return self if distance is None else replace(self, switch_time=distance / speed)


_HEIGHT_LAG = 4.5  # seconds by which PX4 trails a waypoint's altitude, with FW_T_ALT_TC 5
_HEIGHT_SPARE = 2.8  # metres
_MAV_AUTOPILOT_PX4, _MAV_AUTOPILOT_ARDUPILOT = 12, 3

FIRMWARES = {
    "px4": Firmware(
        name="PX4",
        mav_autopilot=_MAV_AUTOPILOT_PX4,
        most_items=500,
        fence_store=FenceStore(capacity=64, corner=1, polygon=0, circle=1),
        earth_radius=6_371_000.0,
        period=10.0,
        damping=0.7,
        switch_time=2.24,  # the product of its three parameters
        slip=1.0,
        final_share=0.4,
        roll_lag=0.6,
        height_gate=10.0,
        error_gain=2.0,
        guidance=(
            ("NPFG_PERIOD", 10.0),
            ("NPFG_DAMPING", 0.7),
            ("NPFG_SW_DST_MLT", 0.32),
            ("NAV_FW_ALT_RAD", 10.0),
        ),
    ),
    "ardupilot": Firmware(
        name="ArduPlane",
        mav_autopilot=_MAV_AUTOPILOT_ARDUPILOT,
        most_items=649,  # and its home
        fence_store=FenceStore(capacity=667, corner=8, polygon=2, circle=13),  # bytes
        earth_radius=6_378_100.0,
        period=15.0,
        damping=0.75,
        switch_time=2.6,  # each waypoint sets it
        slip=1.35,
        final_share=0.7,
        roll_lag=0.25,
        height_gate=math.inf,
        error_gain=2.0,
        guidance=(("NAVL1_PERIOD", 15.0), ("NAVL1_DAMPING", 0.75)),
    ),
}


def true_over_equivalent(above_the_sea: float) -> float:
    """Autopilots hold an equivalent airspeed. This is in the standard atmosphere."""
    return float((1 - 2.25577e-5 * min(above_the_sea, 11_000.0)) ** -2.12794)

"""PX4's word that it will not use a mission or a fence that it has stored.

It says so in a STATUSTEXT only on a link with a ground station, and in an EVENT on every link. The
names are those in its navigator module.
"""

from dataclasses import dataclass
from typing import Any

from kdtspn_planner.model.errors import LinkError

_TEXTS = (
    "Mission rejected",
    "No valid mission available",
    "Geofence violation for",
    "Geofence invalid",
    "Geofence requires",
    "First waypoint too far",
    "Distance between waypoint and gate",
    "Waypoint could not be read",
    "Mission item could not be set",
)
_EVENTS = {
    "navigator_geofence_invalid_against_cur_pos": "the fence leaves out where it is",
    "navigator_geofence_invalid_against_home": "the fence leaves out its home",
    "navigator_mis_geofence_no_home": "it has no home for the fence",
    "navigator_mis_geofence_no_home2": "it has no home for the fence",
    "navigator_mis_geofence_violation": "a waypoint is beyond the fence",
    "navigator_mis_no_home_rel_alt": "it has no home for the altitudes",
    "navigator_mis_unsup_cmd": "it does not know a command",
    "navigator_mis_starts_w_landing": "the mission begins with its landing",
    "navigator_mis_starts_w_landing2": "the mission begins with its landing",
    "navigator_mis_takeoff_too_low": "the take-off is too low",
    "navigator_mis_takeoff_not_first": "the take-off is not first",
    "navigator_mis_approach_wp_below_land": "the approach is below the touchdown",
    "navigator_mis_glide_slope_too_steep": "the glide slope is too steep",
    "navigator_mis_unsupported_landing_approach_wp": "it cannot land from that approach",
    "navigator_mis_invalid_land": "it cannot land from that approach",
    "navigator_mis_takeoff_missing": "it wants a take-off",
    "navigator_mis_add_to_or_rm_land": "it wants a take-off",
    "navigator_mis_land_missing": "it wants a landing",
    "navigator_mis_add_land_or_rm_to": "it wants a landing",
    "feasibility_mis_in_air_landing_req": "it wants a landing",
    "navigator_mis_takeoff_or_land_missing": "it wants a take-off and a landing",
    "navigator_mis_first_wp_too_far": "the first waypoint is too far away",
    "mission_not_valid_refuse": "it has no valid mission, and will not take off",
    "mission_not_valid_loiter": "it has no valid mission, and circles",
    "mission_failed_to_read_wp": "it cannot read a waypoint",
    "mission_item_set_failed": "it cannot set a waypoint",
}
_EVENT_MESSAGE = 410
_SOURCE, _EVENT_ID = slice(5, 7), slice(10, 14)  # in a packet of MAVLink 2


class RejectedError(LinkError):
    """The vehicle has stored a mission or a fence, and will not use it."""


@dataclass(frozen=True)
class Rejection:
    reason: str
    is_of_fence: bool  # or else of the mission


def _event_id(name: str) -> int:
    """24 bits of the name's FNV-1a hash, under the autopilot's component id."""
    value = 0x811C9DC5
    for byte in name.encode():
        value = (value ^ byte) * 0x01000193 & 0xFFFFFFFF
    return value & 0xFFFFFF | 1 << 24


_REASONS = {
    _event_id(name): Rejection(reason, name.startswith("navigator_geofence"))
    for name, reason in _EVENTS.items()
}


def rejection_in(message: Any, source: tuple[int, int]) -> Rejection | None:
    """The rejection that this message reports, if it is one and comes from that system and
    component.
    """
    kind = message.get_type()
    if kind == "STATUSTEXT" and (message.get_srcSystem(), message.get_srcComponent()) == source:
        text = message.text.strip()
        is_of_fence = text.startswith("Geofence invalid")
        return Rejection(f'"{text}"', is_of_fence) if text.startswith(_TEXTS) else None
    # Not every release of pymavlink decodes this message.
    if kind in ("EVENT", f"UNKNOWN_{_EVENT_MESSAGE}"):
        packet = bytes(message.get_msgbuf())
        if tuple(packet[_SOURCE]) == source:
            return _REASONS.get(int.from_bytes(packet[_EVENT_ID], "little"))
    return None

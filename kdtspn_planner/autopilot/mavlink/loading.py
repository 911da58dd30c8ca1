"""Puts a mission and its fence on a vehicle, and says what the vehicle holds if that fails."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from kdtspn_planner.autopilot.mavlink import vehicle
from kdtspn_planner.autopilot.mavlink.connection import Connection
from kdtspn_planner.autopilot.mavlink.rejections import RejectedError
from kdtspn_planner.autopilot.mavlink.transfer import OnItem, Store, is_same, read_list, send_list
from kdtspn_planner.autopilot.mission.instructions import needs
from kdtspn_planner.autopilot.mission.items import Item, home_item, jump_item
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.mission import AutopilotMission
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.mavlink import MavCommand
from kdtspn_planner.model.errors import LinkError
from kdtspn_planner.model.text import compass

OnProgress = Callable[[str, int, int], None]  # what is being done, how many items are, of how many

_VERDICT = 0.3  # seconds
_OFF_PLACE, _OFF_COURSE = 30.0, math.radians(20)


def first_index(connection: Connection) -> int:
    """The index of a mission's first item, after ArduPlane's home."""
    return 0 if connection.firmware.is_px4 else 1


def stored_items(connection: Connection, mission: AutopilotMission) -> list[Item]:
    """With the home where the autopilot keeps one, and with jumps to its own indices."""
    first = first_index(connection)
    return [home_item(*mission.home)] * first + [
        jump_item(first + round(one.parameters[0]) - 1, round(one.parameters[1]))
        if one.command == MavCommand.DO_JUMP
        else one
        for one in mission.items
    ]


def _agreeing(
    connection: Connection, store: Store, sent: Sequence[Item], held: Sequence[Item]
) -> int:
    """How many of the first items are the same."""
    first = first_index(connection) * (store == Store.MISSION)
    pairs = enumerate(zip(sent, held, strict=False))
    wrong = (index for index, pair in pairs if index >= first and not is_same(*pair))
    return next(wrong, min(len(sent), len(held)))


def confirm(
    connection: Connection, store: Store, items: Sequence[Item], on_item: OnItem = lambda *_: None
) -> None:
    held = read_list(connection, store, on_item)
    if len(held) != len(items):
        raise LinkError(f"it reads back {len(held)} items, and {len(items)} were sent")
    if (index := _agreeing(connection, store, items, held)) < len(items):
        raise LinkError(f"item {index + 1} reads back other than it was sent")


def check_airframe(connection: Connection, itinerary: Itinerary) -> None:
    """Raises `LinkError` unless the vehicle takes off and lands as the mission does."""
    is_vtol = connection.is_vtol
    if itinerary.is_vertical and not (is_vtol or connection.firmware.is_px4):
        # A quadplane calls itself a fixed wing.
        is_vtol = bool(vehicle.read_parameters(connection, ["Q_ENABLE"]).get("Q_ENABLE"))
    if is_vtol != itinerary.is_vertical:
        mend = "with" if is_vtol else "without"
        raise LinkError(
            f"it is {'a' if is_vtol else 'no'} VTOL, so nothing was sent; plan {mend} --vertical"
        )


def load(connection: Connection, mission: AutopilotMission, on_progress: OnProgress) -> None:
    """Puts a mission and its fence on a vehicle that is not flying one.

    It keeps its own fence, and its own rally points, if the plan has none.
    """
    if vehicle.is_armed(connection) and (
        mission.itinerary.takes_off or vehicle.is_on_mission(connection)
    ):
        raise LinkError("it is armed, so nothing was sent; disarm it first")
    check_airframe(connection, mission.itinerary)
    fence, items = mission.fence.items(), stored_items(connection, mission)
    # PX4 checks a mission against the fence that it has when the mission comes.
    if fence:
        _load_list(connection, Store.FENCE, fence, on_progress, "; its mission is the old one")
    rest = "; its fence is the new one" if fence else ""
    if mission.rally_points:
        old = f"{rest}; its mission is the old one"
        _load_list(connection, Store.RALLY, mission.rally_points, on_progress, old)
    _load_list(connection, Store.MISSION, items, on_progress, rest)
    vehicle.go_to_item(connection, first_index(connection))


def _load_list(
    connection: Connection, store: Store, items: Sequence[Item], on_progress: OnProgress, rest: str
) -> None:
    """`rest` says what the other store holds, for if this fails."""
    what, sent = store.name.lower(), 0

    def on_item(doing: str, index: int, count: int) -> None:
        nonlocal sent
        sent = max(sent, index + 1)
        on_progress(doing, index, count)

    try:
        send_checked(connection, store, items, on_item)
    except RejectedError:
        raise
    except (LinkError, KeyboardInterrupt) as error:
        raise LinkError(
            f"the {what} is not loaded: {str(error) or 'interrupted'}. "
            f"{_holdings(connection, store, items, sent)}{rest}. Do not fly it; upload again"
        ) from None


def raise_if_rejected(connection: Connection, store: Store) -> None:
    """A new fence makes PX4 judge its old mission again, and that verdict does not count."""
    if (heard := connection.rejection) and (heard.is_of_fence or store == Store.MISSION):
        what = "fence" if heard.is_of_fence else "mission"
        raise RejectedError(f"it holds the {what}, but rejects it: {heard.reason}")


def await_verdict(connection: Connection, store: Store) -> None:
    """PX4 stores anything, and then says that it will not use it."""
    connection.idle(_VERDICT * connection.firmware.is_px4)
    raise_if_rejected(connection, store)


def send_checked(
    connection: Connection,
    store: Store,
    items: Sequence[Item],
    on_progress: OnProgress = lambda *_: None,
) -> None:
    """Sends a list, reads it back, and waits for the vehicle to reject it. Raises `LinkError`."""
    what = store.name.lower()
    send_list(connection, store, items, partial(on_progress, f"sending the {what}"))
    confirm(connection, store, items, partial(on_progress, f"reading the {what} back"))
    await_verdict(connection, store)


def _holdings(connection: Connection, store: Store, items: Sequence[Item], sent: int) -> str:
    what = store.name.lower()
    try:
        held = read_list(connection, store)
    except LinkError:
        if sent == len(items):
            return f"It cannot be read, and may hold the old {what} or the new one"
        if store == Store.MISSION and not connection.firmware.is_px4 and sent > 1:
            return (
                f"It cannot be read. ArduPlane stores items as they come, so it holds up to {sent} "
                "of the new mission, and then whatever is left of the old one"
            )
        return f"It cannot be read, and should still hold its old {what}"
    agreeing = _agreeing(connection, store, items, held)
    home = first_index(connection) * (store == Store.MISSION)
    if len(held) <= home:
        return f"It now holds no {what}"
    if agreeing <= home:
        return f"It still holds its old {what}, of {len(held)} items"
    rest = f", and then {len(held) - agreeing} that are not" if len(held) > agreeing else ""
    return f"It now holds the first {agreeing} of the {len(items)} new items{rest}"


def unmet_needs(connection: Connection, mission: AutopilotMission) -> Iterator[str]:
    wanted = needs(mission)
    values = vehicle.read_parameters(connection, (need.name for need in wanted))
    for need in wanted:
        if need.name in values and not need.is_met(values[need.name]):
            yield f"its {need.name} is {values[need.name]:.4g}, and the mission needs {need}"


def doubts(connection: Connection, mission: AutopilotMission, plane: LocalPlane) -> Iterator[str]:
    """What may keep a vehicle from flying the mission that it has just been given."""
    try:
        yield from unmet_needs(connection, mission)
        yield from _misplacement(connection, mission, plane)
        if not mission.fence.items() and (own := read_list(connection, Store.FENCE)):
            yield f"it keeps a fence of {len(own)} items that the plan does not know of"
        if not mission.rally_points and (own := read_list(connection, Store.RALLY)):
            yield f"it keeps {len(own)} rally points that the plan does not know of"
    except LinkError as error:
        yield f"its settings are not checked: {error}"
    yield from (f'it says "{text}"' for text in dict.fromkeys(connection.complaints))


def _misplacement(
    connection: Connection, mission: AutopilotMission, plane: LocalPlane
) -> Iterator[str]:
    if not mission.itinerary.takes_off or not (seen := vehicle.wait_for_telemetry(connection, 1.0)):
        return
    line = mission.itinerary.line
    if (gap := math.dist(plane.to_local([seen.lat, seen.lon])[0], line.points[0])) > _OFF_PLACE:
        yield f"it is {gap:.0f} m from where it must take off"
    elif abs(math.remainder(seen.heading - line.headings[0], math.tau)) > _OFF_COURSE:
        yield f"it points toward {compass(seen.heading)}, not {compass(line.headings[0])}"

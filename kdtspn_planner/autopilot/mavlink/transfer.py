"""The MAVLink mission protocol: a list of items to a vehicle, and back from it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import IntEnum
from functools import partial
from typing import Any

from kdtspn_planner.autopilot.mavlink.connection import Connection
from kdtspn_planner.autopilot.mission.items import Item
from kdtspn_planner.io.mavlink import MavCommand, MavFrame
from kdtspn_planner.model.errors import LinkError

# The protocol waits 1.5 s, or 0.25 s for an item, and tries five times more. A long mission on a
# lossy link would seldom get through on that, so an item is tried for as long as PX4 waits for it.
_WAITS = (1.5,) * 6
_ITEM_WAITS = (0.25,) * 6 + (0.5,) * 4 + (1.5,)
_LAST_WORD = 1.5  # seconds for a transfer to go on after an error, as it does if a repeat caused it
_ACCEPTED, _INVALID_SEQUENCE, _CANCELLED = 0, 13, 15  # MAV_MISSION_RESULT
_DEGREE = 10_000_000

_PLAIN_FRAMES = {
    MavFrame.GLOBAL_INT: MavFrame.GLOBAL,
    MavFrame.GLOBAL_RELATIVE_ALT_INT: MavFrame.GLOBAL_RELATIVE_ALT,
    MavFrame.GLOBAL_TERRAIN_ALT_INT: MavFrame.GLOBAL_TERRAIN_ALT,
}
# The parameters of each command that matter. Autopilots do not keep the others as they were sent.
_KEPT: dict[int, tuple[int, ...]] = {
    MavCommand.WAYPOINT: (1,),
    MavCommand.LOITER_UNLIM: (2,),
    MavCommand.DO_JUMP: (0, 1),
    MavCommand.DO_CHANGE_SPEED: (1,),
    MavCommand.DO_SET_CAM_TRIGG_DIST: (0,),
    MavCommand.FENCE_INCLUSION_CORNER: (0,),
    MavCommand.FENCE_EXCLUSION_CORNER: (0,),
    MavCommand.FENCE_INCLUSION_CIRCLE: (0,),
    MavCommand.FENCE_EXCLUSION_CIRCLE: (0,),
}

OnItem = Callable[[int, int], None]  # is told the index of each item before it moves, and the count


class _CutShortError(LinkError):
    pass


class Store(IntEnum):
    """MAV_MISSION_TYPE."""

    MISSION = 0
    FENCE = 1
    RALLY = 2


def _is(message: Any, store: Store, *kinds: str) -> bool:
    return message.get_type() in kinds and message.mission_type == store


def send_list(
    connection: Connection,
    store: Store,
    items: Sequence[Item],
    on_item: OnItem = lambda *_: None,
    current: int = 0,
) -> bool:
    """Returns whether it was acknowledged. If not, all was sent, and only a read-back can tell."""
    resend = partial(connection.send, "MISSION_COUNT", len(items), store)
    waits: Sequence[float] = _WAITS
    sent, tries, refusal = 0, 0, ""

    def is_reply(one: Any) -> bool:
        if _is(one, store, "MISSION_REQUEST_INT", "MISSION_REQUEST"):
            return bool(max(sent - 1, 0) <= one.seq <= min(sent, len(items) - 1))
        if not _is(one, store, "MISSION_ACK") or one.type == _INVALID_SEQUENCE:
            return False
        return bool(one.type != _ACCEPTED or sent == len(items))

    connection.complaints.clear()
    connection.idle(0)
    connection.rejection = None
    resend()
    try:
        while tries < len(waits):
            reply = next(filter(is_reply, connection.messages(waits[tries])), None)
            if reply is None:
                if (tries := tries + 1) < len(waits):
                    resend()
            elif reply.get_type() != "MISSION_ACK":
                if reply.seq == sent:
                    on_item(sent, len(items))
                    if connection.rejection and not connection.rejection.is_of_fence:
                        connection.rejection = None  # it is of the mission that this replaces
                    sent, tries, waits, refusal = sent + 1, 0, _ITEM_WAITS, ""
                resend = partial(_send_item, connection, store, items, reply.seq, current)
                resend()
            elif reply.type == _ACCEPTED:
                return True
            elif not refusal:
                refusal = connection.name_of("MAV_MISSION_RESULT", reply.type)
                tries, waits = 0, (_LAST_WORD,)
        if sent == len(items) and (sent or not refusal):
            return False
        where = f"item {sent} of {len(items)}" if sent else f"a list of {len(items)} items"
        if refusal:
            raise LinkError(f"it refuses {where}: {'; '.join([refusal, *connection.complaints])}")
        raise LinkError(f"it stopped answering at {where}")
    except BaseException:
        with suppress(LinkError):
            connection.send("MISSION_ACK", _CANCELLED, store)
        raise


def _send_item(
    connection: Connection, store: Store, items: Sequence[Item], index: int, current: int
) -> None:
    item = items[index]
    connection.send(
        "MISSION_ITEM_INT",
        index,
        item.frame,
        item.command,
        store == Store.MISSION and index == current,
        True,  # it goes on to the next by itself
        *(math.nan if one is None else one for one in item.parameters),
        round(item.lat * _DEGREE),
        round(item.lon * _DEGREE),
        item.altitude,
        store,
    )


def read_list(
    connection: Connection, store: Store, on_item: OnItem = lambda *_: None
) -> list[Item]:
    """A vehicle may have given up while a request was lost, so it is begun once more."""
    try:
        return _read_once(connection, store, on_item)
    except _CutShortError:
        return _read_once(connection, store, on_item)


def _read_once(connection: Connection, store: Store, on_item: OnItem) -> list[Item]:
    """ArduPlane gives no count until an upload that was cut short has timed out, after 8 s."""
    answer = connection.ask(
        partial(connection.send, "MISSION_REQUEST_LIST", store),
        lambda one: _is(one, store, "MISSION_COUNT"),
        (*_WAITS, _WAITS[0]),
    )
    if answer is None:
        raise LinkError(f"it does not say what its {store.name.lower()} is")
    items = []
    for index in range(answer.count):
        on_item(index, answer.count)
        items.append(_read_item(connection, store, index, answer.count))
    connection.send("MISSION_ACK", _ACCEPTED, store)
    return items


def _read_item(connection: Connection, store: Store, index: int, count: int) -> Item:
    one = connection.ask(
        partial(connection.send, "MISSION_REQUEST_INT", index, store),
        lambda one: _is(one, store, "MISSION_ITEM_INT") and one.seq == index,
        _ITEM_WAITS,
    )
    if one is None:
        raise _CutShortError(
            f"it stopped answering at item {index + 1} of the {count} that it holds"
        )
    parameters = one.param1, one.param2, one.param3, None if math.isnan(one.param4) else one.param4
    frame = _PLAIN_FRAMES.get(one.frame, one.frame)
    return Item(one.command, parameters, one.x / _DEGREE, one.y / _DEGREE, one.z, frame)


def is_same(sent: Item, held: Item) -> bool:
    if sent.command != held.command:
        return False
    if not all(
        math.isclose(sent.parameters[i] or 0, held.parameters[i] or 0, rel_tol=1e-5, abs_tol=0.011)
        for i in _KEPT.get(sent.command, ())
    ):
        return False
    return sent.frame == MavFrame.MISSION or (
        sent.frame == held.frame
        and max(abs(sent.lat - held.lat), abs(sent.lon - held.lon)) < 2.5 / _DEGREE
        and abs(sent.altitude - held.altitude) < 0.021
    )

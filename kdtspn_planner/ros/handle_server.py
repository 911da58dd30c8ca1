"""Serves interactive markers to RViz.

It speaks the protocol of the `interactive_markers` package, which the ROS wheels do not have.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from geometry_msgs.msg import Quaternion
from std_msgs.msg import Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    Marker,
    MenuEntry,
)
from visualization_msgs.srv import GetInteractiveMarkers

from kdtspn_planner.ros.canvas import Canvas
from kdtspn_planner.ros.lean import lean, pose_message
from kdtspn_planner.ros.running import is_in_frame, quiet_publisher, quiet_subscription
from kdtspn_planner.viz.colours import Colour

_DEPTH = 100
_LEAST_DRAG = 0.02  # of a handle's size; a click alone reports its pose in single precision
_UPRIGHT = Quaternion(y=-math.sqrt(0.5), w=math.sqrt(0.5))  # a control's x is its plane's normal


class Role(Enum):
    MOVE = auto()  # in the horizontal plane
    RESIZE = auto()  # along x
    MENU = auto()
    TEXT = auto()


@dataclass(frozen=True)
class MenuItem:
    id: int
    title: str
    parent: int = 0


@dataclass(frozen=True)
class Handle:
    """One interactive marker. Its `size` is in metres."""

    name: str
    role: Role
    frame_id: str
    position: tuple[float, float, float]
    size: float
    colour: Colour
    menu: tuple[MenuItem, ...] = ()
    text: str = ""


def _control(handle: Handle) -> Any:
    canvas, size, kinds = Canvas(Header(), handle.size), handle.size, InteractiveMarkerControl
    if handle.role is Role.TEXT:
        canvas.text(handle.text, 0, 0, 0, handle.colour, 1)
    else:
        shape = Marker.CUBE if handle.role is Role.RESIZE else Marker.SPHERE
        canvas.add("", shape, handle.colour, (size, size, size))
    modes = {Role.MOVE: kinds.MOVE_PLANE, Role.RESIZE: kinds.MOVE_AXIS, Role.MENU: kinds.MENU}
    return lean(
        InteractiveMarkerControl,
        name=handle.role.name.lower(),
        orientation=_UPRIGHT if handle.role is Role.MOVE else Quaternion(),
        interaction_mode=modes.get(handle.role, kinds.NONE),
        always_visible=True,
        markers=canvas.markers,
    )


def _placed(kind: Any, handle: Handle, **fields: Any) -> Any:
    """With no stamp, RViz does not wait for a transform of that time."""
    header, pose = Header(frame_id=handle.frame_id), pose_message(*handle.position, 0)
    return lean(kind, header=header, name=handle.name, pose=pose, **fields)


def _marker(handle: Handle) -> Any:
    menu = [
        lean(MenuEntry, id=one.id, parent_id=one.parent, title=one.title) for one in handle.menu
    ]
    controls = [_control(handle)]
    return _placed(
        InteractiveMarker, handle, scale=handle.size, menu_entries=menu, controls=controls
    )


class HandleServer:
    def __init__(
        self,
        node: Any,
        namespace: str,
        on_drag: Callable[[Handle], None],
        on_menu: Callable[[Handle, int], None],
    ) -> None:
        """`on_drag` is given the handle at its new position, and `on_menu` the item's id."""
        self._on_drag, self._on_menu = on_drag, on_menu
        self._handles: dict[str, Handle] = {}
        self._sequence, self._held = 0, ""
        self.is_stale = False  # whether RViz may show a handle elsewhere than it was last put
        self._updates = quiet_publisher(
            node, InteractiveMarkerUpdate, f"{namespace}/update", _DEPTH
        )
        quiet_subscription(
            node, InteractiveMarkerFeedback, f"{namespace}/feedback", self._take_feedback, _DEPTH
        )
        node.create_service(
            GetInteractiveMarkers, f"{namespace}/get_interactive_markers", self._give_all
        )

    @property
    def is_watched(self) -> bool:
        return bool(self._updates.get_subscription_count())

    def show(self, handles: Sequence[Handle], left_alone: Collection[str]) -> None:
        """Sends what has changed. One that the mouse holds, or is `left_alone`, stays as it is."""
        old, new = self._handles, {one.name: one for one in handles}
        kept = {self._held, *left_alone} & old.keys() & new.keys()
        new |= {name: old[name] for name in kept}
        markers, poses = [], []
        for name, one in new.items():
            if name not in old or replace(old[name], position=one.position) != one:
                markers.append(_marker(one))
            elif old[name] != one:
                poses.append(_placed(InteractiveMarkerPose, one))
        erases = [name for name in old if name not in new]
        self._handles, self.is_stale = new, bool(kept)
        if markers or poses or erases:
            self._sequence += 1
            update = lean(
                InteractiveMarkerUpdate,
                seq_num=self._sequence,
                type=InteractiveMarkerUpdate.UPDATE,
                markers=markers,
                poses=poses,
                erases=erases,
            )
            self._updates.publish(update)

    def _give_all(self, _: Any, response: Any) -> Any:
        response.sequence_number = self._sequence
        response.markers = [_marker(one) for one in self._handles.values()]
        return response

    def _take_feedback(self, feedback: Any) -> None:
        if (handle := self._handles.get(feedback.marker_name)) is None:
            return
        event, at = feedback.event_type, feedback.pose.position
        if event == feedback.MENU_SELECT:
            self._held = ""
            if any(one.id == feedback.menu_entry_id for one in handle.menu):
                self._on_menu(handle, feedback.menu_entry_id)
        elif event in (feedback.POSE_UPDATE, feedback.MOUSE_UP):
            self._held, self.is_stale = handle.name if event == feedback.POSE_UPDATE else "", True
            drag = math.dist((at.x, at.y), handle.position[:2])
            if (
                handle.role in (Role.MOVE, Role.RESIZE)
                and is_in_frame(feedback.header, handle.frame_id)
                and _LEAST_DRAG * handle.size < drag < math.inf
            ):
                position = round(at.x, 3), round(at.y, 3), handle.position[2]
                self._handles[handle.name] = moved = replace(handle, position=position)
                self._on_drag(moved)

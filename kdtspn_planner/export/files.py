"""Which files an export makes. All are made in memory first, so that a failure writes none."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from kdtspn_planner.export.autopilot import AUTOPILOTS
from kdtspn_planner.export.gazebo import to_bridge, to_world
from kdtspn_planner.export.map_files import to_csv, to_geojson, to_kml
from kdtspn_planner.export.mission import build_mission
from kdtspn_planner.export.mission_files import to_qgc_plan, to_wpl
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.model.errors import InvalidInputError, UnsupportedError
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.plan import Plan

FORMATS = ("qgc", "wpl", "geojson", "kml", "csv", "gazebo")

_DEFAULT_ALTITUDE = 100.0


@dataclass(frozen=True)
class Settings:
    origin: Origin | None = None
    altitude: float | None = None
    autopilot: str | None = None
    turn_distance: float | None = None


@dataclass
class Export:
    files: dict[Path, str]
    warnings: list[str] = field(default_factory=list)


def export(plan: Plan, kind: str, path: Path, settings: Settings) -> Export:
    if kind == "gazebo":
        return Export({path / "world.sdf": to_world(plan), path / "bridge.yaml": to_bridge(plan)})
    if plan.scenario.terrain is not None and settings.origin is not None:
        raise InvalidInputError("a plan over terrain cannot be moved; leave out --origin")
    origin = settings.origin or plan.scenario.origin
    if origin is None:
        if kind == "csv":
            return Export({_one_file(path, kind): to_csv(plan, None)})
        raise InvalidInputError(
            "the plan is not tied to the Earth; say where (0, 0) is with --origin LAT,LON"
        )
    if max(abs(tour.start.x) + abs(tour.start.y) for tour in plan.tours) > 2 * MAX_RANGE:
        raise InvalidInputError(
            "the plan lies thousands of kilometres from its origin; plan in metres from the origin"
        )
    plane = LocalPlane(origin)
    if writer := {"geojson": to_geojson, "kml": to_kml, "csv": to_csv}.get(kind):
        return Export({_one_file(path, kind): writer(plan, plane)})
    return _missions(plan, kind, path, settings, plane)


def _one_file(path: Path, kind: str) -> Path:
    return path / f"plan.{kind}" if path.is_dir() else path


def _missions(plan: Plan, kind: str, path: Path, settings: Settings, plane: LocalPlane) -> Export:
    if plan.scenario.flight_keys:
        raise UnsupportedError(
            "a mission would not keep the heights and departure times of a whole flight, so none "
            f"is written; plan without {', '.join(plan.scenario.flight_keys)} to export one"
        )
    autopilot = AUTOPILOTS[settings.autopilot or ("px4" if kind == "qgc" else "ardupilot")]
    autopilot = replace(autopilot, turn_distance=settings.turn_distance or autopilot.turn_distance)
    result = Export({})
    altitudes = _altitudes(plan, settings.altitude, result.warnings)
    for index, tour in enumerate(plan.tours):
        if path.is_dir() or not path.suffix:
            file = path / f"{tour.vehicle}{'.plan' if kind == 'qgc' else '.waypoints'}"
        else:
            file = path if len(plan.tours) == 1 else path.with_stem(f"{path.stem}_{tour.vehicle}")
        if not tour.segments:
            stale = f"; {file} is from another plan, so do not fly it" if file.exists() else ""
            result.warnings.append(f"{tour.vehicle} does not fly, so it gets no mission{stale}")
            continue
        mission = build_mission(plan, index, altitudes[index], autopilot, plane)
        result.files[file] = (
            to_qgc_plan(mission, plan.scenario, plane) if kind == "qgc" else to_wpl(mission)
        )
        result.warnings += mission.warnings
    if kind == "wpl" and (plan.scenario.no_fly or plan.scenario.geofence):
        result.warnings.append(
            "WPL holds no fence: the mission avoids the zones, but the autopilot will "
            "not know of them"
        )
    return result


def _altitudes(plan: Plan, first: float | None, warnings: list[str]) -> list[float]:
    """The plan's own, shifted so that the lowest is `first`. A plan at ground level has none."""
    planned = [tour.altitude for tour in plan.tours]
    if any(planned):
        warnings += plan.warnings
    else:
        planned = [index * 1.5 * plan.scenario.min_separation for index in range(len(planned))]
    if first is None and min(planned) == 0:
        first = _DEFAULT_ALTITUDE
        heights = " to ".join(dict.fromkeys(f"{first + z:g}" for z in (0, max(planned))))
        warnings.append(
            f"the plan gives no altitude, so the missions fly {heights} m above home; "
            "set --altitude"
        )
    return planned if first is None else [first + z - min(planned) for z in planned]

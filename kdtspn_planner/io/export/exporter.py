"""Which files an export makes. All are made in memory first, so that a failure writes none."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from kdtspn_planner.autopilot.mission.camera import require_passes
from kdtspn_planner.autopilot.mission.completion import completed, origin_of
from kdtspn_planner.autopilot.mission.fence import Fence
from kdtspn_planner.autopilot.mission.firmware import FIRMWARES
from kdtspn_planner.autopilot.mission.instructions import assumptions, concerns, instructions
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.mission import build_mission
from kdtspn_planner.execution.margins import margin_warnings
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.export.map_files import to_csv, to_geojson, to_kml
from kdtspn_planner.io.export.mission_files import to_qgc_plan, to_wpl
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.sim.gazebo.bridged import bridged_files
from kdtspn_planner.sim.gazebo.kinematic import kinematic_files
from kdtspn_planner.viz.briefing.page import Wave, briefing_page

FORMATS = ("qgc", "wpl", "geojson", "kml", "csv", "gazebo", "html", "gazebo-fixed-wing")

_WORLDS = {"gazebo": kinematic_files, "gazebo-fixed-wing": bridged_files}


@dataclass(frozen=True)
class ExportSettings:
    origin: Origin | None = None
    altitude: float | None = None
    autopilot: str | None = None
    turn_distance: float | None = None
    trigger_distance: float | None = None
    title: str = "plan"
    max_items: int | None = None


@dataclass
class Export:
    files: dict[Path, str]
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    flown: Plan | None = None  # the whole flights that missions are made of


def export(plan: Plan, kind: str, path: Path, settings: ExportSettings) -> Export:
    if kind in ("qgc", "wpl"):  # these are warned of by each autopilot's own tracking error
        return _missions(plan, kind, path, settings, LocalPlane(origin_of(plan, settings.origin)))
    shown, warnings = _as_shown(plan, settings)
    return Export(_files(shown, kind, path, settings), warnings)


def export_day(waves: Mapping[str, Plan], path: Path, settings: ExportSettings) -> Export:
    """A briefing for each wave of a day, by its name, with the schedule and links to the rest."""
    if len({tuple(tour.vehicle for tour in one.tours) for one in waves.values()}) > 1:
        raise InvalidInputError("these plans have different vehicles, so they are not of one day")
    result, day = Export({}), {}
    for number, (name, plan) in enumerate(waves.items(), 1):
        is_folder = path.is_dir() or not path.suffix
        file = path / f"{name}.html" if is_folder else path.with_stem(f"{path.stem}_{number}")
        shown, warnings = _as_shown(plan, settings)
        day[file] = name, Wave(shown, file.name)
        result.warnings += [f"{name}: {text}" for text in warnings]
    for file, (name, wave) in day.items():
        result.files[file] = briefing_page(wave.plan, name, day=[one for _, one in day.values()])
    return result


def _as_shown(plan: Plan, settings: ExportSettings) -> tuple[Plan, list[str]]:
    """The plan with any origin that is given, and with warnings on its margins; and those."""
    warnings, scenario = margin_warnings(plan), plan.scenario
    if settings.origin:
        scenario = replace(scenario, origin=origin_of(plan, settings.origin))
    return replace(plan, scenario=scenario, warnings=(*plan.warnings, *warnings)), warnings


def _files(plan: Plan, kind: str, path: Path, settings: ExportSettings) -> dict[Path, str]:
    if kind in _WORLDS:
        return {path / name: text for name, text in _WORLDS[kind](plan).items()}
    if kind == "html":
        return {_one_file(path, kind): briefing_page(plan, settings.title)}
    if kind == "csv" and not (settings.origin or plan.scenario.origin):
        return {_one_file(path, kind): to_csv(plan, None)}
    plane = LocalPlane(origin_of(plan, settings.origin))
    writer = {"geojson": to_geojson, "kml": to_kml, "csv": to_csv}[kind]
    return {_one_file(path, kind): writer(plan, plane)}


def _one_file(path: Path, kind: str) -> Path:
    return path / f"plan.{kind}" if path.is_dir() else path


def _missions(
    plan: Plan, kind: str, path: Path, settings: ExportSettings, plane: LocalPlane
) -> Export:
    firmware = FIRMWARES[settings.autopilot or ("px4" if kind == "qgc" else "ardupilot")]
    require_passes(plan, settings.trigger_distance)
    whole, missions = completed(plan, settings.altitude), []
    result = Export({}, list(whole.warnings), list(whole.notes), whole.plan)
    for index, tour in enumerate(whole.plan.tours):
        if path.is_dir() or not path.suffix:
            file = path / f"{tour.vehicle}{'.plan' if kind == 'qgc' else '.waypoints'}"
        else:
            file = path if len(plan.tours) == 1 else path.with_stem(f"{path.stem}_{tour.vehicle}")
        if not tour.segments:
            stale = f"; {file} is from another plan, so do not fly it" if file.exists() else ""
            result.warnings.append(f"{tour.vehicle} does not fly, so it gets no mission{stale}")
            continue
        own = firmware.turning_at(settings.turn_distance, tour.speed)
        itinerary = Itinerary.of(whole.plan, index, settings.trigger_distance)
        mission = build_mission(itinerary, own, plane, settings.max_items)
        if kind == "wpl":
            mission = replace(mission, fence=Fence(mission.fence.chart))
        missions.append(mission)
        result.files[file] = to_qgc_plan(mission) if kind == "qgc" else to_wpl(mission)
        result.notes += instructions(mission, tour.departure)
        result.warnings += concerns(mission)
    result.notes += assumptions(missions)
    if kind == "wpl" and (plan.scenario.no_fly or plan.scenario.geofence):
        result.warnings.append(
            "WPL holds no fence: the mission avoids the zones, but the autopilot will "
            "not know of them; use qgc, or kdtspn upload"
        )
    if kind == "wpl" and plan.scenario.rally_points:
        result.warnings.append("WPL holds no rally points; use qgc, or kdtspn upload")
    return result

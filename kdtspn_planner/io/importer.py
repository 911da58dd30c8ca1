"""One scenario from a file of any kind, files of zones and fences, and flags."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.georeferencing.kinds import choose_layers, settle_kinds
from kdtspn_planner.io.georeferencing.surroundings import (
    Surroundings,
    first_window,
    may_be_cut_off,
    surroundings_in,
)
from kdtspn_planner.io.georeferencing.targets import read_targets
from kdtspn_planner.io.georeferencing.window import Window
from kdtspn_planner.io.georeferencing.zone_file import ZoneFile
from kdtspn_planner.io.georeferencing.zone_regions import ELEVATION_HINT, HEIGHTS_HINT, HeightRules
from kdtspn_planner.io.maps.features import Hints, Kind, MapFile
from kdtspn_planner.io.maps.reading import NotAMapError, read_map
from kdtspn_planner.io.overrides import Overrides, apply_overrides, scenario_arguments
from kdtspn_planner.io.scenario_file import make_scenario
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Base, Origin
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario, datum_disagreement

_WIDENING = 3
_SAME_FIELD = 500.0  # metres; a base this near a mission's home is as high above the sea


@contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would go through the millions of lists of a large file again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def import_scenario(path: Path, overrides: Overrides, notes: list[str]) -> Scenario:
    """Reads a scenario from any file. `notes` gains what was skipped or changed, even on error."""
    importer = Importer(path, overrides)
    try:
        return importer.read()
    finally:
        notes += importer.new_notes()


class Importer:
    """Keeps what it has read, so that it can give the scenario again with more of the zones."""

    scenario: Scenario

    def __init__(self, path: Path, overrides: Overrides) -> None:
        self._path, self._overrides = path, overrides
        self._files: list[tuple[Path, MapFile]] = []
        self._sources: list[ZoneFile] = []
        self._surroundings: Surroundings | None = None
        self._arguments: dict[str, Any] = {}
        self._notes: list[str] = []
        self._told: set[str] = set()

    @_without_collection()
    def read(self) -> Scenario:
        overrides = self._overrides
        with within(str(self._path)):
            self._arguments = self._main_arguments()
            apply_overrides(self._arguments, overrides, self._notes)
        self._read_zone_files(overrides.no_fly, overrides.zone_hints)
        self._read_zone_files(overrides.geofences, overrides.fence_hints)
        with within(str(self._path)):
            flat = {key: value for key, value in self._arguments.items() if key != "terrain"}
            self.scenario = self._bare = make_scenario(flat if self._sources else self._arguments)
        if self._sources:
            self._keep(first_window(self._bare, self._sources))
        if overrides.base_elevation is not None and (fault := datum_disagreement(self.scenario)):
            raise InvalidInputError(f"--base-elevation: {fault}")
        return self.scenario

    def new_notes(self) -> list[str]:
        notes = [f"{path}: {line}" for path, file in self._files for line in file.report.lines()]
        notes += self._notes + (self._surroundings.notes if self._surroundings else [])
        new = [note for note in dict.fromkeys(notes) if note not in self._told]
        self._told.update(new)
        return new

    @property
    def hints(self) -> list[str]:
        """Returns the facts about the imported files that may explain why there is no plan."""
        noted = {note for _, file in self._files for note in file.report.notes}
        hints = [hint for hint in (HEIGHTS_HINT, ELEVATION_HINT) if hint in noted]
        return hints + (self._surroundings.hints if self._surroundings else [])

    def needs_more_zones(self, plan: Plan | None) -> bool:
        """Whether a tour comes near the edge of what was kept; with no plan, whether one might."""
        found = self._surroundings
        if found is None or not found.is_bounded:
            return False
        if plan is None:
            return may_be_cut_off(found, self.scenario)
        window = found.window
        step = max(window.rim / 2, window.margin / 100)
        points = np.vstack([Track.of(tour).sample(step)[:, :2] for tour in plan.tours])
        return not window.area.buffer(-window.rim - step).covers(shapely.multipoints(points))

    def widen(self) -> bool:
        """Keeps zones from a wider area. Returns False, with a note, if no more can be kept."""
        assert self._surroundings is not None
        window = self._surroundings.window
        wider = replace(window, margin=_WIDENING * window.margin)
        try:
            if wider.reach > MAX_RANGE:
                raise InvalidInputError(f"the limit is {MAX_RANGE / 1000:.0f} km")
            self._keep(wider)
        except InvalidInputError as error:
            self._notes.append(f"no way was looked for beyond {window.text}: {error}")
            return False
        self._notes.append(f"the way may lie beyond {window.text}, so more zones are read")
        return True

    def _keep(self, window: Window) -> None:
        arguments, origin = self._arguments, self._arguments["origin"]
        has_datum = self._overrides.base_elevation is not None or arguments.get("terrain")
        rules = HeightRules(
            self._overrides.zone_heights, bool(origin and (origin.alt or has_datum)), bool(origin)
        )
        found = surroundings_in(window, self._bare, self._sources, rules)
        limits = {"no_fly": [*arguments["no_fly"], *found.zones], "geofence": found.fence}
        with within(str(self._path)):
            self.scenario = make_scenario(arguments | limits)
        self._surroundings = found

    def _open(self, path: Path, hints: Hints) -> MapFile:
        self._files.append((path, file := MapFile(hints)))
        read_map(path, file)
        return file

    def _main_arguments(self) -> dict[str, Any]:
        overrides = self._overrides
        try:
            file = self._open(self._path, overrides.hints)
        except NotAMapError as error:
            if error.document is None:  # it is inside an archive
                raise
            top = Fields(error.document)
            document = top["scenario"] if "tours" in top else error.document
            return scenario_arguments(document, overrides, self._path.parent)
        choose_layers([file])
        settle_kinds(file)
        origin = _origin(file, overrides)
        wanted = {
            "--base LAT,LON": origin or file.is_local,
            "--vehicles K": overrides.vehicles is not None,
            "--rho METRES": {"rho", "max_bank_deg"} & overrides.numbers.keys(),
        }
        if file.features and (
            missing := [flag for flag, is_given in wanted.items() if not is_given]
        ):
            raise InvalidInputError(
                "this kind of file does not give everything that a plan needs; "
                f"add {' '.join(missing)}"
            )
        if file.is_local and origin and overrides.base_xy is None:
            file.report.notes.append(
                f"--base puts its (0, 0) at latitude {origin.lat:g} and longitude {origin.lon:g}; "
                "for a base in its metres, give --base-xy"
            )
        plane = None if file.is_local or origin is None else LocalPlane(origin)
        if not (regions := read_targets(file, plane)):
            raise InvalidInputError("has no targets in it; add points or areas")
        if any(one.kind in (Kind.NO_FLY, Kind.GEOFENCE) for one in file.features):
            self._sources.append(ZoneFile(str(self._path), file, plane))
        arguments = {"base": Base(), "origin": origin, "regions": regions, "no_fly": []}
        return arguments | {"camera": file.camera}

    def _read_zone_files(self, paths: tuple[Path, ...], hints: Hints) -> None:
        files, origin = [], self._arguments["origin"]
        for path in paths:
            with within(str(path)):
                files.append(self._open(path, hints))
        if files:
            with within(", ".join(map(str, paths))):
                choose_layers(files)
        for path, file in zip(paths, files, strict=True):
            with within(str(path)):
                if origin is None and not file.is_local:
                    raise InvalidInputError(
                        "is in latitude and longitude, but the scenario has no origin; add one"
                    )
                settle_kinds(file)
                source = ZoneFile(str(path), file, None if file.is_local else LocalPlane(origin))
                if hints.kind is Kind.GEOFENCE and not source.fences:
                    raise InvalidInputError("has no area to stay inside; give zones to --no-fly")
                if not file.features:
                    raise InvalidInputError("has no zone or fence; check it, or leave out --no-fly")
                self._sources.append(source)


def _origin(file: MapFile, overrides: Overrides) -> Origin | None:
    """The base that the flags give, or else the file's first."""
    homes = [one for one in file.features if one.kind is Kind.BASE]
    if overrides.base is not None or file.is_local:
        for home in homes:
            file.report.tell(
                home.label, "{} was taken as home, not as a target, and --base replaces it"
            )
    else:
        for home in homes[1:]:
            file.report.skip(home.label, "a second base")
    if not homes or file.is_local:
        return overrides.base and Origin(*overrides.base)
    corners = np.unwrap(homes[0].parts[0].rings[0], period=360, axis=0)  # at the 180th meridian
    lon, lat = shapely.MultiPoint(corners).envelope.centroid.coords[0]
    lon += 360 * (lon < -180)
    origin = Origin(*overrides.base or (lat, lon))
    is_at_home = norm(LocalPlane(origin).to_local([lat, lon]))[0] <= _SAME_FIELD
    return replace(origin, alt=file.home_altitude if is_at_home else 0.0)

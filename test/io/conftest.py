import pytest

from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.maps.features import Hints, Kind
from kdtspn_planner.io.overrides import Overrides


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def read(save):
    """Saves the content and imports it; the notes are left in `read.notes`."""

    def read(name, content, base=(47.0, 8.0), zones=None, **hints):
        read.notes = []
        no_fly = (save(*zones),) if zones else ()
        overrides = Overrides(base, None, 1, {"rho": 50}, no_fly=no_fly, hints=Hints(**hints))
        return import_scenario(save(name, content), overrides, read.notes)

    return read


@pytest.fixture
def zones(save):
    """Imports a file of zones, for a target just north of the base; `zones.notes` is one text."""

    def zones(name, content, base=(47.0, 8.0), heights=False, elevation=None, fence=False, **hints):
        notes, paths = [], (save(name, content),)
        overrides = Overrides(
            base,
            vehicles=1,
            numbers={"rho": 50},
            no_fly=() if fence else paths,
            geofences=paths if fence else (),
            zone_heights=heights,
            base_elevation=elevation,
            zone_hints=Hints(kind=Kind.NO_FLY, **hints),
            fence_hints=Hints(kind=Kind.GEOFENCE, **hints),
        )
        target = save("target.csv", f"lat,lon\n{base[0] + 0.001},{base[1]}\n")
        try:
            return import_scenario(target, overrides, notes)
        finally:
            zones.notes = "\n".join(notes)

    return zones

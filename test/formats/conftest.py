import pytest

from kdtspn_planner.formats.importer import Overrides, import_scenario
from kdtspn_planner.formats.maps.features import Hints


@pytest.fixture
def read(tmp_path):
    """Saves the content and imports it; the notes are left in `read.notes`."""

    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    def read(name, content, base=(47.0, 8.0), zones=None, **hints):
        read.notes = []
        no_fly = (save(*zones),) if zones else ()
        overrides = Overrides(base, None, 1, {"rho": 50}, no_fly=no_fly, hints=Hints(**hints))
        return import_scenario(save(name, content), overrides, read.notes)

    return read

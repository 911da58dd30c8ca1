"""The camera and the overlaps of a QGroundControl survey, which it calls `CameraCalc`."""

from typing import Any

from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.features import MapFile
from kdtspn_planner.io.place_keys import CAMERA_NUMBERS, read_camera
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import within

_ABOVE_THE_SEA = 2  # its DistanceMode


def camera_of(calculation: Fields) -> Camera | None:
    """None for its manual camera, which has no specification."""
    given = {key: calculation.get(key.replace("_", "")) for key in CAMERA_NUMBERS}
    if all(value is None for value in given.values()):
        return None
    given["min_interval"] = calculation.get("mintriggerinterval", 0)
    with within("its camera"):
        return read_camera(given | {"portrait": calculation.get("landscape") is False})


def survey_keys(
    calculation: Fields, name: str, is_corridor: bool, found: MapFile
) -> dict[str, Any]:
    """The arguments of `Region` for its height and its photos. The first camera goes to `found`."""
    camera = camera_of(calculation)
    found.camera = found.camera or camera
    if camera is not None and camera != found.camera:
        found.report.tell(name, "{} has another camera, so only its height and spacings are kept")
    if camera is not None and camera == found.camera and not is_corridor:
        keys = {
            "side_overlap": calculation.number("sideoverlap"),
            "front_overlap": calculation.number("frontaloverlap"),
        }
        if calculation.get("valuesetisdistance") is False:
            return keys | {"gsd": calculation.number("imagedensity")}
        return keys | {"height": calculation.number("distancetosurface")}

    numbers = calculation.numbers("adjustedfootprintfrontal", "distancetosurface")
    height = numbers.get("distancetosurface")
    is_above_the_sea = calculation.get("distancemode") == _ABOVE_THE_SEA
    if is_above_the_sea or calculation.get("distancetosurfacerelative") is False:
        found.report.tell(name, "{} has its altitude above sea level, which is not used")
        height = None
    keys = {"photo_spacing": numbers.get("adjustedfootprintfrontal", 0), "height": height or 0}
    return {key: value for key, value in keys.items() if value}

"""A camera that looks straight down. The formulas are those of QGroundControl's `CameraCalc`."""

from dataclasses import dataclass

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError

_MOST_PIXELS = 1e6  # along one side


@dataclass(frozen=True, kw_only=True)
class Camera:
    """The sensor and the focal length are in millimetres, and the image is in pixels.

    `min_interval` is the least seconds between two photos. The long side of the image lies across
    the track, unless the camera is mounted in `portrait`.
    """

    sensor_width: float
    sensor_height: float
    focal_length: float
    image_width: float
    image_height: float
    min_interval: float = 0.0
    portrait: bool = False

    def __post_init__(self) -> None:
        for name in ("sensor_width", "sensor_height", "focal_length"):
            checks.store(self, **{name: checks.positive(name, getattr(self, name), 0.1, 1e4)})
        for name in ("image_width", "image_height"):
            pixels = checks.positive(name, getattr(self, name), 1, _MOST_PIXELS)
            checks.store(self, **{name: pixels})
        checks.store(self, min_interval=checks.number("min_interval", self.min_interval, 0, 1e4))
        checks.instance("portrait", self.portrait, bool)
        if (self.sensor_width - self.sensor_height) * (self.image_width - self.image_height) < 0:
            raise InvalidInputError(
                "the sensor and the image have their long sides different ways round; swap "
                "sensor_width and sensor_height, or image_width and image_height"
            )

    def gsd_at(self, height: float) -> float:
        """The centimetres of ground in one pixel, from so many metres above it."""
        return 100 * height * self.sensor_width / (self.image_width * self.focal_length)

    def height_for(self, gsd: float) -> float:
        """The metres above the ground at which a pixel has so many centimetres of it."""
        return gsd / self.gsd_at(1.0)

    def footprint_at(self, height: float) -> tuple[float, float]:
        """The metres of ground in one photo: across the track, and along it."""
        across, along = sorted((self.image_width, self.image_height), reverse=not self.portrait)
        return across * self.gsd_at(height) / 100, along * self.gsd_at(height) / 100

"""The flags that say where on the Earth a plan is flown, and how high."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from kdtspn_planner.io.quantities import to_lat_lon
from kdtspn_planner.model import checks
from kdtspn_planner.model.places import Origin


@dataclass(frozen=True)
class Placing:
    origin: Origin | None
    altitude: float | None


def placing_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them as `placing`."""

    @click.option("--origin", metavar="LAT,LON", help="Where (0, 0) is, for a plan with no origin.")
    @click.option(
        "--altitude",
        type=float,
        help="Of the lowest mission, in metres above home, for a plan with no airfield.",
    )
    @wraps(command)
    def with_placing(origin: str | None, altitude: float | None, **flags: Any) -> None:
        placing = Placing(
            None if origin is None else Origin(*to_lat_lon("--origin", origin)),
            None if altitude is None else checks.positive("--altitude", altitude, high=1e5),
        )
        command(placing=placing, **flags)

    return with_placing


max_items_flag = click.option(
    "--max-items",
    type=int,
    metavar="N",
    callback=lambda _, __, value: (
        None if value is None else checks.whole("--max-items", value, 20, 65_534)
    ),
    help="That the autopilot stores; default 500 for PX4, and 649 for ArduPlane.",
)
trigger_flag = click.option(
    "--trigger-distance",
    type=float,
    metavar="M",
    callback=lambda _, __, value: (
        None if value is None else checks.positive("--trigger-distance", value, 0.1, 1e5)
    ),
    help="Take a photo every so many metres on all passes, whatever their regions say.",
)

"""Tables that the terminal and the briefing both show, as rows of text."""

from collections.abc import Sequence

from kdtspn_planner.geometry.photo_report import PhotoReport
from kdtspn_planner.model.plan import Plan, Tour, flight_times

PHOTO_COLUMNS = (
    "region",
    "area (ha)",
    "photos",
    "every (m)",
    "height (m)",
    "gsd (cm)",
    "side (%)",
    "front (%)",
)
SCHEDULE_COLUMNS = ("vehicle", "wave", "leaves", "home", "regions")

_MOST_NAMES = 12


def photo_row(report: PhotoReport) -> tuple[str, ...]:
    def cell(value: float | None, decimals: int) -> str:
        return "-" if value is None else f"{value:.{decimals}f}"

    return (
        report.region,
        f"{report.area / 1e4:.1f}",
        str(report.photos),
        f"{report.spacing:.1f}",
        "-".join(dict.fromkeys(f"{height:.0f}" for height in report.heights)),
        cell(report.gsd, 2),
        cell(report.side_overlap, 0),
        cell(report.front_overlap, 0),
    )


def day_clock(seconds: float) -> str:
    """Hours, minutes and seconds."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def first_regions(tour: Tour) -> str:
    more = ["..."] if len(tour.regions) > _MOST_NAMES else []
    return ", ".join([*tour.regions[:_MOST_NAMES], *more]) or "-"


def schedule_rows(waves: Sequence[Plan]) -> list[tuple[str, ...]]:
    """Each aircraft's flights in turn, with times from the first launch of the day."""
    return [
        (
            tour.vehicle,
            str(number),
            *(day_clock(plan.start_time + time) for time in flight_times(plan.scenario, tour)),
            first_regions(tour),
        )
        for tours in zip(*(plan.tours for plan in waves), strict=True)
        for number, (plan, tour) in enumerate(zip(waves, tours, strict=True), 1)
        if tour.segments
    ]


def day_length(waves: Sequence[Plan]) -> str:
    return day_clock(max(one.start_time + one.mission_time for one in waves))

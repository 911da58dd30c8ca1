"""Finds the outlines that a file lists corner by corner, as points."""

from collections.abc import Iterator

import numpy as np

from kdtspn_planner.io.maps.features import Feature, ReadingNotes, Shape


def joined(points: list[Feature], is_fence: bool, report: ReadingNotes) -> Iterator[Feature]:
    """A run of points with no radius that ends where it began is an outline.

    A fence need not end there, since such a point can be nothing else in it.
    """
    places = [tuple(one.parts[0].rings[0][0].tolist()) for one in points]
    next_alike, latest = [0] * len(places), dict[object, int]()
    for index in reversed(range(len(places))):
        next_alike[index] = latest.get(places[index], 0)
        latest[places[index]] = index
    at = 0
    while at < len(points):
        end = next_alike[at] or (len(points) - 1 if is_fence else 0)
        run = points[at : end + 1]
        names = [one.name for one in run]
        # Among masts with names of their own, one that is listed twice closes nothing.
        is_one_thing = is_fence or len({name.rstrip("0123456789 ") for name in names}) == 1
        if len(set(places[at : end + 1])) < 3 or not is_one_thing:
            yield points[at]
            at += 1
            continue
        first, corners = run[0], np.array(places[at : end + 1])
        outline = Feature(first.place, first.name, [], first.properties, first.kind, first.layers)
        outline.add(Shape.AREA, [corners])
        report.tell(outline.label, "{} is a list of points that is read as the corners of one area")
        yield outline
        # If they were masts after all, each still gets its disk.
        yield from (one for one in run[:-1] if not is_fence and len(set(names)) > 1)
        at = end + 1

"""Judges a mission from the true tracks alone: rows of time, x, y and altitude in the air."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from benchmarks.operations.missions import Document
from kdtspn_planner import Scenario
from kdtspn_planner.geometry.arrays import Floats


@dataclass
class Record:
    scenario: Scenario
    regions: list[Document]
    zones: list[tuple[float, Document]]  # each from this time on
    tracks: Mapping[str, Floats] = field(default_factory=dict)
    ends: dict[str, float] = field(default_factory=dict)  # when each was last home, or was lost
    claimed: Collection[str] = ()
    reported: Collection[str] = ()  # as missed


@dataclass(frozen=True)
class Verdict:
    zone_gap: float  # metres; negative inside
    separation: float  # the least share of it
    range_used: float  # the greatest share of it
    ground_room: float  # metres above min_height, away from the airfield
    visited: int
    reported: int
    unaccounted: list[str]  # neither visited nor reported, or claimed and not visited

    @property
    def faults(self) -> list[str]:
        found = {
            f"a zone entered by {-self.zone_gap:.1f} m": self.zone_gap < 0,
            f"{self.separation:.2f} of the separation": self.separation < 1,
            f"{self.range_used:.3f} of the range": self.range_used > 1,
            f"{-self.ground_room:.1f} m below min_height": self.ground_room < 0,
            f"unaccounted: {self.unaccounted}": bool(self.unaccounted),
        }
        return [text for text, is_found in found.items() if is_found]


def _steps(tracks: Iterable[Floats]) -> Floats:
    """Each row and the next of its track."""
    return np.vstack([np.empty((0, 2, 4)), *(np.stack([one[:-1], one[1:]], 1) for one in tracks)])


def _gap(steps: Floats, disk: Document) -> float:
    start, end = (steps[..., 1] - disk["x"] + 1j * (steps[..., 2] - disk["y"])).T
    share = np.clip((-start / np.where(end == start, 1, end - start)).real, 0, 1)
    return float(np.abs(start + share * (end - start)).min(initial=math.inf) - disk["radius"])


def _separation(scenario: Scenario, one: Floats, other: Floats) -> float:
    one = one[(one[:, 0] >= other[0, 0]) & (one[:, 0] <= other[-1, 0])]
    x, y, z = (
        one[:, axis] - np.interp(one[:, 0], other[:, 0], other[:, axis]) for axis in (1, 2, 3)
    )
    shares = np.sqrt(x**2 + y**2 + z**2) / scenario.min_separation
    if rule := scenario.separation:
        shares = np.maximum(np.hypot(x, y) / rule.horizontal, np.abs(z) / rule.vertical)
    return float(shares.min(initial=math.inf))


def judge(record: Record) -> Verdict:
    scenario = record.scenario
    tracks = {name: track for name, track in record.tracks.items() if len(track) > 1}
    steps = _steps(tracks.values())
    every = steps[:, 1]
    room = every[:, 3] - scenario.ground_at(every[:, 1], every[:, 2]) - scenario.band[0]
    used = [0.0]
    for one in (one for one in scenario.fleet if one.name in tracks):
        track = tracks[one.name]
        track = track[track[:, 0] <= record.ends.get(one.name, math.inf)]
        used.append(np.hypot(*np.diff(track[:, 1:3], axis=0).T).sum() / one.max_length)
    gaps = {one["name"]: _gap(steps[room > -0.1], one) for one in record.regions}
    visited = {name for name, gap in gaps.items() if gap < 1e-6}
    pairs = combinations(tracks.values(), 2)
    slope = 25 * scenario.band[0] if scenario.airfield else 0.0
    return Verdict(
        min((_gap(steps[every[:, 0] >= t], zone) for t, zone in record.zones), default=math.inf),
        min((_separation(scenario, *pair) for pair in pairs), default=math.inf),
        float(max(used)),
        float(room[np.hypot(every[:, 1], every[:, 2]) > slope].min(initial=math.inf)),
        len(visited),
        len(set(record.reported) - visited),
        sorted((gaps.keys() - visited - set(record.reported)) | (set(record.claimed) - visited)),
    )

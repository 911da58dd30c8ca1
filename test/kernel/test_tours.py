"""Tours and their undo, against plain lists that are copied whole."""

import copy
import math

import numpy as np
import pytest
import shapely
from kernel_judge import problem_of, shortest_line

from kdtspn_planner import _kernel, dubins

REGIONS = 24
FLEET = [(100.0, None, None), (100.0, 1.0, (500.0, -300.0, 2.0)), (60.0, None, None)]
HOMES = [REGIONS + 2 * tour for tour in range(3)]
FIRSTS = [HOMES[0], HOMES[1] + 1, HOMES[2]]  # the second tour is open


def turned(stop):
    region, (x, y, heading) = stop
    return region, (x, y, heading + math.pi)


class Twin:
    """The kernel's tours, and the same as a list of regions and poses for each aircraft."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.disks = self.random.uniform((-600, -600, 40), (600, 600, 150), (REGIONS, 3))
        self.tours = _kernel.parts.Tours(problem_of(self.disks.tolist(), FLEET))
        self.lists = [[], [], []]
        self.tours.commit()
        self.tours.save()

    def state(self):
        hosts = [self.tours.host_of(region) for region in range(REGIONS)]
        return [self.tours.describe(tour) for tour in range(3)], self.tours.lengths(), hosts

    def unassigned(self):
        return [region for region in range(REGIONS) if self.tours.host_of(region) < 0]

    def legs(self, tour):
        rows = self.tours.describe(tour)
        ends = rows[1:] if FLEET[tour][2] else rows[1:] + rows[:1]
        return [(*row, end[1]) for row, end in zip(rows, ends, strict=False)]

    def crosses(self, line, region):
        return line.distance(shapely.Point(self.disks[region, :2])) - self.disks[region, 2]

    def insert(self, tour, stops):
        for region in self.random.permutation(self.unassigned())[:1]:
            at = self.random.integers(len(stops) + 1)
            pose = (*self.disks[region, :2], self.random.uniform(0, math.tau))
            self.tours.insert(region, stops[at - 1][0] if at else FIRSTS[tour], pose)
            stops.insert(at, (region, pose))

    def remove(self, tour, stops):
        if stops:
            self.tours.remove(stops.pop(self.random.integers(len(stops)))[0])

    def cover(self, tour, stops):
        legs = self.legs(tour)
        site, start, _, _, end = legs[self.random.integers(len(legs))]
        line = shortest_line(start, end, FLEET[tour][0])
        for region in self.unassigned():
            if self.crosses(line, region) < -0.01:
                self.tours.cover(region, site)

    def reverse(self, tour, stops):
        if stops:
            first, last = sorted(self.random.integers(len(stops), size=2))
            self.tours.reverse(stops[first][0], stops[last][0])
            stops[first : last + 1] = [turned(one) for one in stops[first : last + 1][::-1]]

    def exchange(self, tour, stops):
        """Tails are swapped, or the head of one tour is swapped for the other's tail, backwards."""
        other = (tour + self.random.integers(1, 3)) % 3
        mine, theirs = ([(one, False) for one in self.lists[n]] for n in (tour, other))
        i, j = (self.random.integers(len(one) + 1) for one in (mine, theirs))
        new = mine[:i] + theirs[j:], theirs[:j] + mine[i:]
        if self.random.random() < 0.5:
            head, tail = ([(one, True) for one, _ in part[::-1]] for part in (theirs[:j], mine[i:]))
            new = mine[:i] + head, tail + theirs[j:]
        active = [[(stop[0], is_back) for stop, is_back in part] for part in new]
        self.tours.reorder(tour, active[0], other, active[1])
        for number, part in zip((tour, other), new, strict=True):
            self.lists[number] = [turned(stop) if is_back else stop for stop, is_back in part]

    def change(self):
        kinds = [self.insert, self.insert, self.remove, self.cover, self.reverse, self.exchange]
        tour = self.random.integers(3)
        self.random.choice(kinds)(tour, self.lists[tour])

    def check(self):
        """Returns the number of riders."""
        hosts = {}
        for tour, stops in enumerate(self.lists):
            legs, rho = self.legs(tour), FLEET[tour][0]
            assert [leg[0] for leg in legs] == [FIRSTS[tour], *(region for region, _ in stops)]
            assert self.tours.size(tour) == len(stops)
            for (_, pose, *_), (region, wanted) in zip(legs[1:], stops, strict=True):
                assert pose[:2] == list(wanted[:2]) and math.cos(pose[2] - wanted[2]) > 1 - 1e-12
                hosts[region] = region
            for site, start, length, covered, end in legs:
                assert length == pytest.approx(dubins.path_lengths(start, end, rho), abs=1e-6)
                for region in covered:
                    assert region not in hosts
                    assert self.crosses(shortest_line(start, end, rho), region) < 0.002
                    hosts[region] = site
            assert self.tours.lengths()[tour] == pytest.approx(
                sum(leg[2] for leg in legs), abs=1e-6
            )
        assert self.state()[2] == [hosts.get(region, -1) for region in range(REGIONS)]
        return len(hosts) - sum(map(len, self.lists))


@pytest.mark.parametrize("seed", range(4))
def test_any_changes_give_the_listed_tours_and_can_be_undone_or_restored(seed):
    twin, covered = Twin(seed), 0
    kept = saved = twin.state(), copy.deepcopy(twin.lists)
    for _ in range(120):
        for _ in range(twin.random.integers(1, 4)):
            twin.change()
        covered += twin.check()
        fate = twin.random.choice(["undo", "commit", "save", "restore"], p=[0.3, 0.5, 0.15, 0.05])
        if fate == "undo":
            twin.tours.undo()
        else:
            twin.tours.commit()
            kept = twin.state(), copy.deepcopy(twin.lists)
        if fate == "save":
            twin.tours.save()
            saved = kept
        if fate == "restore":
            twin.tours.restore()
            kept = saved
        assert twin.state() == kept[0]
        twin.lists = copy.deepcopy(kept[1])
    assert covered > 100

"""Algorithm 2 (section III-C): a memetic algorithm, following Figure 3."""

from dataclasses import dataclass

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.geometry.convex import ConvexAreas
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.planning.baselines.alternating import alternating_algorithm
from kdtspn_planner.planning.baselines.chromosome import decode
from kdtspn_planner.planning.baselines.genetic import (
    order_based_crossover,
    simple_inversion,
    tournament_selection,
)
from kdtspn_planner.planning.baselines.local_search import LocalSearch
from kdtspn_planner.planning.baselines.waypoints import Waypoints
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult

MAX_POPULATION_GENES = 5_200_000
_CROSSOVER_PLACES = 2  # that OX2 picks, on average; many more undo what selection gains
_SECONDS_PER_GENE = 5e-6  # for one generation, generously


@dataclass(frozen=True)
class _Population:
    genes: Ints  # (individual, place)
    poses: Floats  # (individual, place, 3)
    lengths: Floats  # (individual, tour)

    @property
    def costs(self) -> Floats:
        """Equation (1)."""
        return np.asarray(self.lengths.max(axis=1))

    def fittest(self, count: int = 1) -> "_Population":
        best = np.argsort(self.costs, kind="stable")[:count]
        return _Population(self.genes[best], self.poses[best], self.lengths[best])

    def joined(self, others: "_Population") -> "_Population":
        return _Population(
            np.concatenate([self.genes, others.genes]),
            np.concatenate([self.poses, others.poses]),
            np.concatenate([self.lengths, others.lengths]),
        )


def solve(request: RoutingRequest, clock: Clock) -> RoutingResult:
    options = request.options.memetic
    waypoints = Waypoints.of(request, clock)
    evolution = _Evolution(request, waypoints)

    started = clock.elapsed()
    size, notes = (
        _affordable_size(options.population_size, len(waypoints.shapes), clock),
        [*waypoints.notes],
    )
    if size < options.population_size:
        notes.append(f"The population was cut to {size} to meet the time limit.")
    population = evolution.initial_population(size)
    best = population.fittest()
    for generation in range(options.generations):
        if clock.is_cancelled() or clock.time_left() < clock.elapsed() - started:
            notes.append(f"Stopped after {generation} of {options.generations} generations.")
            break
        started = clock.elapsed()
        population = evolution.next_generation(population)
        if population.costs.min() < best.costs[0]:
            best = population.fittest()
        longest = float(best.lengths[0].max())
        clock.report(
            (generation + 1) / options.generations,
            (longest / request.scenario.fleet[0].speed, longest),
        )
    return RoutingResult(waypoints.routes(best.genes[0], best.poses[0]), notes=notes)


def _affordable_size(size: int, genes: int, clock: Clock) -> int:
    if size * genes > MAX_POPULATION_GENES:
        raise LimitError(
            f"population_size may be at most {MAX_POPULATION_GENES // genes} for this many regions"
        )
    return int(max(2, min(size, clock.time_left() / (genes * _SECONDS_PER_GENE))))


class _Evolution:
    def __init__(self, request: RoutingRequest, waypoints: Waypoints) -> None:
        self._options = request.options.memetic
        self._waypoints = waypoints
        self._random = np.random.default_rng(request.options.seed)
        self._local_search = LocalSearch(
            ConvexAreas.of(waypoints.shapes), waypoints.rho, self._options
        )

    def initial_population(self, size: int) -> _Population:
        first_base = self._waypoints.count
        others = np.delete(np.arange(len(self._waypoints.shapes)), first_base)
        shuffled = self._random.permuted(np.tile(others, (size, 1)), axis=1)
        return self._develop(np.column_stack([np.full(size, first_base), shuffled]))

    def next_generation(self, parents: _Population) -> _Population:
        options, random = self._options, self._random
        size, length = parents.genes.shape
        first = parents.genes[tournament_selection(parents.costs, options.tournament_size, random)]
        second = parents.genes[tournament_selection(parents.costs, options.tournament_size, random)]

        picked = random.random((size, length)) < _CROSSOVER_PLACES / length
        picked &= random.random((size, 1)) < options.crossover_probability
        picked[:, 0] = False  # the first base stays in front
        genes = order_based_crossover(first, second, picked)

        starts, ends = np.sort(random.integers(1, max(length, 2), size=(2, size)), axis=0)
        ends[(random.random(size) >= options.mutation_probability) | (length < 2)] = 0
        children = self._develop(simple_inversion(genes, starts, ends))

        return parents.joined(children).fittest(size) if options.elitism else children

    def _develop(self, genes: Ints) -> _Population:
        """Decode each one, make it flyable with the Alternating Algorithm, and improve it."""
        tours = decode(genes, self._waypoints.count)
        poses = alternating_algorithm(self._waypoints.shapes.centres[genes.ravel()], tours)
        lengths = self._local_search.improve(genes.ravel(), poses, tours)
        return _Population(genes, poses.reshape(*genes.shape, 3), lengths.reshape(len(genes), -1))

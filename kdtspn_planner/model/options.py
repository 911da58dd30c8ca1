"""How to plan."""

from dataclasses import dataclass, field

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError

ALGORITHMS = ("1", "2", "anytime")


@dataclass(frozen=True, kw_only=True)
class MemeticOptions:
    """Algorithm 2's settings. The defaults are Table I of the paper."""

    population_size: int = 100
    generations: int = 50
    tournament_size: int = 2
    elitism: bool = True
    crossover_probability: float = 0.8
    mutation_probability: float = 0.5
    position_step: bool = True
    mean_angle: bool = True

    def __post_init__(self) -> None:
        checks.whole("population_size", self.population_size, 2, 10_000)
        checks.whole("generations", self.generations, 0, 10_000_000)
        checks.whole("tournament_size", self.tournament_size, 1, self.population_size)
        checks.number("crossover_probability", self.crossover_probability, 0, 1)
        checks.number("mutation_probability", self.mutation_probability, 0, 1)
        for switch in ("elitism", "position_step", "mean_angle"):
            checks.instance(switch, getattr(self, switch), bool)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `plan`, checked."""

    algorithm: str = "anytime"
    time_limit: float | None = None
    iterations: int | None = None
    patience: float | None = None
    seed: int = 1
    threads: int | None = None
    memetic: MemeticOptions = field(default_factory=MemeticOptions)

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS:
            raise InvalidInputError(
                f"algorithm must be 1, 2 or anytime, not {checks.quoted(self.algorithm)}"
            )
        for name in ("time_limit", "patience"):
            if getattr(self, name) is not None:
                checks.positive(name, getattr(self, name))
        if self.iterations is not None:
            checks.whole("iterations", self.iterations, 1, 2**53)
        if self.threads is not None:
            checks.whole("threads", self.threads, 1, 1024)
        checks.store(self, seed=checks.whole("seed", self.seed, 0, 2**64 - 1))
        checks.instance("memetic", self.memetic, MemeticOptions)
        if self.algorithm != "anytime" and (self.iterations or self.patience):
            raise InvalidInputError("iterations and patience apply only to the algorithm anytime")
        if self.algorithm != "2" and self.memetic != MemeticOptions():
            raise InvalidInputError("the memetic settings apply only to algorithm 2")

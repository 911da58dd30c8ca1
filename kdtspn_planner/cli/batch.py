"""`kdtspn batch`."""

import signal
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np

from kdtspn_planner.cli.plan_files import save_picture
from kdtspn_planner.cli.progress import counting_bar
from kdtspn_planner.cli.terminal import PATH, print_table, say, tell
from kdtspn_planner.io.batch_files import Instance, Run, instances_in, runs_to_csv
from kdtspn_planner.io.disk import check_writable, write_atomically
from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.overrides import Overrides
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, NoPlanError
from kdtspn_planner.model.options import ALGORITHMS, Options
from kdtspn_planner.model.places import Base, Region
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.request import Request
from kdtspn_planner.viz.plot import check_plot_path
from kdtspn_planner.viz.plot.comparison import draw_comparison, gaps_of

_MOST_SEEDS = 10_000


@click.command()
@click.argument("paths", type=PATH, nargs=-1, required=True, metavar="FOLDER_OR_FILE...")
@click.option("-o", "--output", type=PATH, required=True, help="Write a CSV row for each run.")
@click.option("--plot", type=PATH, help="Write a picture that compares the algorithms.")
@click.option(
    "--algorithm",
    type=click.Choice(ALGORITHMS, case_sensitive=False),
    multiple=True,
    help="May be repeated; default anytime.",
)
@click.option("--seeds", type=int, default=1, metavar="N", help="Run with the seeds 1 to N.")
@click.option("--time-limit", type=float, metavar="S", help="Of each run; default reference.csv's.")
@click.option(
    "--iterations", type=int, metavar="N", help="Of each run of anytime, which then repeats."
)
@click.option("--threads", type=int, metavar="N", help="Default all cores.")
@click.option("--vehicles", type=int, metavar="K", help="In place of each instance's.")
@click.option("--rho", type=float, metavar="M", help="In place of each instance's; may be 0.")
def batch(paths: tuple[Path, ...], output: Path, plot: Path | None, **flags: Any) -> None:
    """Plan many instances, with each algorithm and seed in turn.

    The instances are scenarios, and .tsp and .cetsp files. A folder's reference.csv, with the
    columns scenario, seconds and reference, gives their time limits and the lengths to compare
    with. Ctrl-C keeps the runs that are done. Exits with 1 if any run gave no plan.

    \b
    kdtspn batch instances --algorithm 1 --algorithm anytime --seeds 5 --time-limit 1 \\
        -o runs.csv --plot runs.png
    """
    algorithms = list(dict.fromkeys(flags["algorithm"] or ["anytime"]))
    seeds = range(1, 1 + checks.whole("--seeds", flags["seeds"], 1, _MOST_SEEDS))
    Options(**{name: flags[name] for name in ("time_limit", "iterations", "threads")})
    if flags["iterations"] and "anytime" not in algorithms:
        raise InvalidInputError("--iterations applies only to the algorithm anytime")
    if flags["vehicles"] is not None:
        checks.whole("--vehicles", flags["vehicles"], 1, limits.MAX_VEHICLES)
    if flags["rho"] is not None:
        checks.number("--rho", flags["rho"], 0, limits.MAX_RHO)
    check_writable(output)
    if plot is not None:
        check_plot_path(plot)
    if output.suffix.lower() != ".csv" or output.name.lower() == "reference.csv":
        raise InvalidInputError(f"{output}: give -o a name that ends in .csv, and is no input")
    instances = instances_in(paths, notes := list[str]())
    for note in notes:
        tell("note", note)
    runs, count = list[Run](), len(instances) * len(algorithms) * len(seeds)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with counting_bar("batch", "runs") as show:
            show("planning", 0, count)
            _warm_up(algorithms)
            for one in instances:
                for run in _runs(one, algorithms, seeds, flags):
                    runs.append(run)
                    show(f"{one.name}, algorithm {run.algorithm}", len(runs), count)
                write_atomically(output, runs_to_csv(runs), must_last=False)
    except KeyboardInterrupt:
        tell("warning", f"stopped after {len(runs)} of {count} runs")
    if runs:
        _deliver(runs, algorithms, output, plot)
    if len(runs) < count or any(one.error for one in runs):
        raise SystemExit(1)


def _warm_up(algorithms: Sequence[str]) -> None:
    """Makes a small plan with each algorithm, so that no run's time includes loading its code."""
    regions = [Region(x=100 * index, y=100 * (index % 3), radius=30) for index in range(1, 7)]
    scenario = Scenario(base=Base(0, 0), regions=regions, vehicles=2, rho=20)
    for algorithm in algorithms:
        plan_with(Request(scenario, Options(algorithm=algorithm, time_limit=0.05)))


def _runs(
    instance: Instance, algorithms: Sequence[str], seeds: range, flags: dict[str, Any]
) -> Iterator[Run]:
    numbers = {} if flags["rho"] is None else {"rho": flags["rho"]}
    scenario, failure = None, ""
    try:
        overrides = Overrides(vehicles=flags["vehicles"], numbers=numbers)
        scenario = import_scenario(instance.path, overrides, [])
    except InvalidInputError as error:
        failure = str(error).removeprefix(f"{instance.path}: ")
    for algorithm, seed in product(algorithms, seeds):
        iterations = flags["iterations"] if algorithm == "anytime" else None
        options = Options(
            algorithm=algorithm,
            seed=seed,
            time_limit=flags["time_limit"] or (None if flags["iterations"] else instance.seconds),
            iterations=iterations,
            threads=flags["threads"],
        )
        try:
            plan = plan_with(Request(scenario, options)) if scenario else None
        except (InvalidInputError, NoPlanError) as error:
            plan, failure = None, str(error)
        yield Run.of(instance, options, plan, "" if plan else failure)


def _deliver(runs: list[Run], algorithms: list[str], output: Path, plot: Path | None) -> None:
    write_atomically(output, runs_to_csv(runs))
    for text in dict.fromkeys(f"{one.instance}: {one.error}" for one in runs if one.error):
        tell("warning", text)
    gaps, rows = gaps_of(runs), []
    for name in algorithms:
        own = [(one, gap) for one, gap in zip(runs, gaps, strict=True) if one.algorithm == name]
        found = np.array([(gap, one.planning_time) for one, gap in own if not one.error])
        cells = ["-"] * 3
        if len(found):
            cells = [f"{f(found[:, 0]):+.3%}" for f in (np.mean, np.max)]
            cells.append(f"{found[:, 1].mean():.2f}")
        rows.append((name, str(len(own)), str(len(own) - len(found)), *cells))
    print_table(("algorithm", "runs", "no plan", "mean gap", "worst gap", "mean time (s)"), rows)
    say("")
    say("A gap is to the instance's reference, or with none to its best run.")
    if plot is not None:
        save_picture(draw_comparison(runs), plot)
    say(f"Wrote {', '.join(str(one) for one in (output, plot) if one)}.")

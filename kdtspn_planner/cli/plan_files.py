"""Reads a plan, or writes and shows one, and tells the user of it."""

from pathlib import Path
from typing import Any

from kdtspn_planner.cli.flags import check_outputs
from kdtspn_planner.cli.summary import print_plan
from kdtspn_planner.cli.terminal import say, tell
from kdtspn_planner.io.plan_file import review_plan_file, save_plan
from kdtspn_planner.model import checks
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.viz.plot import draw_plan, save_figure


def read_plan(path: Path) -> Plan:
    """A plan file, with a warning for anything in it that is untrue."""
    found = review_plan_file(path)
    for warning in found.misstatements:
        tell("warning", f"{path}: {warning}")
    return found.plan


def save_picture(figure: Any, path: Path) -> None:
    if missing := save_figure(figure, path):
        tell(
            "note",
            f"{path}: no font here has {checks.quoted(missing)}, so boxes are drawn; install one "
            "such as Noto Sans CJK, and clear matplotlib's cache",
        )


def deliver(plan: Plan, flags: dict[str, Any]) -> None:
    if flags["output"] is not None:
        save_plan(plan, flags["output"])
    print_plan(plan)
    if flags["plot"] is not None:
        save_picture(draw_plan(plan), flags["plot"])
    if written := [str(flags[name]) for name in ("save_scenario", "output", "plot") if flags[name]]:
        say(f"Wrote {', '.join(written)}.")


def deliver_waves(plans: list[Plan], flags: dict[str, Any]) -> None:
    def files(number: int) -> dict[str, Path]:
        given = ((name, flags[name]) for name in ("output", "plot") if flags[name])
        return {name: path.with_stem(f"{path.stem}_{number}") for name, path in given}

    for number in range(1, len(plans) + 1):
        check_outputs(flags | files(number))
    for number, plan in enumerate(plans, 1):
        say(f"Wave {number} of {len(plans)}")
        deliver(plan, flags | {"save_scenario": None} | files(number))
        say("")
    for stale in (path for path in files(len(plans) + 1).values() if path.exists()):
        tell("warning", f"{stale} is from another run, so do not fly it")

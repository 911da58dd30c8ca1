"""Usage: python -m benchmarks [SECTION ...] [--dtspn FOLDER] [--quick]
[--autopilots ADDRESS ... [--logs FOLDER ... | --vtol]] [--fleet ADDRESS ...] [--speed-up FACTOR]
[--trochoids PROGRAM]"""

import argparse
import shutil
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.report import DOCS, Report

SECTIONS = (
    "paper",
    "quality",
    "layouts",
    "growth",
    "dubins",
    "missions",
    "replanning",
    "flight",
    "whole_flights",
    "surveys",
    "survey_days",
    "turns",
    "timing",
    "node",
    "operations",
    "gazebo",
    "editing",
    "tight",
    "zone_files",
    "briefing",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"default all of: {', '.join(SECTIONS)}")
    parser.add_argument(
        "--dtspn", type=Path, metavar="FOLDER", help="plan a copy of comrob/OptimalDTSPN instead"
    )
    parser.add_argument(
        "--autopilots",
        nargs="+",
        default=[],
        metavar="ADDRESS",
        help="fly missions on each of these simulated autopilots instead",
    )
    parser.add_argument(
        "--logs",
        nargs="+",
        type=Path,
        default=[],
        metavar="FOLDER",
        help="where each of those autopilots logs; they then fly surveys with a camera instead",
    )
    parser.add_argument(
        "--vtol", action="store_true", help="those autopilots are VTOLs, and fly such missions"
    )
    parser.add_argument(
        "--fleet",
        nargs="+",
        default=[],
        metavar="ADDRESS",
        help="fly these simulated autopilots together, three at a time, through autopilot_node",
    )
    parser.add_argument(
        "--trochoids", type=Path, metavar="PROGRAM", help="time the one-leg solver beside this"
    )
    parser.add_argument("--speed-up", type=float, default=1.0, help="of simulators under the node")
    parser.add_argument(
        "--quick", action="store_true", help="tiny sizes; prints, and leaves the docs alone"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        docs = Path(shutil.copytree(DOCS, Path(scratch, "docs"))) if arguments.quick else DOCS
        report = Report(docs, arguments.quick)
        if arguments.dtspn:
            import_module("benchmarks.dtspn").run(report, arguments.dtspn)
        if arguments.logs and arguments.vtol:
            live = import_module("benchmarks.autopilots.live_survey")
            live.run(report, arguments.autopilots, arguments.logs, arguments.speed_up)
        elif arguments.logs:
            for name in ("surveys", "resuming"):
                module = import_module(f"benchmarks.autopilots.{name}")
                module.run(report, arguments.autopilots, arguments.logs)
        elif arguments.vtol:
            import_module("benchmarks.autopilots.vertical").run(report, arguments.autopilots)
        elif arguments.autopilots:
            for name in ("singles", "turns", "timing"):
                import_module(f"benchmarks.autopilots.{name}").run(report, arguments.autopilots)
        if arguments.trochoids:
            import_module("benchmarks.turn_solver").run(report, arguments.trochoids)
        if arguments.fleet:
            fleet = import_module("benchmarks.autopilots.fleet")
            fleet.run(report, arguments.fleet, arguments.speed_up)
        others = arguments.dtspn or arguments.autopilots or arguments.fleet or arguments.trochoids
        for section in arguments.sections or (() if others else SECTIONS):
            import_module(f"benchmarks.{section}").run(report)


if __name__ == "__main__":
    main()

"""Usage: python -m benchmarks [SECTION ...] [--scenarios FOLDER ...] [--dtspn FOLDER] [--quick]"""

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
    "node",
    "operations",
    "tight",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("sections", nargs="*", help=f"default all of: {', '.join(SECTIONS)}")
    parser.add_argument(
        "--scenarios",
        nargs="+",
        type=Path,
        default=[],
        metavar="FOLDER",
        help="plan these folders instead",
    )
    parser.add_argument(
        "--dtspn", type=Path, metavar="FOLDER", help="plan a copy of comrob/OptimalDTSPN instead"
    )
    parser.add_argument(
        "--quick", action="store_true", help="tiny sizes; prints, and leaves the docs alone"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        docs = Path(shutil.copytree(DOCS, Path(scratch, "docs"))) if arguments.quick else DOCS
        report = Report(docs, arguments.quick)
        if arguments.scenarios:
            import_module("benchmarks.folders").run(arguments.scenarios)
        if arguments.dtspn:
            import_module("benchmarks.dtspn").run(report, arguments.dtspn)
        for section in arguments.sections or (
            () if arguments.scenarios or arguments.dtspn else SECTIONS
        ):
            import_module(f"benchmarks.{section}").run(report)


if __name__ == "__main__":
    main()

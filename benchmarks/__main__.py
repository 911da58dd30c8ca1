"""Usage: python -m benchmarks [SECTION ...] [--scenarios FOLDER ...] [--quick]"""

import argparse
import shutil
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.report import DOCS, Report

SECTIONS = ("paper", "quality", "growth", "dubins", "missions", "flight", "node")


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
        "--quick", action="store_true", help="tiny sizes; prints, and leaves the docs alone"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        docs = Path(shutil.copytree(DOCS, Path(scratch, "docs"))) if arguments.quick else DOCS
        report = Report(docs, arguments.quick)
        if arguments.scenarios:
            import_module("benchmarks.folders").run(report, arguments.scenarios)
        for section in arguments.sections or (() if arguments.scenarios else SECTIONS):
            import_module(f"benchmarks.{section}").run(report)


if __name__ == "__main__":
    main()

"""The entry point, and the one place where errors become exit codes."""

import io
import sys

import click

from kdtspn_planner import __version__
from kdtspn_planner.cli.batch import batch
from kdtspn_planner.cli.checking import check
from kdtspn_planner.cli.exporting import export
from kdtspn_planner.cli.flying import fly
from kdtspn_planner.cli.planning import call, node, plan
from kdtspn_planner.cli.resuming import resume
from kdtspn_planner.cli.terminal import tell
from kdtspn_planner.cli.uploading import upload
from kdtspn_planner.model.errors import InvalidInputError, NoPlanError, SimulationError


@click.group(
    commands=[plan, call, node, export, upload, fly, check, resume, batch],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def kdtspn() -> None:
    """Flyable tours for fleets of fixed-wing aircraft.

    Exit codes: 0 done, 1 no feasible plan or a failed flight or upload, 2 bad input.
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any name can be shown in any locale
    try:
        kdtspn(prog_name="kdtspn")
    except InvalidInputError as error:
        tell("error", str(error))
        sys.exit(2)
    except (NoPlanError, SimulationError) as error:
        tell("error", str(error))
        sys.exit(1)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        tell(
            "internal error",
            f"{error!r}; please report it, with the trace that PYTHONDEVMODE=1 gives",
        )
        sys.exit(3)

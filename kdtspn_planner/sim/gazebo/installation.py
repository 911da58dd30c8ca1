"""Finds a Gazebo Harmonic that has its Python bindings. Run as a program, it installs one."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from kdtspn_planner.model.errors import InvalidInputError

PACKAGES = "gz-sim8 gz-tools2 gz-sim8-python gz-math7-python sdformat14-python"
HOW_TO_INSTALL = (
    f"run `make gazebo` in the checkout, or install {PACKAGES} from conda-forge and put its bin "
    "folder on the PATH"
)
OWN_PREFIX = Path(sys.prefix, "gazebo")  # where `make gazebo` puts it

_PYTHON = "python=3.11"  # of the bindings that were tested; it need not be ours


def environment_for(gz: Path) -> dict[str, str]:
    """This process's environment, less its own Python and ROS libraries, and kept to loopback."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONHOME"}
    for key in ("LD_LIBRARY_PATH", "PYTHONPATH"):
        folders = environment.get(key, "").split(os.pathsep)
        others = [one for one in folders if one and not Path(one).is_relative_to(sys.prefix)]
        environment[key] = os.pathsep.join(others)
    # The Ruby of `gz`, and the Python inside the server, are both found by the PATH.
    environment["PATH"] = f"{gz.parent}{os.pathsep}{os.environ.get('PATH', os.defpath)}"
    for key, folder in (("OGRE_RESOURCE_PATH", "OGRE"), ("OGRE2_RESOURCE_PATH", "OGRE-Next")):
        if (path := gz.parents[1] / "lib" / folder).is_dir():  # as activating conda would set
            environment.setdefault(key, str(path))
    return environment | {"GZ_IP": "127.0.0.1", "PYTHONDONTWRITEBYTECODE": "1"}


def _has_bindings(gz: Path) -> bool:
    command = ["python3", "-c", "import gz.math7, gz.sim8, sdformat14"]
    try:
        return not subprocess.run(command, env=environment_for(gz), capture_output=True).returncode
    except OSError:
        return False


def find_gz() -> Path:
    """The `gz` on the PATH, or else our own. Raises `InvalidInputError` if neither will do."""
    found = (shutil.which("gz"), shutil.which("gz", path=OWN_PREFIX / "bin"))
    candidates = [Path(one).resolve() for one in found if one]
    for gz in candidates:
        if _has_bindings(gz):
            return gz
    problem = "Gazebo is not installed: there is no gz on the PATH"
    if candidates:
        problem = f"{candidates[0]} is not Gazebo Harmonic with its Python bindings"
    raise InvalidInputError(f"{problem}; {HOW_TO_INSTALL}")


def install() -> None:
    """Installs Gazebo from conda-forge into `OWN_PREFIX`, unless there is one that will do."""
    with suppress(InvalidInputError):
        find_gz()
        return
    tool = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if tool is None:
        raise InvalidInputError(
            "Gazebo is not installed, and there is no micromamba, mamba or conda to install it "
            "with; see https://mamba.readthedocs.io"
        )
    print(
        f"Installing Gazebo Harmonic from conda-forge in {OWN_PREFIX}; it takes 3 GB.", flush=True
    )
    command = [tool, "create", "--yes", "--quiet", "--prefix", str(OWN_PREFIX)]
    command += ["--override-channels", "--channel", "conda-forge", *PACKAGES.split(), _PYTHON]
    if subprocess.run(command).returncode:
        raise InvalidInputError(f"{tool} could not install Gazebo")
    find_gz()


if __name__ == "__main__":
    try:
        install()
    except InvalidInputError as error:
        raise SystemExit(f"error: {error}") from None

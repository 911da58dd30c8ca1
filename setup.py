"""The pip route: run CMakeLists.txt into a staging prefix, and pack what it installs.

KDTSPN_ROS picks the ROS 2 wheels to build against: jazzy, kilted or none. The default is jazzy
where those wheels exist, and none elsewhere, which gives the library and the command line.
"""

import os
import platform
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NAME = "kdtspn_planner"
LIBRARIES = [
    "click>=8.1",
    "matplotlib>=3.6",
    "numpy>=1.26",
    "pyproj>=3.6",
    "pyyaml>=6",
    "rich>=13",
    "scipy>=1.11",
    "shapely>=2.0",
]


def ros_distribution() -> str:
    libc, libc_version = platform.libc_ver()
    has_wheels = (
        (sys.platform, platform.machine(), libc) == ("linux", "x86_64", "glibc")
        and tuple(map(int, libc_version.split(".")[:2])) >= (2, 28)
        and sys.implementation.name == "cpython"
        and sys.version_info < (3, 15)
    )
    name = os.environ.get("KDTSPN_ROS") or ("jazzy" if has_wheels else "none")
    if name not in ("jazzy", "kilted", "none"):
        sys.exit(f"KDTSPN_ROS must be jazzy, kilted or none, not {name!r}")
    return name


ROS = ros_distribution()


def ros_packages(*names: str) -> list[str]:
    return [] if ROS == "none" else [f"ros-{ROS}-{name}" for name in names]


ROS_TO_RUN = ros_packages(
    "rclpy[fastrtps]",
    "std-srvs",
    *(f"{name}-msgs" for name in ("diagnostic", "nav", "rosgraph", "trajectory", "visualization")),
)
ROS_TO_BUILD = ros_packages(
    "ament-cmake",
    "ament-package",
    "python-cmake-module" if ROS == "jazzy" else "ament-cmake-ros-core",
    *(f"ament-cmake-{name}" for name in ("include-directories", "ros", "gmock", "gtest", "pytest")),
    "rosidl-core-generators",
    "rosidl-default-generators",
)


class BuildWithCMake(build_ext):
    def run(self) -> None:
        build = Path(self.build_temp).resolve() / ROS
        stage = build / "stage"
        options = [
            f"-DCMAKE_INSTALL_PREFIX={stage}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            f"-DKDTSPN_WITH_ROS={'OFF' if ROS == 'none' else 'ON'}",
            f"-DKDTSPN_WERROR={os.environ.get('KDTSPN_WERROR', 'OFF')}",
            "-DBUILD_TESTING=OFF",
        ]
        environment = dict(os.environ)
        prefix = str(distribution("pybind11").locate_file(""))
        if ROS != "none":
            # With build isolation the wheels are in a prefix of their own, not in sys.prefix.
            prefix = str(Path(str(distribution("ros-rclpy").locate_file(""))).parents[2])
            environment |= {"AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
        # A cache from another build environment holds paths that no longer exist.
        marker, setting = build / "environment.txt", f"{prefix} {sys.executable}"
        if not marker.exists() or marker.read_text() != setting:
            shutil.rmtree(build, ignore_errors=True)
        shutil.rmtree(stage, ignore_errors=True)
        build.mkdir(parents=True, exist_ok=True)
        marker.write_text(setting)
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count() or 1))
        root = Path(__file__).parent
        sources = {NAME: root} | ({} if ROS == "none" else {"tf2_msgs": root / "compat/tf2_msgs"})
        for name, source in sources.items():
            folder = str(build / name)
            for arguments in (
                ["-S", str(source), "-B", folder, "-Wno-dev", "--no-warn-unused-cli", *options],
                ["--build", folder, "--parallel", jobs],
                ["--install", folder],
            ):
                subprocess.run(["cmake", *arguments], check=True, env=environment)
        self.pack(stage, list(sources))

    def pack(self, stage: Path, packages: list[str]) -> None:
        for name in packages:
            package, target = next(stage.glob(f"**/*-packages/{name}")), Path(self.build_lib, name)
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(package, target, ignore=shutil.ignore_patterns("__pycache__"))
        files = [*stage.glob("lib/*.so*"), *stage.glob(f"lib/{NAME}/*"), *stage.glob("share/**/*")]
        files += stage.glob("include/**/*")
        self.distribution.data_files = [
            (str(file.parent.relative_to(stage)), [str(file)]) for file in files if file.is_file()
        ]


setup(
    license="Apache-2.0",
    packages=[],
    ext_modules=[Extension(f"{NAME}._kernel", [])],
    data_files=[("share", [])],  # a placeholder, so that the step runs; pack() fills it
    cmdclass={"build_ext": BuildWithCMake},
    install_requires=LIBRARIES + ROS_TO_RUN,
    setup_requires=ROS_TO_RUN + ROS_TO_BUILD + ([] if ROS == "none" else ["catkin-pkg"]),
)

"""Finds the files that ship beside the code."""

from pathlib import Path

from cpdro_ros import __path__ as package_folders


def shared_file(name: str) -> Path:
    """`name` is the file's path in a checkout, such as msg/Tube.msg."""
    for package in map(Path, package_folders):
        # The locations after pip install, after colcon build, and in a checkout.
        for folder in (
            package / "share",
            *(up / "share/cpdro_ros" for up in package.parents),
            package.parent,
        ):
            if (folder / name).is_file():
                return folder / name
    raise FileNotFoundError(f"{name} of cpdro_ros is missing; install it again")

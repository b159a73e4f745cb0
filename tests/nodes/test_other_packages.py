import os
import subprocess
import sys
from pathlib import Path

import message_packages
import pytest


@pytest.mark.parametrize(
    ("packages", "files"),
    [
        (["autoware_perception_msgs"], ["autoware_checks.py"]),
        (["autoware_planning_msgs"], ["trajectory_checks.py"]),
        (["people_msgs", "tf2_msgs"], ["tracker_checks.py", "nav2_checks.py"]),
    ],
)
def test_with_their_message_types(tmp_path, packages, files):
    # A process finds its message libraries by the environment it starts in.
    environment = os.environ
    for package in packages:
        environment = message_packages.build(tmp_path / package, package, environment)
    checks = [Path(__file__).with_name(file) for file in files]
    command = [sys.executable, "-m", "pytest", "-q", *checks, "--basetemp", tmp_path / "inner"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

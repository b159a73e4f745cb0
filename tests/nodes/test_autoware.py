import subprocess
import sys
from pathlib import Path

import autoware_types
import pytest


@pytest.mark.parametrize(
    ("package", "file"),
    [
        ("autoware_perception_msgs", "autoware_checks.py"),
        ("autoware_planning_msgs", "trajectory_checks.py"),
    ],
)
def test_with_autowares_message_types(tmp_path, package, file):
    # A process finds its message libraries by the environment it starts in.
    checks = Path(__file__).with_name(file)
    command = [sys.executable, "-m", "pytest", "-q", checks, "--basetemp", tmp_path / "inner"]
    done = subprocess.run(
        command, env=autoware_types.build(tmp_path, package), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr

import subprocess
import sys
from pathlib import Path

import autoware_types


def test_with_autowares_message_types(tmp_path):
    # A process finds its message libraries by the environment it starts in.
    checks = Path(__file__).with_name("autoware_checks.py")
    command = [sys.executable, "-m", "pytest", "-q", checks, "--basetemp", tmp_path / "inner"]
    done = subprocess.run(
        command, env=autoware_types.build(tmp_path), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr

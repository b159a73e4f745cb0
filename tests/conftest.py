import json
import logging
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from checkout import ROOT

from cpdro_ros.cli.main import main
from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.tables.track_table import write_track_table

# Set before any test imports rclpy, and inherited by every process that a test starts.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# A worker of pytest-xdist inherits its parent's domain, and counts on from that.
WORKER = os.environ.get("PYTEST_XDIST_WORKER")
DOMAIN = int(os.environ["ROS_DOMAIN_ID"]) + int(WORKER[2:]) if WORKER else os.getpid()
os.environ["ROS_DOMAIN_ID"] = str(1 + DOMAIN % 100)
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("CPDRO_DATA") or ROOT.parent / "shared/data")
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set CPDRO_DATA")
    return folder


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """Two minutes of simulated traffic as a track table."""
    path = tmp_path_factory.mktemp("table") / "traffic.csv"
    write_track_table(simulate(seconds=120), path)
    return path


@dataclass
class Cli:
    capsys: pytest.CaptureFixture
    out: str = ""
    err: str = ""

    def status(self, *arguments):
        status = main([str(argument) for argument in arguments])
        self.out, self.err = self.capsys.readouterr()
        return status

    def __call__(self, *arguments):
        assert self.status(*arguments) == 0, self.err
        return self.out

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json", "-"))

    def refusal(self, *arguments):
        assert self.status(*arguments) == 2, self.out
        return self.err


@pytest.fixture
def cli(capsys, monkeypatch):
    # A command takes the package's logger over, which would leave caplog deaf in later tests.
    log = logging.getLogger("cpdro_ros")
    monkeypatch.setattr(log, "handlers", [])
    monkeypatch.setattr(log, "propagate", True)
    return Cli(capsys)

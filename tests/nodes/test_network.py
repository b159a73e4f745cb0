"""A publisher and the node in two network namespaces, joined by a link that fails."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from checkout import ROOT
from live import Process

TESTS = ROOT / "tests"
ROBOT = TESTS / "nodes/robot.py"
ADDRESSES = ("10.99.0.1", "10.99.0.2")


class Hosts:
    def __init__(self, folder):
        self.names = [f"cpdro{os.getpid()}{side}" for side in "ab"]
        self.processes, self._folder = [], folder

    def run(self, side, command):
        subprocess.run(["ip", "netns", "exec", self.names[side], "sh", "-ec", command], check=True)

    def start(self, side, *arguments):
        # Fast DDS uses shared memory between equal machine ids, which would go round the link.
        identity = self._folder / f"machine{side}"
        identity.write_text(f"{side + 1:032x}\n")
        disguise = f"test ! -e /etc/machine-id || mount --bind {identity} /etc/machine-id"
        private = ["sh", "-ec", f'mount -t tmpfs none /dev/shm; {disguise}; exec "$@"', "sh"]
        paths = os.pathsep.join([os.environ["PYTHONPATH"], str(TESTS)])
        environment = os.environ | {"ROS_STATIC_PEERS": ADDRESSES[1 - side], "PYTHONPATH": paths}
        command = ["ip", "netns", "exec", self.names[side], *private, sys.executable, *arguments]
        self.processes.append(
            Process(command, self._folder / f"log{len(self.processes)}", environment)
        )
        return self.processes[-1]


@pytest.fixture
def hosts(tmp_path):
    hosts = Hosts(tmp_path)
    if (
        not (shutil.which("ip") and shutil.which("nft"))
        or subprocess.run(["ip", "netns", "add", hosts.names[0]]).returncode
    ):
        pytest.skip("needs root, iproute2 and nftables")
    try:
        subprocess.run(["ip", "netns", "add", hosts.names[1]], check=True)
        hosts.run(0, f"ip link add wire type veth peer name wire netns {hosts.names[1]}")
        for side, address in enumerate(ADDRESSES):
            hosts.run(
                side,
                f"ip link set lo up; ip address add {address}/30 dev wire; ip link set wire up",
            )
        time.sleep(2)  # Fast DDS skips an interface that the kernel has not yet marked as running
        yield hosts
    finally:
        for process in hosts.processes:
            process.stop(signal.SIGKILL)
        for name in hosts.names:
            subprocess.run(["ip", "netns", "delete", name])


def answers(robot):
    """The status and the sample count of every tube that came back."""
    return [
        tuple(map(int, line.split()[1:]))
        for line in robot.output.split("\n")[:-1]
        if line.startswith("tubes")
    ]


def next_answers(robot, count=10):
    seen, deadline = len(answers(robot)), time.monotonic() + 90
    while len(answers(robot)) < seen + count:
        assert time.monotonic() < deadline, robot.output[-2000:]
        time.sleep(0.1)
    return answers(robot)[seen:]


def test_tubes_resume_with_their_calibration(hosts, tmp_path):
    settings = [
        "--set=horizon=1",
        "--set=step=1",
        "--set=speed_bands=[]",  # a prediction that overtakes the first truth has no known speed
        f"--set=calibration_file={tmp_path / 'state'}",
        "--set=save_period=0.5",
    ]
    node, robot = (
        hosts.start(0, "-m", "cpdro_ros", "node", *settings),
        hosts.start(1, ROBOT),
    )
    status, count = next_answers(robot, 30)[-1]
    assert status == 1

    def assert_intact():
        assert all(status == 1 and now >= count for status, now in next_answers(robot))

    for side in (0, 1):
        hosts.run(
            side,
            "nft add table inet lossy; nft add chain inet lossy in '{ type filter hook input "
            "priority 0; }'",
        )
        hosts.run(side, "nft add rule inet lossy in iifname wire numgen random mod 10 '<' 3 drop")
    time.sleep(3)
    assert_intact()
    for side in (0, 1):
        hosts.run(side, "nft flush ruleset")
    assert_intact()

    hosts.run(0, "ip link set wire down")
    time.sleep(1)
    before = answers(robot)
    time.sleep(24)  # longer than DDS remembers a silent peer
    assert answers(robot) == before
    hosts.run(0, "ip link set wire up")
    assert_intact()

    robot.stop(signal.SIGKILL)
    robot = hosts.start(1, ROBOT)
    assert_intact()

    node.stop(signal.SIGKILL)
    time.sleep(0.5)
    hosts.start(0, "-m", "cpdro_ros", "node", *settings)
    assert_intact()

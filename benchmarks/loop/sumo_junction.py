"""Traffic in SUMO at a junction without signals. The main road runs along x, and has priority."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from loop.truth import Frame

try:
    import libsumo
    import sumo
except ImportError:
    raise SystemExit("this benchmark needs SUMO: pip install '.[sumo]'") from None

LENGTH, WIDTH = 4.5, 1.8  # of every car
LANE = 1.6  # the x of the robot's lane, which leads along y
MAIN_ROAD, SIDE_ROAD = 13.9, 8.3  # speed limits, in m/s
_ARM = 120.0
_SENSOR_RANGE = 80.0
_ROBOT = "robot"
# Cars an hour. Only the robot comes from the south. Nobody turns left, as that car and the robot
# could wait for each other for ever.
_FLOWS = {"WE": 300, "EW": 300, "WS": 80, "EN": 80, "NS": 40, "NW": 40}
_ARMS = {"W": (-_ARM, 0), "E": (_ARM, 0), "S": (0, -_ARM), "N": (0, _ARM)}


def _write(path: Path, lines: list[str]) -> str:
    path.write_text("\n".join([f"<{path.stem}>", *lines, f"</{path.stem}>"]), "utf-8")
    return str(path)


def _network(folder: Path) -> str:
    nodes = ['<node id="C" x="0" y="0" type="priority"/>']
    edges = []
    for arm, (x, y) in _ARMS.items():
        nodes.append(f'<node id="{arm}" x="{x}" y="{y}"/>')
        road = f'priority="{2 if x else 1}" speed="{MAIN_ROAD if x else SIDE_ROAD}"'
        edges += [
            f'<edge id="{a}{b}" from="{a}" to="{b}" {road}/>' for a, b in ((arm, "C"), ("C", arm))
        ]
    network = str(folder / "net.xml")
    command = [
        str(Path(sumo.SUMO_HOME, "bin/netconvert")),
        f"--node-files={_write(folder / 'nodes.xml', nodes)}",
        f"--edge-files={_write(folder / 'edges.xml', edges)}",
        f"--output-file={network}",
        "--no-turnarounds",
        "--offset.disable-normalization",
        "--xml-validation=never",
    ]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return network


def _routes(folder: Path) -> str:
    lines = [
        f'<vType id="car" length="{LENGTH}" width="{WIDTH}" speedDev="0.1"/>',
        f'<route id="{_ROBOT}" edges="SC CN"/>',
    ]
    lines += [
        f'<flow id="{way}" type="car" from="{way[0]}C" to="C{way[1]}" end="1e7" '
        f'period="exp({hourly / 3600})" departSpeed="max"/>'
        for way, hourly in _FLOWS.items()
    ]
    return _write(folder / "routes.xml", lines)


class Junction:
    """A context manager. The other drivers see the robot, and brake for it when they can."""

    def __init__(self, period: float, seed: int) -> None:
        self._options = [f"--step-length={period}", f"--seed={seed}"]

    def __enter__(self) -> "Junction":
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        libsumo.start(
            [
                "sumo",
                f"--net-file={_network(folder)}",
                f"--route-files={_routes(folder)}",
                *self._options,
                "--step-method.ballistic",
                "--collision.action=none",
                "--max-depart-delay=10",
                "--xml-validation=never",
                "--no-step-log",
                "--no-warnings",
            ]
        )
        return self

    def __exit__(self, *_: object) -> None:
        libsumo.close()
        self._folder.cleanup()

    def add_robot(self, y: float, speed: float) -> None:
        """The robot appears after the next `advance`, and only `drive` controls it."""
        front = _ARM + y + LENGTH / 2
        libsumo.vehicle.add(_ROBOT, _ROBOT, "car", departPos=str(front), departSpeed=str(speed))
        libsumo.vehicle.setSpeedMode(_ROBOT, 0b100000)
        libsumo.vehicle.setSpeedFactor(_ROBOT, 1.0)

    def remove_robot(self) -> None:
        libsumo.vehicle.remove(_ROBOT)

    def drive(self, speed: float) -> None:
        """Gives the robot's speed at the end of the next period."""
        libsumo.vehicle.setSpeed(_ROBOT, speed)

    def robot(self) -> tuple[float, float]:
        """The y of the robot's centre, and its speed."""
        return libsumo.vehicle.getPosition(_ROBOT)[1] - LENGTH / 2, libsumo.vehicle.getSpeed(_ROBOT)

    def advance(self) -> Frame:
        """One period. In view are the cars near the junction."""
        libsumo.simulationStep()
        cars = libsumo.vehicle
        ids = [name for name in cars.getIDList() if name != _ROBOT]
        rows = np.reshape(
            [(*cars.getPosition(n), cars.getAngle(n), cars.getSpeed(n)) for n in ids], (-1, 4)
        )
        yaw = np.radians(90 - rows[:, 2])
        heading = np.column_stack([np.cos(yaw), np.sin(yaw)])
        centres = rows[:, :2] - LENGTH / 2 * heading  # SUMO gives the front bumper
        seen = np.flatnonzero(np.hypot(*centres.T) < _SENSOR_RANGE)
        velocities = rows[:, 3:] * heading
        return Frame([ids[car] for car in seen], centres[seen], velocities[seen], yaw[seen])

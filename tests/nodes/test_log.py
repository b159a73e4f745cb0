"""What reaches /rosout."""

from rcl_interfaces.msg import Log
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile


def test_changes_and_the_librarys_warnings_are_in_the_ros_log(bench):
    lines = bench.collect(
        Log, "/rosout", QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
    node = bench.start("node")
    changes = {"beta": 7.0, "delta": 0.2, "shift.eta": 1.5}
    bench.call(
        SetParameters,
        "cpdro/set_parameters",
        parameters=[Parameter(name, value=v).to_parameter_msg() for name, v in changes.items()],
    )
    bench.until(lambda: any(line.msg == "shift.eta changed from 0.0 to 1.5" for line in lines))
    logged = [line.msg for line in lines if "changed" in line.msg]
    assert logged[:-1] == ["delta changed from 0.1 to 0.2"]
    assert [line.level for line in lines if "no longer adapts" in line.msg] == [30]
    assert node.output.count("no longer adapts") == 1

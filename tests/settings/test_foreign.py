"""Parameters given to every node: a typo of ours is an error, another node's is not."""

import pytest
import rclpy

from cpdro_ros.nodes.ros import parameters
from cpdro_ros.settings.parameter_file import read_settings


def through_ros(file, config=None):
    context = rclpy.Context()
    context.init(["--ros-args", "--params-file", str(file)], initialize_logging=False)
    node = rclpy.create_node("cpdro", context=context)
    try:
        return parameters.read_settings(node, config, [])
    finally:
        node.destroy_node()
        context.shutdown()


@pytest.fixture(params=[through_ros, lambda file: read_settings(file, [])], ids=["ros", "config"])
def read(request, tmp_path):
    def read(key):
        file = tmp_path / "all.yaml"
        file.write_text(f"/**: {{ros__parameters: {{{key}: 0.2, tubes: [mine]}}}}")
        return request.param(file)

    return read


@pytest.mark.parametrize(
    "key", ["mine.detla", "mine.size", "mien.delta", "dro.radius", "detla", "setp", "grid_cell"]
)
def test_a_typo_is_an_error(read, key):
    with pytest.raises(ValueError, match=f"unknown setting '{key}'"):
        read(key)


@pytest.mark.parametrize(
    "key", ["robot.radius", "resolution", "map_resolution", "min_speed", "theta", "shift.gear"]
)
def test_another_nodes_parameter_is_left_unused(read, key):
    assert read(key).given == {"tubes": ["mine"]}


def test_the_tubes_may_be_named_elsewhere(tmp_path):
    values, names = tmp_path / "values.yaml", tmp_path / "names.yaml"
    values.write_text("/**: {ros__parameters: {mine.delta: 0.2}}")
    names.write_text("/**: {ros__parameters: {tubes: [mine]}}")
    assert read_settings(values, ["tubes=[mine]"])["mine.delta"] == 0.2
    assert through_ros(values, names)["mine.delta"] == 0.2
    assert through_ros(names, values)["mine.delta"] == 0.2

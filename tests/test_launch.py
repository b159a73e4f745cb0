"""What can be checked of the launch files without the launch system, which has no wheels."""

import ast
import re
import xml.etree.ElementTree as ET

import pytest
import yaml
from checkout import ROOT

import cpdro_ros
from cpdro_ros.cli.parser import build_parser
from cpdro_ros.nodes import planner
from cpdro_ros.settings.parameter_file import read_settings
from cpdro_ros.settings.resolved import Settings

LAUNCH_FILES = sorted(ROOT.glob("launch/*.launch.py"))


def texts(tree):
    return [
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]


@pytest.mark.parametrize("file", LAUNCH_FILES, ids=lambda file: file.name)
def test_what_a_launch_file_names_exists(file):
    tree = ast.parse(file.read_text())
    named = [text for text in texts(tree) if re.fullmatch(r"(launch|config|rviz)/\S+", text)]
    assert named
    assert [name for name in named if not (ROOT / name).is_file()] == []

    arguments = next(
        node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and node.targets[0].id == "ARGUMENTS"
    )
    declared = {argument.elts[0].value for argument in arguments.elts}
    assert (
        set(re.findall(r'(?:LaunchConfiguration\(|given\[)"(\w+)"', file.read_text())) <= declared
    )
    assert all(f"`{name}`" in (ROOT / "docs/ros.md").read_text("utf-8") for name in declared)

    for node in ast.walk(tree):
        if isinstance(node, ast.Dict):
            assert {key.value for key in node.keys} <= {"use_sim_time", *Settings().declared}
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Node":
            given = {keyword.arg: texts(keyword.value) for keyword in node.keywords}
            assert given["package"] + given["executable"] in (
                ["cpdro_ros", "cpdro"],
                ["rviz2", "rviz2"],
            )
            if given["package"] == ["cpdro_ros"]:
                assert build_parser().parse_args(given["arguments"]).command in (
                    "node",
                    "play",
                    "planner",
                )


def test_the_replay_passes_flags_that_play_has():
    flags = re.findall(r'"(--\w+)",\s+given', (ROOT / "launch/replay.launch.py").read_text())
    arguments = build_parser().parse_args(
        ["play", "simulated", "--loop", "--paused", *(f"{flag}=2" for flag in flags)]
    )
    assert (arguments.rate, arguments.config.name) == (2, "2")


@pytest.mark.parametrize("file", sorted(ROOT.glob("config/*.yaml")), ids=lambda file: file.name)
def test_ros_reads_each_parameter_file_as_the_offline_commands_do(file):
    import rclpy

    from cpdro_ros.nodes.ros import parameters

    context = rclpy.Context()
    context.init(["--ros-args", "--params-file", str(file)], initialize_logging=False)
    node = rclpy.create_node("cpdro", context=context)
    assert Settings(parameters.given_parameters(node)).given == read_settings(file, []).given != {}
    node.destroy_node()
    context.shutdown()


def test_the_example_files_show_the_defaults():
    assert read_settings(ROOT / "config/default.yaml", []).for_engine() == Settings().for_engine()
    shown = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**/cpdro_planner"][
        "ros__parameters"
    ]
    assert shown == {setting.name: setting.default for setting in planner.SETTINGS}


@pytest.mark.parametrize(("layout", "frame"), [("cpdro", "cpdro_view"), ("planner", "map")])
def test_rviz_layouts(layout, frame):
    manager = yaml.safe_load((ROOT / f"rviz/{layout}.rviz").read_text())["Visualization Manager"]
    assert (manager["Global Options"]["Fixed Frame"], manager["Displays"][0]["Topic"]["Value"]) == (
        frame,
        "/cpdro/markers",
    )


def test_there_is_one_version():
    assert ET.parse(ROOT / "package.xml").findtext("version") == cpdro_ros.__version__
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == cpdro_ros.__version__

"""Describes what users can rely on, as plain data, looking only where a user can look.

Each function in PARTS takes an empty folder. To pin a release, store what each returns as
RELEASE/PART.json beside this file. compatibility.py has the keys whose values may grow.
"""

import argparse
import ast
import contextlib
import dataclasses
import enum
import inspect
import io
import json
import math
import re
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import rclpy
import version1
from checkout import ROOT
from diagnostic_msgs.msg import DiagnosticArray
from live import Bench, standing
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.signals import SignalHandlerOptions
from rosbags.highlevel import AnyReader
from visualization_msgs.msg import MarkerArray

import cpdro_ros


def signature(function):
    described, positional, required = {}, [], []
    for name, parameter in inspect.signature(function).parameters.items():
        described[name] = {"kind": parameter.kind.name.lower()}
        if parameter.kind < parameter.VAR_POSITIONAL:
            positional.append(name)
        if parameter.default is not parameter.empty:
            described[name]["default"] = repr(parameter.default)
        elif parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            described[parameter.kind.name.lower()] = described.pop(name)  # no caller sees its name
        else:
            required.append(name)
    return {"parameters": described, "in order": positional, "must give": required}


def _class(kind):
    if issubclass(kind, enum.Enum):
        return {"is int": issubclass(kind, int), "values": {m.name: m.value for m in kind}}
    described = {"()": signature(kind)}
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_") or name == "__len__":
            described[name] = signature(member) if callable(member) else "attribute"
    if dataclasses.is_dataclass(kind):
        described["fields"] = {"in order": [field.name for field in dataclasses.fields(kind)]}
        described["frozen"] = kind.__dataclass_params__.frozen
    return described


def python(_):
    described = {name: _class(getattr(cpdro_ros, name)) for name in cpdro_ros.__all__}
    budget = cpdro_ros.ShiftBudget([1.0], [1.0])
    described["ShiftBudget"] |= {
        name: "attribute" for name in dir(budget) if name in ("eta", "rho")
    }
    return described


def _parser(parser):
    described = {"arguments": {}, "in order": [], "must give": []}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            described["commands"] = {name: _parser(own) for name, own in action.choices.items()}
            continue
        if action.help == argparse.SUPPRESS:
            continue
        names = action.option_strings or [action.metavar or action.dest]
        if not action.option_strings:
            described["in order"] += names
        if action.required:
            described["must give"].append(names[0])
        default = str(action.default) if isinstance(action.default, Path) else action.default
        own = {"values": 1 if action.nargs is None else action.nargs}
        if default != argparse.SUPPRESS:
            own["default"] = default
        if action.choices:
            own["any of"] = list(action.choices)
        if isinstance(action, argparse._AppendAction):
            own["repeats"] = True
        described["arguments"] |= dict.fromkeys(names, own)
    return described


def commands(_):
    """From the parser that `python -m cpdro_ros --help` uses, wherever that is built."""
    parse = argparse.ArgumentParser.parse_known_args
    with (
        mock.patch.object(argparse.ArgumentParser, parse.__name__, autospec=True) as spy,
        mock.patch.object(sys, "argv", ["cpdro", "--help"]),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        spy.side_effect = parse
        runpy.run_module("cpdro_ros", run_name="__main__")
    return _parser(spy.call_args.args[0])


def _walk(value, path):
    yield path, value
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _walk(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _walk(item, f"{path}[]")


def json_types(figures):
    """The type at each path. Null stands for any figure not measured, so it holds only its key."""
    found = {}
    for path, value in _walk(figures, "$"):
        found.setdefault(path, {})
        if value is not None:
            found[path]["type"] = type(value).__name__
    return found


def _bag_topics(path):
    with AnyReader([path]) as bag:
        return {connection.topic: connection.msgtype for connection in bag.connections}


def _write_inputs(folder):
    for name, count in (("long.csv", 400), ("short.csv", 50)):
        rows = ["t,agent_id,x,y,yaw,length,width,class"]
        for frame in range(count):
            for agent, kind, pose, size in zip(*version1.traffic(frame), strict=True):
                rows.append(",".join(map(str, [frame * version1.STEP, agent, *pose, *size, kind])))
        (folder / name).write_text("\n".join(rows))
    first = np.linspace(0.01, 0.99, 400)
    chances = np.column_stack([first, 1 - first])
    np.savez(folder / "classifier.npz", probabilities=chances, labels=(first < 0.4).astype(int))


def outputs(folder):
    def run(line):
        command = [sys.executable, "-m", "cpdro_ros", *line.split()]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def figures(line):
        return json_types(json.loads(run(f"{line} --json -")))

    def columns(name):
        return {"in order": (folder / name).read_text().partition("\n")[0].split(",")}

    _write_inputs(folder)
    short = "short.csv --set horizon=1 --set sampling=all --set shift.coverage=whole_path"
    study = "evaluate long.csv --set horizon=1 --trials 10 --k 100"
    calibrator = cpdro_ros.TubeCalibrator(horizon=1.5, shift={"coverage": "whole_path"})
    version1.frames(calibrator, range(100))
    calibrator.predict(50, ["lost"], np.full((1, len(version1.LOOKAHEAD), 2), np.nan))
    run(f"convert {short} table.csv")
    run(f"convert {short} converted")
    return {
        "json": {
            "replay": figures(f"replay {short} --tubes tubes.csv --bag replayed --save saved"),
            "inspect": figures("inspect saved"),
            "evaluate": figures(study),
            "evaluate under shift": figures(
                f"{study} --calibrate-on class=vehicle* --test-on class=human*"
            ),
            "evaluate a classifier": figures("evaluate classifier.npz --trials 10"),
            "demo": figures(f"demo {short} --planner"),
            "summary()": json_types(calibrator.summary()),
        },
        "csv": {"replay --tubes": columns("tubes.csv"), "convert": columns("table.csv")},
        "bags": {
            "replay --bag": _bag_topics(folder / "replayed"),
            "convert": _bag_topics(folder / "converted"),
        },
    }


def _setting(descriptor, value):
    allowed, default = descriptor.additional_constraints, parameter_value_to_python(value)
    described = {"default": default.tolist() if hasattr(default, "tolist") else default}
    for span in (*descriptor.integer_range, *descriptor.floating_point_range):
        low, high = span.from_value, span.to_value
        described["from, to"] = [
            math.nextafter(low, high) if "above" in allowed else low,
            math.nextafter(high, low) if "below" in allowed else high,
        ]
    if re.fullmatch(r"\w+(, \w+)+", allowed):
        described["any of"] = allowed.split(", ")
    # Only what a user can do is noted, so that gaining it is an addition.
    if "list" in allowed:
        described["takes a list"] = True
    if not descriptor.read_only:
        described["live"] = True
    return described


def _settings(bench, node):
    names = bench.call(ListParameters, f"{node}/list_parameters").result.names
    names = [name for name in names if name != "start_type_description_service"]  # ROS's own
    descriptors = bench.call(DescribeParameters, f"{node}/describe_parameters", names=names)
    # One at a time, because one unset parameter can empty the answer for all.
    client, values = bench.node.create_client(GetParameters, f"{node}/get_parameters"), []
    bench.until(client.service_is_ready)
    bench.wait(0.3)
    for name in names:
        answer = client.call_async(GetParameters.Request(names=[name]))
        bench.until(answer.done)
        values += answer.result().values or [rclpy.Parameter(name).get_parameter_value()]
    return dict(zip(names, map(_setting, descriptors.descriptors, values), strict=True))


def _graph(bench, name):
    node, here = bench.node, (name, bench.namespace)

    def topics(listed, endpoints):
        return {
            topic.removeprefix(bench.namespace): {
                "type": end.topic_type,
                "reliability": end.qos_profile.reliability.name.lower(),
                "durability": end.qos_profile.durability.name.lower(),
            }
            for topic, _ in listed(*here)
            for end in endpoints(topic)
            if (end.node_name, end.node_namespace) == here
            and topic not in ("/rosout", "/parameter_events")
        }

    return {
        "publishes": topics(
            node.get_publisher_names_and_types_by_node, node.get_publishers_info_by_topic
        ),
        "subscribes": topics(
            node.get_subscriber_names_and_types_by_node, node.get_subscriptions_info_by_topic
        ),
        "services": {
            service.removeprefix(bench.namespace): kind
            for service, (kind,) in node.get_service_names_and_types_by_node(*here)
            if not kind.startswith(("rcl_interfaces/", "type_description_interfaces/"))
        },
    }


@contextlib.contextmanager
def _bench(folder):
    with contextlib.ExitStack() as stack:
        if not rclpy.ok():
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            stack.callback(rclpy.shutdown)
        yield stack.enter_context(contextlib.closing(Bench(folder)))


def nodes(folder):
    others = {
        "with_options": {"grid_tube": "cp", "calibration_file": folder / "saved"},
        "on_odometry": {"prediction_input": "path", "truth_input": "odometry"},
        "on_poses": {"prediction_input": "constant_velocity", "truth_input": "pose"},
    }
    with _bench(folder) as bench:
        bench.start("node")
        bench.start("planner")
        bench.start("play", "simulated-crowd", "--paused")
        for name, parameters in others.items():
            bench.start("node", ros=["-r", f"__node:={name}"], **parameters)
        reports = bench.collect(DiagnosticArray, "diagnostics")
        drawings = bench.collect(MarkerArray, "cpdro/markers")
        feed, names = bench.feeder(), ["cpdro", *others]

        def diagnostics():
            return {
                status.name.partition("/")[2]: {"any of": [pair.key for pair in status.values]}
                for report in reports
                for status in report.status
            }

        feed(*standing(1, range(3)))
        bench.until(lambda: drawings and all(f"{n}: inputs" in diagnostics() for n in names))
        bench.hear("cpdro_planner/plan", "clock")
        settings = {name: _settings(bench, name) for name in ("cpdro", "cpdro_planner")}
        return {
            "settings": settings,
            "graph": {n: _graph(bench, n) for n in (*names, "cpdro_planner", "cpdro_player")},
            "diagnostics": {
                name: keys
                for name, keys in sorted(diagnostics().items())
                if name.startswith("cpdro:") or name.endswith("file")
            },
            "marker namespaces": {"any of": sorted({m.ns for m in drawings[0].markers})},
        }


def _launch_arguments(file):
    """Read from the source, because the launch system has no wheels."""
    table = next(
        statement.value
        for statement in ast.parse(file.read_text()).body
        if isinstance(statement, ast.Assign) and statement.targets[0].id == "ARGUMENTS"
    )
    return {row[0]: row[1] for row in eval(ast.unparse(table), {"SHARE": Path("SHARE")})}


def _message(file):
    lines = [" ".join(line.partition("#")[0].split()) for line in file.read_text().splitlines()]
    return {
        "fields": [line for line in lines if line and "=" not in line],
        "constants": dict(map(str.strip, line.split("=")) for line in lines if "=" in line),
    }


def package(_):
    shipped = sorted([*ROOT.glob("config/*"), *ROOT.glob("rviz/*")])
    return {
        "files": {"any of": [file.relative_to(ROOT).as_posix() for file in shipped]},
        "launch": {file.name: _launch_arguments(file) for file in sorted(ROOT.glob("launch/*.py"))},
        "messages": {file.stem: _message(file) for file in sorted(ROOT.glob("msg/*.msg"))},
    }


PARTS = {part.__name__: part for part in (python, commands, outputs, nodes, package)}

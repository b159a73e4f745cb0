"""Imports point one way. Those inside functions and under TYPE_CHECKING count too."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest
from checkout import ROOT

# What each part of the package may import, besides itself, the core and the messages.
ALLOWED = {
    "basics": set(),
    "settings": {"basics"},
    "inputs": {"basics", "settings"},
    "calibration": {"basics", "settings"},
    "advice": {"basics", "settings", "calibration"},
    "storage": {"basics", "settings", "calibration"},
    "calibrator": {"basics", "settings", "calibration", "storage"},
    "data": {"basics", "settings", "inputs", "calibration", "storage"},
    "planning": {"basics", "settings", "calibration"},
    "visualization": {"basics", "settings", "calibration", "advice"},
    "evaluation": {
        "basics",
        "storage",
        "settings",
        "inputs",
        "calibration",
        "advice",
        "data",
        "planning",
        "visualization",
    },
    "nodes": {
        "basics",
        "settings",
        "inputs",
        "calibration",
        "advice",
        "storage",
        "data",
        "planning",
        "visualization",
    },
    "cli": {
        "basics",
        "settings",
        "calibration",
        "advice",
        "storage",
        "data",
        "evaluation",
        "nodes",
    },
    "__init__": {"calibration", "calibrator"},
    "__main__": {"cli"},
}
ALSO_ALLOWED = {"cpdro_ros.nodes.demo": {"evaluation"}}
BUILT = ("cpdro_ros._core", "cpdro_ros.msg")
ROS = re.compile(r"(rclpy|rcl_interfaces|builtin_interfaces|\w+_(msgs|srvs)|cpdro_ros\.msg)\b")

MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in sorted(ROOT.glob("cpdro_ros/**/*.py"))
}


def part_of(module):
    return MODULES[module].relative_to(ROOT).with_suffix("").parts[1]


def imports_of(file):
    found = set()
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                if name in MODULES or name in BUILT:
                    found.add(name)
                elif name not in ("cpdro_ros.__version__", "cpdro_ros.__path__"):
                    found.add(node.module)
    return found


IMPORTS = {module: imports_of(file) for module, file in MODULES.items()}
OWN_IMPORTS = {
    module: {name for name in names if name.split(".")[0] == "cpdro_ros" and name not in BUILT}
    for module, names in IMPORTS.items()
}


def test_every_part_has_its_place():
    assert {part_of(module) for module in MODULES} == set(ALLOWED)
    graphlib.TopologicalSorter(ALLOWED).prepare()


def test_imports_point_one_way():
    wrong = [
        f"{module} imports {name}"
        for module, names in OWN_IMPORTS.items()
        for name in names
        if part_of(name)
        not in {part_of(module), *ALLOWED[part_of(module)], *ALSO_ALLOWED.get(module, ())}
    ]
    assert wrong == []


def test_the_cores_includes_point_one_way():
    stages = re.findall(
        r"(?m)^\| `(\w+)/` \|[^|]*\|$", (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    )
    assert set(stages) == {folder.name for folder in (ROOT / "cpp_core/src").iterdir()}
    wrong = [
        f"{file.name} includes {folder}/"
        for file in ROOT.glob("cpp_core/src/*/*pp")
        for folder in re.findall(r'#include "(\w+)/', file.read_text("utf-8"))
        if folder not in ("cpdro", *stages[: stages.index(file.parent.name) + 1])
    ]
    assert wrong == []


def test_no_modules_import_each_other():
    graphlib.TopologicalSorter(OWN_IMPORTS).prepare()  # raises CycleError, which names them


def test_only_the_nodes_import_ros():
    users = {part_of(module) for module, names in IMPORTS.items() if any(map(ROS.match, names))}
    assert users == {"nodes"}


@pytest.mark.parametrize(
    ("name", "home"),
    [
        ("Engine", "cpdro_ros/calibration/engine.py"),
        ("Predictor", "cpdro_ros/calibration/engine.py"),
        ("Config", "cpdro_ros/settings/core_config.py"),
        ("TubeConfig", "cpdro_ros/settings/core_config.py"),
    ],
)
def test_one_file_names_each_class_of_the_core(name, home):
    use = re.compile(rf"\b_core(\.| import (\([^)]*|.*)\b){name}\b")
    users = [
        file.relative_to(ROOT).as_posix()
        for folder in ("cpdro_ros", "benchmarks", "examples", "scripts", "tests")
        for file in (ROOT / folder).rglob("*.py")
        if use.search(file.read_text("utf-8"))
    ]
    assert users == [home]


def test_help_loads_nothing_heavy():
    program = "import sys, cpdro_ros.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    heavy = {"numpy", "yaml", "matplotlib", "rclpy", "cpdro_ros._core"}
    assert heavy & set(loaded.stdout.decode().split()) == set()

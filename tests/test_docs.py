"""Runs the examples in the docs. `sh` and `python` blocks run; `bash` blocks need a workspace."""

import re
import shlex
import subprocess
import sys

import pytest
from checkout import ROOT

import cpdro_ros
from cpdro_ros import TubeCalibrator

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
REAL_DATA = "nuscenes_prediction.csv.gz"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.parametrize(
    "block", [block for page in PAGES for block in blocks(page, "sh")], ids=lambda block: block[:40]
)
def test_commands(block, cli, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    for folder in ("config", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    if REAL_DATA in block:
        (tmp_path / REAL_DATA).symlink_to(request.getfixturevalue("data") / REAL_DATA)
    for program, *arguments in map(shlex.split, block.splitlines()):
        if program == "python":
            assert subprocess.run([sys.executable, *arguments], capture_output=True).returncode == 0
        else:
            assert (program, cli.status(*arguments)) == ("cpdro", 0), cli.err


def test_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(block for page in PAGES for block in blocks(page, "python")), names)
    assert set(cpdro_ros.__all__) - set(names) == {"Tubes"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_settings_page_is_current():
    made = subprocess.run(
        [sys.executable, ROOT / "scripts/settings_page.py"], capture_output=True, check=True
    )
    assert made.stdout == (ROOT / "docs/settings.md").read_bytes()


def test_every_fault_is_documented():
    page = (ROOT / "docs/faults.md").read_text("utf-8")
    assert [cause for cause in TubeCalibrator()._engine.faults() if f"`{cause}`" not in page] == []

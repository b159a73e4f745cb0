"""Each folder here holds what one release gave its users. Never edit one: add another."""

import json
import runpy
from pathlib import Path

import pytest
from compatibility import breaks
from surface import PARTS, json_types, signature

RELEASES = sorted({file.parent for file in Path(__file__).parent.glob("*/*.json")})


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_gone_or_changed(part, tmp_path):
    files = [file for release in RELEASES for file in release.glob(f"{part}.json")]
    assert files
    now = PARTS[part](tmp_path)
    found = [
        line
        for file in files
        for line in breaks(json.loads(file.read_text()), now, file.parent.name)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_program_written_for_a_release_still_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(release / "api_examples.py"))


@pytest.mark.parametrize(
    ("released", "grown", "broken"),
    [
        ({"a": {"b": 1}}, {"a": {"b": 1, "c": 2}}, [{}, {"a": {}}, {"a": 1}, {"a": {"b": 2}}]),
        ({"a": False}, {"a": False, "b": 0}, [{"a": 0}, {"a": False, "any of": [False]}]),
        ({"fields": ["x"]}, {"fields": ["x"], "b": 0}, [{"fields": ["x", "y"]}]),
        ({"any of": ["a", "b"]}, {"any of": ["c", "b", "a"]}, [{"any of": ["a", "c"]}]),
        ({"in order": ["a"]}, {"in order": ["a", "b"]}, [{"in order": ["b", "a"]}]),
        ({"from, to": [1, 5]}, {"from, to": [0, 6]}, [{"from, to": [2, 6]}, {"from, to": [0, 4]}]),
        (
            json_types({"a": [{"b": 1.0}]}),
            json_types({"a": [{"b": None}, {"b": 2.0, "c": 1}]}),
            [json_types({"a": [{"b": "1"}]}), json_types({"a": [{"c": 1.0}]})],
        ),
        (
            signature(lambda a, b=1: 0),
            signature(lambda a, b=1, c=2, *, d=3: 0),
            [
                signature(lambda a: 0),
                signature(lambda a, b: 0),
                signature(lambda a, b=2: 0),
                signature(lambda a, *, b=1: 0),
                signature(lambda a, c=2, b=1: 0),
                signature(lambda a, b=1, *, d: 0),
            ],
        ),
    ],
)
def test_additions_pass_and_removals_and_changes_fail(released, grown, broken):
    assert breaks(released, grown) == []
    assert [now for now in broken if not breaks(released, now)] == []

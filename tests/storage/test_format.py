"""What lets the saved format change: named parts, and readers that skip what they do not know."""

import dataclasses
import hashlib
import json
import re
import struct
import zipfile

import numpy as np
import pytest
from checkout import ROOT
from streams import ONE_STEP, calibrated_on, probe, radius
from version1 import FOLDER, NAMES, assert_gives_the_recorded_tubes, load, recorded

from cpdro_ros import TubeCalibrator, _core
from cpdro_ros.storage import container
from cpdro_ros.storage.container import Part
from cpdro_ros.storage.saved import PART_VERSIONS, Saved


@pytest.fixture
def path(tmp_path):
    load("ellipses_with_classes").save(tmp_path / "state")
    return tmp_path / "state"


def edit(path, change):
    contents = container.unpack(container.read_checked(path)[1], PART_VERSIONS)
    change(contents)
    container.write(path, contents)


def with_checksum(data):
    return data + hashlib.sha256(data).digest()


@pytest.mark.parametrize("name", NAMES)
def test_version_1_is_saved_as_version_2(name, tmp_path, cli):
    load(name).save(tmp_path / "state")
    before, after = (
        cli.json("inspect", file) for file in (FOLDER / f"{name}.cpdro", tmp_path / "state")
    )
    assert (before["format_version"], after["format_version"]) == (1, 2)
    assert "warning" not in cli.err
    for tube in (*before["tubes"].values(), *after["tubes"].values()):
        assert not any(map(any, tube.pop("sample_counts_by_band")))  # it has gained empty bands
    assert before["tubes"] == after["tubes"]


def test_the_documented_lines_of_numpy_read_the_scores(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calibrated_on(np.arange(1.0, 31)).save("walkers.cpdro")
    page = (ROOT / "docs/saved-calibration.md").read_text("utf-8")
    names = {}
    exec(re.search(r"(?ms)^```python\n(.*?)^```", page)[1], names)
    assert names["scores"][0].tolist() == list(range(1, 31))


def test_unknown_parts_columns_and_settings_are_skipped_with_a_note(path, cli):
    def add(contents):
        contents.parts["weather"] = Part(3, False, {"rain": np.ones(4)})
        contents.parts["scores"].columns["set.colour"] = ["red"]
        contents.settings.update({"umbrella": True, "cp.hat": 2, "cp.radius_rule": "psychic"})

    edit(path, add)
    assert_gives_the_recorded_tubes(load("ellipses_with_classes", path), "ellipses_with_classes")
    cli("inspect", path)
    assert all(name in cli.err for name in ("weather", "umbrella", "cp.hat", "psychic"))


def test_an_unknown_setting_in_a_version_1_file_is_skipped(tmp_path, cli):
    data = (FOLDER / "discs.cpdro").read_bytes()[:-32]
    (length,) = struct.unpack_from("<Q", data, 12)
    text = json.dumps(json.loads(data[36 : 36 + length]) | {"umbrella": 1}).encode()
    changed = data[:12] + struct.pack("<Q", len(text)) + data[20:36] + text + data[36 + length :]
    (tmp_path / "state").write_bytes(with_checksum(changed))
    cli("inspect", tmp_path / "state")
    assert "umbrella is skipped" in cli.err


@pytest.mark.parametrize(
    "change",
    [
        lambda c: c.parts.update(laws=Part(1, True)),
        lambda c: c.parts.update(scores=dataclasses.replace(c.parts["scores"], version=99)),
        lambda c: c.settings.update({"cp.shape": "banana"}),
        lambda c: c.parts["models"].columns.update(region_model=["oracle"]),
        None,
    ],
    ids=["required part", "part version", "kind of score", "region model", "format version"],
)
def test_a_newer_file_is_refused_as_newer_and_never_overwritten(path, change):
    if change:
        edit(path, change)
    else:
        path.write_bytes(with_checksum(b"CPDROCAL\3\0\0\0anything at all"))
    before, calibrator = path.read_bytes(), load("ellipses_with_classes")
    for action in (calibrator.load, calibrator.save):
        with pytest.raises(ValueError, match=f"{path} is from a newer release") as raised:
            action(path)
        assert "damaged" not in str(raised.value)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "change",
    [
        lambda c: c.parts["in_flight"].columns.pop("track.id"),
        lambda c: c.parts["in_flight"].columns.update({"pending.count": np.array([10**15])}),
        lambda c: c.parts["in_flight"].columns.update({"tube.shape": ["disc"] * 3}),
        lambda c: c.parts.update(in_flight=dataclasses.replace(c.parts["in_flight"], version=99)),
    ],
    ids=["missing column", "false count", "other tubes", "newer"],
)
def test_what_is_in_flight_never_costs_the_calibration(path, cli, change):
    whole = cli.json("inspect", path)["tubes"]
    edit(path, change)
    assert cli.json("inspect", path)["tubes"] == whole
    assert "in_flight" in cli.err
    assert Saved.read(path).engine().counters().pending_messages == 0


def test_other_tubes_drop_the_pending_predictions_with_a_note(cli, table, tmp_path):
    cli("replay", table, "--save", tmp_path / "state")
    cli("replay", table, "--load", tmp_path / "state", "--set", "tubes=[cp]")
    assert "published by other tubes" in cli.err


def test_names_come_back_byte_for_byte(tmp_path):
    calibrator = TubeCalibrator(ONE_STEP)
    data = _core.States(10**9, "", ["Zoë", "a?\0"], None, np.zeros((2, 2)), None, None).encode()
    calibrator._engine.observe(_core.decode_agent_states(data.replace(b"a?", b"a\xff")))
    calibrator.save(tmp_path / "state")
    Saved.of(tmp_path / "again", Saved.read(tmp_path / "state").engine()).write()
    assert Saved.read(tmp_path / "again").parts["in_flight"]["truth.agent.id"] == [
        "Zoë",
        "a\udcff\0",
    ]


def test_damaged_columns_are_refused_or_harmless(path):
    rng, whole, refused = np.random.default_rng(0), path.read_bytes(), 0

    def damage(contents):
        part = contents.parts[rng.choice(["scores", "models"])]
        name = rng.choice(list(part.columns))
        values = list(part.columns[name])
        forms = [values[1:], values * 2, [-1] * len(values), [np.nan] * len(values)]
        part.columns[name] = [*map(np.array, forms), ["text"]][rng.integers(5)]

    for _ in range(100):
        path.write_bytes(whole)
        edit(path, damage)
        calibrator = TubeCalibrator(recorded("ellipses_with_classes")["settings"])
        try:
            calibrator.load(path)
        except ValueError as error:
            refused += f"{path} is damaged" in str(error)
        else:
            assert radius(probe(calibrator, 1000, 3)["cp"]) > 0
    assert refused > 50


def test_a_compressed_archive_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", " " * 10**6)
    (tmp_path / "state").write_bytes(
        with_checksum(b"CPDROCAL\2\0\0\0" + (tmp_path / "zip").read_bytes())
    )
    with pytest.raises(ValueError, match="compressed"):
        Saved.read(tmp_path / "state")

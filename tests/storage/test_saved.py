import hashlib
import json
import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from checkout import ROOT
from streams import ONE_STEP, calibrated_on, probe, radius

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.storage.saved import Saved

FIXTURES = ROOT / "tests/data"
RICH = {
    "step": 1,
    "horizon": 2,
    "per_class": True,
    "window": 50,
    "dro.shape": "ellipse",
    "shift.coverage": "whole_path",
}


def frames(calibrator, times):
    """Simulated walkers. Made without random numbers, so that no NumPy release can change them."""
    for t in times:
        ids = np.arange(t // 4, t // 4 + 8)
        wobble = np.sin(ids[:, None] * [1.3, 2.9] + t * t * 0.37)
        calibrator.observe(t / 2, ids, t / 2 + 0.3 * wobble, classes=ids % 2, sizes=np.ones((8, 2)))
        paths = (
            t / 2
            + np.array([[1], [2]])
            + 0.5 * wobble[:, None, None] * np.array([1, -1])[:, None, None]
        )
        named = calibrator.predict(t / 2, ids, paths, mode_probability=np.tile([0.7, 0.3], (8, 1)))
        yield np.array([[tubes.x, tubes.semi_along, tubes.semi_across] for tubes in named.values()])


def test_save_load_and_continue_is_an_unbroken_run(tmp_path):
    unbroken, resumed = TubeCalibrator(RICH), TubeCalibrator(RICH)
    list(frames(unbroken, range(200)))
    unbroken.save(tmp_path / "state")
    resumed.load(tmp_path / "state")
    expected = np.array(list(frames(unbroken, range(200, 500))))
    assert np.isfinite(expected).all()
    np.testing.assert_array_equal(list(frames(resumed, range(200, 500))), expected)


def test_a_version_1_file_opens_whole():
    """Never make these files again: they stand for what users have stored."""
    calibrator = TubeCalibrator(RICH)
    calibrator.load(FIXTURES / "version1.cpdro")
    expected = json.loads((FIXTURES / "version1.json").read_text())
    found = [tubes[..., 0, 0, :] for tubes in frames(calibrator, range(200, 206))]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_other_levels_tubes_and_windows_can_start_from_a_file(tmp_path):
    calibrated_on(np.arange(1.0, 1001)).save(tmp_path / "state")
    other = TubeCalibrator(ONE_STEP, tubes=["mine"], mine={"method": "split"}, delta=0.2, window=99)
    other.load(tmp_path / "state")
    assert radius(probe(other, 5000)["mine"]) == 901 + 80


@pytest.mark.parametrize(
    "change",
    [{"horizon": 2}, {"step": 0.5}, {"shape": "ellipse"}, {"per_class": True}, {"sampling": "all"}],
)
def test_other_scores_are_refused_by_name_and_never_overwritten(tmp_path, change):
    path = tmp_path / "state"
    calibrated_on(np.ones(30)).save(path)
    before, other = path.read_bytes(), TubeCalibrator(ONE_STEP | change)
    for action in (other.load, other.save):
        with pytest.raises(
            ValueError, match=f"{path} has scores that are not comparable.*{next(iter(change))}"
        ):
            action(path)
    assert path.read_bytes() == before


def test_damaged_files_are_refused_and_never_overwritten(tmp_path):
    rng, path, calibrator = np.random.default_rng(0), tmp_path / "state", TubeCalibrator(RICH)
    whole = (FIXTURES / "version1.cpdro").read_bytes()
    for trial in range(300):
        at = int(rng.integers(1, 60 if trial % 3 == 0 else len(whole)))
        damaged = whole[:at] + (bytes([whole[at] ^ 1]) + whole[at + 1 :] if trial % 2 else b"")
        path.write_bytes(damaged)
        for action in (calibrator.load, calibrator.save):
            with pytest.raises(ValueError, match=f"{path} is (damaged|not a saved)"):
                action(path)
        assert path.read_bytes() == damaged


def test_damage_behind_a_right_checksum_is_refused_or_harmless(tmp_path, cli):
    rng, path, statuses = np.random.default_rng(0), tmp_path / "state", []
    whole = (FIXTURES / "version1.cpdro").read_bytes()[:-32]
    for trial in range(300):
        body = bytearray(whole)
        for at in rng.integers(36, 1200 if trial % 2 else len(body), 3):
            body[at] = rng.integers(256)
        path.write_bytes(body + hashlib.sha256(body).digest())
        statuses.append(cli.status("inspect", path))
        assert statuses[-1] == 0 or str(path) in cli.err
    assert set(statuses) == {0, 2}


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_hundred_kills_during_saves_never_lose_the_file(tmp_path):
    path, rng = tmp_path / "state", np.random.default_rng(0)
    calibrator = calibrated_on(np.arange(3000.0), window=3000)
    calibrator.save(path)
    for _ in range(100):
        if (child := os.fork()) == 0:
            try:
                while True:
                    calibrator.save(path)
            finally:
                os._exit(1)
        time.sleep(rng.uniform(0.005, 0.03))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL
        assert len(Saved.read(path).engine().scores(0, 0)) == 3000
    calibrator.save(path)
    assert list(tmp_path.iterdir()) == [path]


@pytest.fixture(params=["full disk", "file size limit"])
def cramped(request, tmp_path):
    """A folder, and a function after which no large file fits in it."""
    if request.param == "file size limit":
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        yield tmp_path, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4_000_000, before[1]))
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        return
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=1m", "none", tmp_path], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk needs root")
    yield tmp_path, lambda: None
    subprocess.run(["umount", tmp_path], check=True)


def test_a_full_disk_keeps_the_last_good_file(cramped):
    folder, fill = cramped
    calibrated_on(np.ones(30)).save(folder / "state")
    large = calibrated_on(np.ones(20_000))
    large.predict(1, range(20_000), np.zeros((20_000, 1, 2)))
    fill()
    with pytest.raises(OSError, match=r"(No space|too large).*state'"):
        large.save(folder / "state")
    assert [file.name for file in folder.iterdir()] == ["state"]
    assert len(Saved.read(folder / "state").engine().scores(0, 0)) == 30


def test_merge_keeps_every_score_and_inspect_shows_them(tmp_path, cli):
    for name, scores in (("a", np.arange(1.0, 901)), ("b", np.arange(901.0, 1201))):
        calibrated_on(scores).save(tmp_path / name)
    cli("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "both")
    shown = cli.json("inspect", tmp_path / "both")["tubes"]["dro"]
    assert (shown["sample_counts"], shown["radius_at_rest"]) == ({"": [1200]}, [1081])
    cli("merge", tmp_path / "both", tmp_path / "b", "-o", tmp_path / "again")
    assert "share many scores" in cli.err
    smaller = TubeCalibrator(ONE_STEP, window=400)
    smaller.load(tmp_path / "both")
    assert np.count_nonzero(smaller._engine.scores(0, 0) > 900) == 100
    assert probe(smaller, 0)["shift"].status == Status.CALIBRATED


def test_inspect_shows_each_band_and_puts_an_agent_at_rest_in_the_slowest(tmp_path, cli):
    # With no past, an agent's one-second error is also its speed.
    calibrated_on(np.repeat([0.25, 9], [30, 40]), speed_bands=[0.5, 2.5]).save(tmp_path / "state")
    shown = cli.json("inspect", tmp_path / "state")["tubes"]["cp"]
    assert (shown["sample_counts_by_band"], shown["radius_at_rest"]) == ([[30], [0], [40]], [0.25])
    assert "above 2.5 m/s: 40 scores" in cli("inspect", tmp_path / "state")


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"sampling": "all"}, "sampling = all"),
        ({}, {"delta": 0.2}, "least delta"),
        ({}, None, "twice"),
    ],
)
def test_merge_refuses_what_is_not_comparable(tmp_path, cli, first, second, message):
    calibrated_on(np.ones(30), **first).save(tmp_path / "a")
    calibrated_on(np.ones(30) if second is None else np.ones(40), **second or {}).save(
        tmp_path / "b"
    )
    assert message in cli.refusal("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "both")
    assert not (tmp_path / "both").exists()

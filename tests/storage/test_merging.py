"""Merging scores that were made with different models."""

import numpy as np
import pytest
import version1
from streams import ONE_POOL, ONE_STEP, along_x, binomial_slack, calibrated_on, feed, probe

from cpdro_ros import TubeCalibrator
from cpdro_ros.calibration.tubes import holds

GRID = {"step": 1, "horizon": 2, "tubes": ["cp"], **ONE_POOL}
KINDS = [{"coverage": "whole_path"}, {"shape": "ellipse"}]
KINDS += [KINDS[0] | KINDS[1], KINDS[1] | {"region_model": "motion"}]
# Per robot: the errors' bias and spread, by step and axis.
FLEETS = {
    "alike": [([0, 0], [[1, 0.2], [3, 0.6]])] * 2,
    "other bias": [([side, 0], [[0.3, 0.3], [0.6, 0.6]]) for side in (-4, 4)],
    "other shape": [([0, 0], [[0.2, 0.1], [3, 0.3]]), ([0, 0], [[0.2, 2], [0.3, 3]])],
}


def errors_of(robot, rng, agents):
    """The same bias and spread along every path, which points along x."""
    bias, spread = robot
    return bias + np.multiply(spread, rng.normal(size=(agents, 2, 2)))


def drive(calibrator, robot, rng, t, agents=100):
    ids, paths = [f"{t}-{i}" for i in range(agents)], np.tile([[5.0, 0], [10, 0]], (agents, 1, 1))
    tubes = feed(calibrator, t, ids, paths)["cp"]
    truth = paths + errors_of(robot, rng, agents)
    for step in range(2):
        calibrator.observe(t + step + 1, ids, truth[:, step])
    return tubes, truth


@pytest.mark.parametrize("fleet", FLEETS)
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_merged_file_covers_the_traffic_of_its_robots(kind, fleet, tmp_path, cli):
    rng, areas = np.random.default_rng(0), []
    for name, robot in enumerate(FLEETS[fleet]):
        calibrator = TubeCalibrator(GRID | kind, turnover=0)
        for t in range(0, 400, 4):
            tubes, _ = drive(calibrator, robot, rng, t)
        areas.append((tubes.semi_along * tubes.semi_across).mean())
        calibrator.save(tmp_path / str(name))
    cli("merge", tmp_path / "0", tmp_path / "1", "-o", tmp_path / "both")

    inside = []
    for robot in FLEETS[fleet]:
        merged = TubeCalibrator(GRID | kind, window=2000)
        merged.load(tmp_path / "both")
        tubes, truth = drive(merged, robot, rng, 0, agents=2000)
        inside.append(holds(tubes, truth)[:, 0])
    inside = np.concatenate(inside)
    held = inside.all(axis=1).mean() if "coverage" in kind else inside.mean(axis=0).min()
    assert held >= 0.9 - binomial_slack(0.9, 1 / (1 / 2000 + 1 / 4000))
    if fleet == "alike":
        assert (tubes.semi_along * tubes.semi_across).mean() < 1.3 * np.mean(areas)


def test_files_of_different_region_models_are_refused(tmp_path, cli):
    files = [tmp_path / model for model in ("regression", "motion")]
    for file in files:
        calibrator = TubeCalibrator(GRID, shape="ellipse", region_model=file.name)
        for t in (0, 4):
            drive(calibrator, FLEETS["alike"][0], np.random.default_rng(t), t)
        calibrator.save(file)
    assert "region model: motion" in cli("inspect", files[1])
    assert "different region models, motion and regression" in cli.refusal(
        "merge", *files, "-o", tmp_path / "both"
    )


def save_one_agent(path, rng):
    calibrator = TubeCalibrator(ONE_STEP)
    for t in range(120):
        tubes = feed(calibrator, t, [path.name], along_x(rng.uniform(1, 2, 1)))["cp"]
    assert (tubes.guarantee, tubes.sample_count) == ("marginal", 100)
    calibrator.save(path)
    return path


def probed(path):
    calibrator = TubeCalibrator(ONE_STEP)
    calibrator.load(path)
    return probe(calibrator, 0)["cp"]


def test_two_files_of_one_agent_each_still_claim_only_marginal_coverage(tmp_path, cli):
    rng = np.random.default_rng(0)
    cli("merge", *(save_one_agent(tmp_path / name, rng) for name in "ab"), "-o", tmp_path / "both")
    assert cli.json("inspect", tmp_path / "both")["tubes"]["cp"]["guarantee"] == "marginal"
    tubes = probed(tmp_path / "both")
    assert (tubes.guarantee, tubes.sample_count) == ("marginal", 100)


def test_different_agents_replace_the_repeats_of_a_merged_file(tmp_path, cli):
    files = [save_one_agent(tmp_path / "one", np.random.default_rng(0)), tmp_path / "many"]
    calibrated_on(np.arange(3.0, 153)).save(files[1])
    cli("merge", *files, "-o", tmp_path / "both")
    assert "regions differ" not in cli.err
    tubes = probed(tmp_path / "both")
    assert (tubes.guarantee, tubes.sample_count) == ("two_level", 151)


def test_version_1_discs_join_a_file_with_bands_and_its_ellipses_say_what_to_do(tmp_path, cli):
    for name in ("discs", "ellipses_with_classes"):
        calibrator = TubeCalibrator(version1.recorded(name)["settings"])
        version1.frames(calibrator, range(1000, 1400))
        calibrator.save(tmp_path / name)
    cli("merge", version1.FOLDER / "discs.cpdro", tmp_path / "discs", "-o", tmp_path / "both")
    assert cli.json("inspect", tmp_path / "both")["settings"]["speed_bands"] == [0.5, 2.5]
    files = (tmp_path / name, version1.FOLDER / f"{name}.cpdro")
    assert "--load and --save" in cli.refusal("merge", *files, "-o", tmp_path / "ellipses")

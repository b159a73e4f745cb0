"""Replays with one agent as the robot."""

import numpy as np
import pytest
from checkout import ROOT
from harness import read_track_table

from cpdro_ros.data.ego import find_egos
from cpdro_ros.evaluation.driving.boxes import corners, distance
from cpdro_ros.evaluation.driving.candidates import round_real_path
from cpdro_ros.evaluation.driving.margins import RULES, least_margins
from cpdro_ros.evaluation.driving.scene_truth import SceneTruth, Sightings
from cpdro_ros.evaluation.driving.text import growing_rule

DRIVING = ("--config", ROOT / "config/driving.yaml")
HEADER = "scene,t,agent_id,class,x,y,yaw,length,width"


def write(path, rows, header=HEADER):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def street(path, scenes, seed=0):
    """The ego drives along x, and a car ahead of it in the next lane drifts at random."""
    rng, rows = np.random.default_rng(seed), []
    for scene in range(scenes):
        start, lane = rng.uniform(6, 14), rng.choice([-3, 3])
        drift = rng.normal(0, 0.25, (9, 2)).cumsum(axis=0).cumsum(axis=0)
        for tick, (x, y) in enumerate(drift):
            rows.append((scene, tick / 2, "me", "car", 4 * tick, 0, 0, 4, 2))
            rows.append((scene, tick / 2, "other", "car", start + 4 * tick + x, lane + y, 0, 4, 2))
    return write(path, rows)


def test_box_distances_agree_with_points_along_the_edges():
    rng = np.random.default_rng(0)
    boxes = rng.uniform([-5, -5, -4, 1, 1, 0], [5, 5, 4, 6, 1, 0], (2, 200, 6))
    ends, share = corners(boxes) @ [1, 1j], np.linspace(0, 1, 61)[:, None]
    edges = ends[:, :, None] * share + np.roll(ends, 1, axis=-1)[:, :, None] * (1 - share)
    one, other = edges.reshape(2, 200, -1)
    sampled = np.abs(one[:, :, None] - other[:, None]).min(axis=(1, 2))
    # Points are at most 0.1 m apart, and boxes of one width cannot lie deep within each other.
    np.testing.assert_allclose(distance(*boxes), sampled, atol=0.1)
    assert 0.05 < np.mean(distance(*boxes) == 0) < 0.5


def test_the_first_candidate_is_the_real_path_and_a_standing_car_does_not_slide():
    times, lookahead = np.arange(4.0), np.array([1.0, 2, 3])
    track = np.array([[0, 10 * t, np.pi / 2, 4, 2, 0] for t in times])
    plans = round_real_path(times, track, lookahead)
    np.testing.assert_allclose(plans[0], track[1:], atol=1e-9)
    ends = {(round(x), round(y)) for x, y in plans[:, -1, :2]}
    assert ends == {(x, y) for x in (-3, 0, 3) for y in (15, 30, 45)}
    track[:, 1] = 0
    assert not round_real_path(times, track, lookahead)[..., :2].any()


def test_truth_is_interpolated_only_within_a_track_and_lies_along_its_course(tmp_path):
    rows = [(t, "a", 0, 2 * t, 4, 3) for t in (0, 1, 4, 5)] + [(t, "b", 9, 9, 4, 3) for t in (0, 1)]
    tracks = read_track_table(write(tmp_path / "t.csv", rows, "t,agent_id,x,y,length,width"))
    a, b = SceneTruth(tracks, 1.25).boxes(np.arange(2), np.array([0.5, -0.5, 2, 5.5]))
    np.testing.assert_allclose([a[0], b[0]], [[0, 1, np.pi / 2, 4, 3, 0], [9, 9, 0, 0, 0, 2.5]])
    assert np.isnan([a[1:], b[1:]]).all()


def test_longest_is_the_vehicle_that_lives_longest_and_then_gets_farthest(tmp_path):
    lives = [("walker", "pedestrian", 9, 1), ("parked", "car", 8, 0), ("brief", "car", 3, 30)]
    rows = [
        ("s", t, name, kind, speed * t, 0, 0, 4, 2)
        for name, kind, life, speed in [*lives, ("bus", "vehicle.bus.rigid", 8, 5)]
        for t in range(life)
    ]
    assert find_egos(read_track_table(write(tmp_path / "t.csv", rows)), "longest") == {"s": "bus"}


def test_an_ego_that_is_not_there_is_refused(cli, table):
    assert "no agent has the id 'nobody'" in cli.refusal("replay", table, "--ego", "nobody")
    assert "no car" in cli.refusal("replay", "simulated-crowd", "--ego", "longest")


def test_conflicts_and_margins_are_those_of_the_geometry(cli, tmp_path):
    """Only the fast, straight plan reaches the car ahead. The follower is not counted."""
    bodies = [("me", 0, 4), ("ahead", 11, 4), ("behind", -8, 4)]
    rows = [
        ("s", t / 2, name, "car", x + 5 * t, 0, 0, length, 0.2)
        for name, x, length in bodies
        for t in range(8)
    ]
    summary = cli.json("replay", write(tmp_path / "t.csv", rows), "--ego", "me", *DRIVING)
    driving = summary["driving"]
    assert summary["predictions"] == 2 * 7
    counts = [driving[key] for key in ("frames", "conflicts", "free_plans", "own_paths")]
    assert counts == [2, 2, 16, 2]
    # The fallback's discs catch and block everything.
    assert (driving["tubes"]["cp"]["caught"], driving["tubes"]["cp"]["blocked"]) == (1, 1)
    # In the first frame the car ahead has no prediction, and a margin takes it to stand still.
    assert driving["margins"][0]["blocked"] > 0
    assert driving["with_prediction"]["cp"]["matching_margin"] == {
        "margin": 0,
        "caught": 1,
        "caught_moving": 1,
        "blocked": 0,
        "own_blocked": 0,
    }


def with_parked_car(path, x, y, ticks):
    """The ego drives along x at 5 m/s, and has plans in the first six frames."""
    rows = [("s", t / 2, "me", "car", 2.5 * t, 0, 0, 4, 2) for t in range(12)]
    return write(path, rows + [("s", t / 2, "parked", "car", x, y, 0, 4, 2) for t in ticks])


@pytest.mark.parametrize(("x", "blocked_frames"), [(60, 4), (6, 3), (-1, 0)])
def test_a_lost_agent_blocks_unless_it_was_last_seen_behind(cli, tmp_path, x, blocked_frames):
    """It is seen in two frames and kept for two more. The ego passes x = 6 before the last."""
    source = with_parked_car(tmp_path / "t.csv", x, 30, range(2))
    driving = cli.json("replay", source, "--ego", "me", *DRIVING)["driving"]
    assert (driving["frames"], driving["free_plans"]) == (6, 54)
    assert driving["tubes"]["cp"]["blocked"] == pytest.approx(blocked_frames / 6)


def test_without_fallback_a_new_agent_is_missed_and_an_infinite_tube_blocks(cli, tmp_path):
    """A car turns up in the last two frames with plans. Only the fast, straight plan reaches it."""
    source = with_parked_car(tmp_path / "t.csv", 35.5, 0, range(4, 12))
    plain = ("--set", "fallback=false")
    driving = cli.json("replay", source, "--ego", "me", *DRIVING, *plain)["driving"]
    assert (driving["frames"], driving["unbounded_frames"], driving["conflicts"]) == (6, 1, 2)
    assert driving["tubes"]["cp"]["caught"] == 0.5
    assert driving["tubes"]["cp"]["own_blocked"] == pytest.approx(1 / 6)


def test_sightings_use_nothing_from_later(tmp_path):
    rows = [(t, "lost", 2 * t + 50 * (t > 1), 0) for t in (0, 0.5, 1, 2)]
    rows += [(1.5, "new", 7, 0), (2, "new", 9, 0), (2, "unseen", 0, 0)]
    truth = SceneTruth(read_track_table(write(tmp_path / "t.csv", rows, "t,agent_id,x,y")), 1.25)
    seen = truth.sightings(1.5).take(np.array([truth.index[n] for n in ("lost", "new", "unseen")]))
    np.testing.assert_array_equal(seen.age, [0.5, 0, np.inf])
    np.testing.assert_array_equal(seen.boxes[:2, 0], [2, 7])
    np.testing.assert_array_equal(seen.velocity[:2, 0], [2, np.nan])


def test_a_growing_margin_touches_from_its_least_rate_on():
    """Judged by `distance`, on boxes grown as `Rule` says, for new, lost and tracked agents."""
    rng, lookahead, agents = np.random.default_rng(0), np.array([1.0, 2, 3]), 30
    plans = rng.uniform([-9, -9, -4, 4, 2, 0], [9, 9, 4, 4, 2, 0], (5, 3, 6))
    boxes = rng.uniform([-20, -20, -4, 1, 1, 0], [20, 20, 4, 6, 2, 0], (agents, 6))
    age, velocity = rng.choice([0, 0.7], agents), rng.normal(0, 3, (agents, 2))
    velocity[:8] = np.nan
    none = np.full((agents, 1, 3), np.nan)
    fixed, rates = least_margins(plans, Sightings(boxes, age, velocity), none, none, lookahead)
    t, moved = age[:, None] + lookahead, np.repeat(boxes[:, None], 3, axis=1)
    moved[..., :2] += np.nan_to_num(velocity)[:, None] * t[..., None]
    bare = distance(plans[:, None], moved).min(axis=-1)
    np.testing.assert_allclose(fixed, np.where(bare <= 20, bare, np.inf), atol=1e-9)
    for rule, least in zip(RULES, np.moveaxis(rates, -1, 0), strict=True):
        gain = 1 + rule.speed_gain * np.sqrt(np.hypot(*velocity.T))
        gain[:8] = rule.new_gain
        for factor, expected in ((1.001, True), (0.999, least == 0)):
            growth = factor * least[..., None] * gain[:, None] * t
            grown = np.repeat(moved[None], len(plans), axis=0)
            grown[..., 3] += 2 * (rule.fixed + growth)
            grown[..., 4] += 2 * (rule.fixed + rule.across * growth)
            assert ((distance(plans[:, None], grown).min(axis=-1) == 0) == expected).all()


def test_conflicts_are_caught_with_fewer_plans_blocked_than_by_ordinary_tubes(cli, tmp_path):
    source, report = street(tmp_path / "street.csv", 400), tmp_path / "report.html"
    both = ("--set", "tubes=[cp,exact]", "--set", "exact.coverage=per_step")
    summary = cli.json("replay", source, "--ego", "me", *DRIVING, *both, "--report", report)
    tubes = summary["driving"]["tubes"]
    # A scene is one trial, and about half of them have a conflict.
    assert tubes["cp"]["caught"] > 0.95 - 3 * np.sqrt(0.05 * 0.95 / 200)
    assert tubes["cp"]["blocked"] < tubes["exact"]["blocked"]
    assert tubes["cp"]["matching_margin"]["caught"] >= tubes["cp"]["caught"]
    matched, at_level = tubes["cp"]["growing_margin"], tubes["cp"]["growing_margin_at_level"]
    assert matched["caught"] >= tubes["cp"]["caught"]
    assert min(at_level["caught"], at_level["caught_moving"]) >= 0.95
    # The errors grow with time, so a margin that does the same blocks less.
    assert matched["blocked"] < tubes["cp"]["matching_margin"]["blocked"]
    assert summary["driving"]["conflicts"] > 300
    assert "plans from above" in report.read_text("utf-8")


def test_a_growing_margin_is_described_by_its_growth_at_two_speeds():
    rule = {"rate": 0.5, "path": "straight", "fixed": 0, "speed_gain": 3, "new_gain": 4}
    text = growing_rule({**rule, "across": 0.3})
    parts = ("0.50 m per second", f"{0.5 * (1 + 3 * 10**0.5):.2f} if it moves at 10", "2.00", "30%")
    assert all(part in text for part in parts)


def test_a_bag_gives_the_same_answer_as_its_table(cli, tmp_path):
    source = street(tmp_path / "street.csv", 20)
    cli("convert", source, tmp_path / "bag", *DRIVING)
    table, bag = (
        cli.json("replay", s, "--ego", "me", *DRIVING) for s in (source, tmp_path / "bag")
    )
    assert table["driving"]["conflicts"] > 0
    assert table["driving"] == bag["driving"]


@pytest.mark.parametrize("coverage", ["conflict", "plan"])
def test_without_an_ego_a_tube_on_plans_says_that_it_got_none(cli, table, tmp_path, coverage):
    report = tmp_path / "report.html"
    text = cli("replay", table, *DRIVING, "--set", f"coverage={coverage}", "--report", report)
    assert "There were no plans" in text
    assert "name the robot with --ego" in report.read_text("utf-8")


def test_an_ego_that_never_lasts_a_horizon_is_reported(cli, tmp_path):
    source, report = street(tmp_path / "street.csv", 2), tmp_path / "report.html"
    summary = cli.json("replay", source, "--ego", "me", "--report", report)
    assert summary["driving"]["frames"] == 0
    assert any("made no plans" in warning for warning in summary["warnings"])


def test_a_replay_does_not_recommend_a_tube_for_chosen_plans(cli, tmp_path):
    source = street(tmp_path / "street.csv", 60)
    text = cli("replay", source, "--ego", "me", *DRIVING, "--set", "coverage=plan")
    assert "does not steer by the tubes" in text
    assert "Deploy" not in text


@pytest.mark.parametrize(("size", "conflicts"), [(2, 0), (0, 9)])
def test_only_an_ego_without_a_size_takes_that_of_the_settings(cli, tmp_path, size, conflicts):
    rows = [
        ("s", t / 2, name, "car", x, 0, 0, size, size)
        for name, x in (("me", 0), ("ahead", 20))
        for t in range(7)
    ]
    source = write(tmp_path / "t.csv", rows)
    summary = cli.json("replay", source, "--ego", "me", *DRIVING, "--set", "ego_radius=50")
    assert summary["driving"]["conflicts"] == conflicts

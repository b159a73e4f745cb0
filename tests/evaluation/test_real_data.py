"""The figures that the project promises on real data."""

import gzip

import pytest
from checkout import ROOT

# Method, DRO radius, eta and rho; then mean coverage and radius.
UNSHIFTED = {
    ("split", None, 0, 0): (0.900, 24.0),
    ("hoeffding", None, 0, 0): (0.934, 27.0),
    ("exact", None, 0, 0): (0.912, 25.0),
    ("bernstein", None, 0, 0): (0.926, 26.2),
    ("dro", 1, 0, 0): (0.912, 25.0),
    ("dro", 3, 0, 0): (0.934, 27.0),
}
SHIFTED = {
    ("split", None, 0, 0): (0.664, 21.0),
    ("hoeffding", None, 8, 0): (0.924, 31.8),
    ("dro", 3, 8, 0): (0.925, 31.9),
    ("split", None, 5, 0.05): (0.913, 31.0),
    ("hoeffding", None, 5, 0.05): (0.975, 37.6),
    ("dro", 3, 5, 0.05): (0.943, 33.6),
    ("exact", None, 5, 0.05): (0.926, 32.0),
}
SHIFT_STUDY = (
    "--calibrate-on",
    "manoeuvre=straight",
    "--eta",
    0,
    5,
    8,
    "--rho",
    0,
    0.05,
    "--radius",
    3,
)


@pytest.fixture
def vehicles(data):
    return data / "nuscenes_prediction.csv.gz"


@pytest.mark.parametrize(("flags", "reference"), [((), UNSHIFTED), (SHIFT_STUDY, SHIFTED)])
def test_the_papers_tables(cli, vehicles, flags, reference):
    study = cli.json("evaluate", vehicles, *flags)
    assert study["scores"]["count"] == 49_787
    rows = {
        (row["method"], row["dro_radius"], row["eta"], row["rho"]): row for row in study["results"]
    }
    for key, (coverage, radius) in reference.items():
        assert rows[key]["mean_coverage"] == pytest.approx(coverage, abs=0.005)
        assert rows[key]["radius"] == pytest.approx(radius, abs=0.2)


def test_the_stream_is_covered_and_tight_takes_far_less_road(cli, vehicles):
    discs = cli.json("replay", vehicles)["tubes"]
    summary = cli.json("replay", vehicles, "--config", ROOT / "config/tight.yaml")
    assert (summary["settings"]["shape"], summary["settings"]["per_class"]) == ("ellipse", True)
    tight = summary["tubes"]
    assert (
        min(
            step["coverage"]
            for tubes in (discs, tight)
            for tube in tubes.values()
            for step in tube["steps"]
        )
        >= 0.895
    )
    # Within a fifth of the radius that covers exactly 90%, which only hindsight knows.
    assert discs["cp"]["steps"][-1]["mean_radius"] <= 1.2 * UNSHIFTED["split", None, 0, 0][1]
    disc_area, tight_area = (
        sum(step["mean_area"] for step in tubes["cp"]["steps"]) for tubes in (discs, tight)
    )
    assert tight_area <= 0.6 * disc_area


def test_one_pool_is_not_recommended_on_scenes_of_parked_cars(cli, data):
    text = cli("replay", data / "nuscenes_mini.csv.gz", "--set", "speed_bands=[]")
    verdict = text.partition("Deploy none")[2]
    assert "2.5 m/s" in verdict
    assert "leave speed_bands at its default" in verdict


def test_agentformer(cli, vehicles, data):
    assert "minFDE5 3.857 m" in cli(
        "evaluate", vehicles, "--predictions", data / "agentformer_submission.json.gz"
    )


def test_the_odometry_bag(cli, data, tmp_path):
    (tmp_path / "bare").write_bytes(
        gzip.decompress((data / "autoware_odometry.db3.gz").read_bytes())
    )
    packed, bare = (
        cli.json("replay", path) for path in (data / "autoware_odometry.db3.gz", tmp_path / "bare")
    )
    assert (bare["predictions"], bare["tubes"]) == (2129, packed["tubes"])
    assert bare["tubes"]["cp"]["steps"][0]["scored"] > 0

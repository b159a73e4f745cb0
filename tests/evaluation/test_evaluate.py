import subprocess
import sys

import numpy as np
import pytest
from checkout import ROOT
from streams import binomial_slack

from cpdro_ros import Estimator


def example(name, *arguments):
    return subprocess.run(
        [sys.executable, ROOT / "examples" / name, *arguments],
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def test_a_column_of_scores_follows_the_exact_law(cli, tmp_path):
    np.save(tmp_path / "scores.npy", np.linspace(0, 1, 200_000))
    study = cli.json("evaluate", tmp_path / "scores.npy", "--k", 100, "--trials", 4000)
    rows = {row["method"]: row for row in study["results"]}
    for method in ("split", "exact"):
        rate = 1 - Estimator(method).coverage_cdf(100, 0.9)
        assert rows[method]["two_level_rate"] == pytest.approx(rate, abs=binomial_slack(rate, 4000))
        assert rows[method]["two_level_error"] == pytest.approx(
            binomial_slack(rate, 4000) / 4, rel=0.1
        )
        assert rows[method]["radius"] == pytest.approx(
            Estimator(method).mean_coverage(100), abs=4 * 0.03 / 4000**0.5
        )
    assert (rows["hoeffding"]["radius"], rows["hoeffding"]["vacuous_share"]) == (None, 1)
    assert study == cli.json("evaluate", tmp_path / "scores.npy", "--k", 100, "--trials", 4000)


def test_calibration_scores_are_not_tested_on(cli, tmp_path):
    (tmp_path / "ten").write_text("\n".join(map(str, range(10))))
    split = cli.json("evaluate", tmp_path / "ten", "--k", 9)["results"][0]
    assert (
        split["mean_coverage"]
        == split["two_level_rate"]
        == pytest.approx(0.9, abs=binomial_slack(0.9, 1000))
    )
    assert "K is 10, and there are 10 scores" in cli.refusal(
        "evaluate", tmp_path / "ten", "--k", 10
    )


def test_a_shift_study_by_any_column(cli, tmp_path):
    scores = np.linspace(0, 1, 5000)
    (tmp_path / "s.csv").write_text(
        "score,Weather\n" + "".join(f"{s},dry\n{s + 0.5},wet\n" for s in scores)
    )
    study = cli.json(
        "evaluate", tmp_path / "s.csv", "--test-on", "weather=wet", "--eta", 0, 0.5, "--trials", 200
    )
    rates = {(row["method"], row["eta"] > 0): row["two_level_rate"] for row in study["results"]}
    assert (
        rates["hoeffding", False],
        rates["hoeffding", True],
        rates["estimated_budget", True],
    ) == (0, 1, 1)
    assert "the source has: dry, wet" in cli.refusal(
        "evaluate", tmp_path / "s.csv", "--test-on", "weather=snow"
    )


def test_the_classification_study_on_a_real_classifier(cli, tmp_path):
    example("digits.py", tmp_path / "digits.csv")
    rows = cli.json("evaluate", tmp_path / "digits.csv", "--k", 500, "--radius", 0.01, 1)["results"]
    split, hoeffding, *_, vacuous = rows
    assert split["mean_coverage"] == pytest.approx(451 / 501, abs=0.003)
    assert 1 < split["set_size"] < hoeffding["set_size"] < 4
    assert (split["vacuous_share"], vacuous["vacuous_share"], vacuous["set_size"]) == (0, 1, 10)


def test_the_convergence_example_gives_the_papers_table():
    rows = [line[32:].split() for line in example("convergence.py").splitlines()[2:]]
    at_1000 = [0.939, 0.931, 1.550, 1.404, 0.851, 0.835, 2.800, 2.483, 0.841, 0.810]
    # Four standard errors of the difference of two means of 500 trials, for the widest law.
    assert [float(row[6]) for row in rows] == pytest.approx(at_1000, abs=0.032)
    assert [row[4] for row in rows[::2]] == ["inf"] * 5


def test_a_small_test_set_does_not_count_against_a_proof(cli, tmp_path):
    np.save(tmp_path / "scores.npy", np.arange(1500.0))
    assert "Use exact" in cli("evaluate", tmp_path / "scores.npy")
    assert "Its measured rate is lower" in cli.out

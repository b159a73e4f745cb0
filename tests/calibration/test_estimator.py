import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from streams import binomial_slack

from cpdro_ros import Estimator

DELTAS = ("0.001", "0.01", "0.05", "0.07", "0.1", "0.2", "0.32", "0.5", "0.55", "0.9")
COUNTS = (*range(1, 130), 199, 499, 999, 1000, 9999, 123_456)


def levels():
    for delta in DELTAS:
        for rho in ("0", "0.0005", "0.03", "0.06", "0.1", "0.3"):
            if Fraction(rho) < Fraction(delta):
                yield float(delta), float(rho), Fraction(delta) - Fraction(rho)


def test_split_and_dro_ranks_equal_rational_arithmetic():
    for delta, rho, d in levels():
        split, dro = (Estimator(method, delta, rho=rho) for method in ("split", "dro"))
        for k in COUNTS:
            assert split.rank(k) == math.ceil((k + 1) * (1 - d + ((2 - d) / k if rho else 0)))
            assert dro.rank(k) == math.ceil(k * (1 - d))


@pytest.mark.parametrize("beta", ["0.01", "0.1", "0.25", "0.5", "0.81", "0.9"])
def test_exact_rank_equals_rational_arithmetic(beta):
    for delta, rho, d in levels():
        for k in (*range(1, 40), 74, 99):
            rank, tail = k + 1, Fraction(0)
            for spare in range(k):
                tail += math.comb(k, spare) * d**spare * (1 - d) ** (k - spare)
                if tail > Fraction(beta):
                    break
                rank = k - spare
            assert Estimator("exact", delta, float(beta), rho=rho).rank(k) == rank


def test_exact_rank_is_the_least_for_large_counts():
    for k in (1000, 54_321, 10**7):
        for beta in (1e-9, 0.1):
            j = Estimator("exact", 0.1, beta).rank(k)
            assert stats.beta.cdf(0.9, j, k + 1 - j) <= beta < stats.beta.cdf(0.9, j - 1, k + 2 - j)


def test_relaxed_ranks_bracket_their_root_in_rational_arithmetic():
    surprise = Fraction("2.302585092994045684017991454684364207601")  # ln 10
    for delta, rho, d in levels():
        for k in COUNTS:
            terms = {
                "hoeffding": (0, surprise / (2 * k)),
                "bernstein": (2 * surprise / k, 2 * d * surprise / k),
            }
            for method, (linear, square) in terms.items():
                j = Estimator(method, delta, rho=rho).rank(k)
                above, below = (Fraction(rank, k + 1) - (1 - d) - linear for rank in (j, j - 1))
                assert max(below, 0) ** 2 < square <= max(above, 0) ** 2


@pytest.mark.parametrize(
    ("delta", "least"),
    [
        (0.2, [47, 14, 86]),
        (0.1, [170, 29, 172]),
        (0.05, [639, 59, 343]),
        (0.01, [15178, 299, 1712]),
        (0.001, [1499866, 2995, 17119]),
    ],
)
def test_least_scores_are_the_papers(delta, least):
    assert [
        Estimator(m, delta, 0.05).least_scores() for m in ("hoeffding", "exact", "bernstein")
    ] == least


def test_thresholds():
    scores = np.random.default_rng(0).permutation(np.arange(1.0, 1001))
    expected = {"split": 901, "hoeffding": 935, "bernstein": 927, "exact": 913, "dro": 900}
    assert {m: Estimator(m).threshold(scores) for m in expected} == expected
    assert Estimator("dro", eta=0.5, rho=0.05, radius=3).threshold(scores) == 953.5
    assert Estimator("dro", radius=3, radius_rule="scaled").threshold(
        scores
    ) == 900 + 3 / math.sqrt(1000)
    assert Estimator("dro", radius_rule="cp").threshold(scores) == 913
    certified = Estimator("dro", radius_rule="certified", density=0.5)
    assert certified.threshold(scores) == pytest.approx(900 + 2 * math.sqrt(math.log(20) / 2000))
    assert (certified.guarantee, Estimator("dro").guarantee) == ("two_level", "ambiguity_set")


def test_too_few_scores_give_infinity():
    assert Estimator().threshold(np.ones(21)) == Estimator("dro").threshold([]) == math.inf
    assert Estimator().threshold(np.ones(22)) == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Estimator(rho=0.1), "rho is 0.1; allowed: 0 <= rho < delta = 0.1"),
        (lambda: Estimator(delta=1), "delta is 1; allowed"),
        (lambda: Estimator(beta=math.nan), "beta is nan"),
        (lambda: Estimator(eta=-1), "eta is -1"),
        (lambda: Estimator("exakt"), "'exakt'; allowed: split"),
        (lambda: Estimator(radius=1), "belong to the method dro"),
        (lambda: Estimator("dro", radius_rule="certified"), "density is 0"),
        (lambda: Estimator().threshold([1, math.nan]), "score 1 is NaN"),
        (lambda: Estimator().threshold([[1, 2]]), "one dimension"),
    ],
)
def test_impossible_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("method", ["split", "hoeffding", "exact", "bernstein", "dro"])
def test_the_law_of_coverage_matches_simulation(method):
    estimator, trials = Estimator(method), 4000
    coverage = np.array(
        [estimator.threshold(s) for s in np.random.default_rng(1).random((trials, 300))]
    )
    j = estimator.rank(300)
    assert estimator.coverage_cdf(300, 0.9) == pytest.approx(stats.beta.cdf(0.9, j, 301 - j))
    assert (
        stats.kstest(coverage, np.vectorize(lambda c: estimator.coverage_cdf(300, c))).pvalue > 1e-4
    )
    assert abs(coverage.mean() - estimator.mean_coverage(300)) < 4 * coverage.std() / trials**0.5


@pytest.mark.parametrize("method", ["hoeffding", "exact", "bernstein", "dro"])
def test_two_level_claims_hold_under_the_worst_shift_in_the_budget(method):
    certified = {"radius_rule": "certified", "density": 1} if method == "dro" else {}
    estimator = Estimator(method, 0.2, eta=0.03, rho=0.05, **certified)
    thresholds = np.array(
        [estimator.threshold(s) for s in np.random.default_rng(2).random((3000, 400))]
    )
    # All scores move up by eta, and the lowest 5% to infinity.
    assert np.mean(thresholds - 0.03 - 0.05 >= 0.8) >= 0.9 - binomial_slack(0.9, 3000)

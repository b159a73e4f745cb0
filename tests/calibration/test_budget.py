import numpy as np
import pytest
from scipy import stats
from streams import binomial_slack

from cpdro_ros import ShiftBudget

SHIFTS = {
    "none": stats.expon(),
    "moved": stats.expon(1),
    "stretched": stats.expon(scale=2),
    "heavy": stats.lomax(2),
}


@pytest.mark.parametrize("name", SHIFTS)
def test_pairs_and_threshold_hold_at_their_confidence(name):
    rng, recent, trials = np.random.default_rng(0), SHIFTS[name], 300
    grid, covered, bounded, thresholds = np.linspace(0, 12, 400), [], [], []
    for _ in range(trials):
        budget = ShiftBudget(rng.exponential(size=800), recent.rvs(1500, random_state=rng))
        true_rho = np.max(stats.expon.cdf(grid) - recent.cdf(grid + budget.eta[:, None]), axis=1)
        bounded.append((budget.rho >= true_rho).all())
        thresholds.append(budget.threshold(0.1))
        covered.append(recent.cdf(thresholds[-1]) >= 0.9)
    assert min(np.mean(covered), np.mean(bounded)) >= 0.9 - binomial_slack(0.9, trials)
    assert np.median(thresholds) < recent.ppf(0.99)


def test_small_samples_give_infinity_and_bad_ones_an_error():
    assert ShiftBudget(np.arange(1000), np.arange(20)).threshold() == np.inf
    with pytest.raises(ValueError, match="recent holds NaN"):
        ShiftBudget([1], [np.nan])

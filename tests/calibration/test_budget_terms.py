"""The budget's formulas, exactly: its bounds are too loose for sampling to miss one term."""

import math

import numpy as np
import pytest

from cpdro_ros import ShiftBudget

# Unequal sizes, so that neither sample's term can stand in for the other's.
REFERENCE = np.arange(1.0, 2001)
RECENT = REFERENCE[3::4] + 40
# For each eta, the most by which the recent empirical CDF lags: 40 - eta, and 3 between its points.
GAPS = {0: 43 / 2000, 40: 3 / 2000}


def dkw(scores, beta):
    """The one-sided bound exp(-2 n error^2), solved for half of beta."""
    return math.sqrt(-math.log(beta / 2) / (2 * len(scores)))


@pytest.mark.parametrize("beta", [0.1, 0.3])
def test_rho_allows_for_the_sampling_error_of_both_samples(beta):
    expected = [gap + dkw(REFERENCE, beta) + dkw(RECENT, beta) for gap in GAPS.values()]
    assert ShiftBudget(REFERENCE, RECENT, beta, list(GAPS)).rho == pytest.approx(expected)


@pytest.mark.parametrize("eta", GAPS)
def test_the_threshold_allows_for_the_sampling_error_of_the_recent_sample(eta):
    # It is read off the reference sample itself, so that sample's error does not enter.
    rank = math.ceil(len(REFERENCE) * (0.8 + GAPS[eta] + dkw(RECENT, 0.1)))
    assert ShiftBudget(REFERENCE, RECENT, 0.1, [eta]).threshold(0.2) == REFERENCE[rank - 1] + eta

"""The paper's scalar studies: how CP and DRO thresholds approach the true quantile. Needs SciPy."""

import numpy as np
from scipy import stats

from cpdro_ros import Estimator

DELTA, BETA, TRIALS = 0.1, 0.05, 500
SIZES = (1, 10, 100, 1000, 10_000)
# Each with the paper's r1 in the DRO radius r1 / sqrt(K).
DISTRIBUTIONS = {
    "Uniform": (stats.uniform(), 1),
    "Normal": (stats.norm(), 4),
    "Beta(2,2)": (stats.beta(2, 2), 1),
    "Exp(1)": (stats.expon(), 6),
    "Truncated normal": (stats.truncnorm(-1, 1), 2),
}


def main() -> None:
    rng = np.random.default_rng(0)
    print("Mean threshold, and in brackets the exact two-level rate")
    print(f"{'K':<32}" + "".join(f"{size:>15}" for size in SIZES) + f"{'truth':>8}")
    for name, (law, r1) in DISTRIBUTIONS.items():
        truth = law.ppf(1 - DELTA)
        samples = [law.rvs((TRIALS, size), random_state=rng) for size in SIZES]
        estimators = {
            "CP": Estimator("hoeffding", DELTA, BETA),
            f"DRO r1={r1}": Estimator("dro", DELTA, BETA, radius=r1, radius_rule="scaled"),
        }
        for label, estimator in estimators.items():
            cells = []
            for size, trials in zip(SIZES, samples, strict=True):
                mean = np.mean([estimator.threshold(scores) for scores in trials])
                # It covers enough when its order statistic is within the offset of the truth.
                rate = 1 - estimator.coverage_cdf(size, law.cdf(truth - estimator.offset(size)))
                cells.append(f"{mean:.3f} ({rate:.2f})".rjust(15))
            print(f"{name + ', ' + label:<32}{''.join(cells)}{truth:>8.3f}")


if __name__ == "__main__":
    main()

#include "cpdro/estimator.hpp"

#include <gtest/gtest.h>

#include "base/limits.hpp"

using namespace cpdro;

TEST(Estimator, ReadsLevelsAsDecimals) {
  EXPECT_EQ((Estimator{Method::split}.rank(99)), 90U);
  EXPECT_EQ((Estimator{Method::split, 0.32}.rank(74)), 51U);
  EXPECT_EQ((Estimator{Method::exact}.rank(1000)), 913U);
}

TEST(Estimator, HasRoomForTheLargestCount) {
  EXPECT_EQ((Estimator{Method::dro}.rank(limits::kScores)), 900'000'000U);
  EXPECT_EQ((Estimator{Method::split, 0.999999999999999}.rank(limits::kScores)), 1U);
}

TEST(Estimator, FindsTheLeastCountAtExtremeLevels) {
  for (const Method method :
       {Method::split, Method::hoeffding, Method::exact, Method::bernstein, Method::dro}) {
    for (const double delta : {5e-324, 1e-17, 1e-9, 0.5, 1 - 1e-16}) {
      for (const double beta : {5e-324, 0.5, 1 - 1e-16}) {
        const Estimator estimator{method, delta, beta, 0, delta / 2};
        const std::size_t least = estimator.least_scores();
        ASSERT_TRUE(least == 0 || (estimator.rank(least) >= 1 && estimator.rank(least) <= least));
        ASSERT_TRUE(least == 0 || estimator.rank(least - 1) > least - 1);
      }
    }
  }
}

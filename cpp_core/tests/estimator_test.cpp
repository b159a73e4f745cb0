#include "cpdro/estimator.hpp"

#include "base/limits.hpp"
#include "check.hpp"

using namespace cpdro;

int main() {
  CHECK((Estimator{Method::split}.rank(99) == 90));
  CHECK((Estimator{Method::split, 0.32}.rank(74) == 51));
  CHECK((Estimator{Method::exact}.rank(1000) == 913));
  // The integer arithmetic has room for the largest count.
  CHECK((Estimator{Method::dro}.rank(limits::kScores) == 900'000'000));
  CHECK((Estimator{Method::split, 0.999999999999999}.rank(limits::kScores) == 1));
  for (const Method method :
       {Method::split, Method::hoeffding, Method::exact, Method::bernstein, Method::dro}) {
    for (const double delta : {5e-324, 1e-17, 1e-9, 0.5, 1 - 1e-16}) {
      for (const double beta : {5e-324, 0.5, 1 - 1e-16}) {
        const Estimator estimator{method, delta, beta, 0, delta / 2};
        const std::size_t least = estimator.least_scores();
        CHECK(least == 0 || (estimator.rank(least) >= 1 && estimator.rank(least) <= least));
        CHECK(least == 0 || estimator.rank(least - 1) > least - 1);
      }
    }
  }
}

#include "base/column.hpp"

#include <mutex>

namespace cpdro {
namespace {

// Enough for the columns of one message of a few thousand agents.
constexpr std::size_t kMostSpare = 32, kLargestSpare = 1 << 18;

using Owned = std::unique_ptr<std::vector<double>>;

struct Spares {
  std::mutex mutex;  // a column may be released by the thread that draws it
  std::vector<Owned> columns;
};

}  // namespace

Column reused_column(std::size_t size) {
  static const auto spares = std::make_shared<Spares>();
  Owned column;
  if (const std::lock_guard lock(spares->mutex); !spares->columns.empty()) {
    column = std::move(spares->columns.back());
    spares->columns.pop_back();
  }
  if (!column) column = std::make_unique<std::vector<double>>();
  column->resize(size);
  return {column.release(), [home = spares](std::vector<double>* released) {
            Owned spare(released);
            const std::lock_guard lock(home->mutex);
            if (home->columns.size() < kMostSpare && spare->capacity() <= kLargestSpare)
              home->columns.push_back(std::move(spare));
          }};
}

Column zero_column(std::size_t size) {
  thread_local Column last;
  if (!last || last->size() != size) last = std::make_shared<std::vector<double>>(size);
  return last;
}

}  // namespace cpdro

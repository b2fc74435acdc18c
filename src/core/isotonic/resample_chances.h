// Unequal chances for the residuals of a window.
#pragma once

#include <vector>

#include "core/base/executor.h"
#include "core/base/random.h"

namespace calib {

// Draws a number with given chances, in constant time on average (Chen and Asau, 1974).
class Lottery {
 public:
  Lottery() = default;
  explicit Lottery(const std::vector<double>& chances);

  bool empty() const { return sums_.empty(); }
  std::size_t draw(Random& random) const {
    const double at = random.uniform() * static_cast<double>(sums_.size());
    std::size_t k = starts_[static_cast<std::size_t>(at)];
    while (sums_[k] <= at) ++k;
    return k;
  }

 private:
  std::vector<double> sums_;           // Cumulative, in units of the mean chance.
  std::vector<std::uint32_t> starts_;  // The first whose sum exceeds each whole number.
};

// Raises the mean of `terms` towards 0 by changing their `counts` of rows, as empirical likelihood
// does (Owen, 2001), but no further than its 95% interval reaches.
void tilt_upwards(const Executor& executor, const std::vector<double>& terms,
                  std::vector<double>& counts);

}  // namespace calib

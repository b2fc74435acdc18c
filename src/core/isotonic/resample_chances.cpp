#include "core/isotonic/resample_chances.h"

#include <algorithm>
#include <numeric>

#include "core/base/numeric.h"

namespace calib {

Lottery::Lottery(const std::vector<double>& chances)
    : sums_(chances.size()), starts_(chances.size() + 1) {
  std::partial_sum(chances.begin(), chances.end(), sums_.begin());
  const double unit = sums_.back() / static_cast<double>(sums_.size());
  for (double& sum : sums_) sum /= unit;
  sums_.back() = kInf;
  for (std::size_t j = 0, k = 0; j < starts_.size(); ++j) {
    while (sums_[k] <= static_cast<double>(j)) ++k;
    starts_[j] = static_cast<std::uint32_t>(k);
  }
}

// A count is divided by 1 - strength * term / largest. Both the mean and the log likelihood ratio
// rise with the strength until the mean is 0, so bisection finds where either reaches its limit.
void tilt_upwards(const Executor& executor, const std::vector<double>& terms,
                  std::vector<double>& counts) {
  constexpr double kHalfChiSquare = 3.841458820694124 / 2;
  const double largest = *std::max_element(terms.begin(), terms.end());
  if (largest <= 0) return;
  const auto divisor = [&](double strength, std::size_t k) {
    return 1 - strength * (terms[k] / largest);
  };
  const auto falls_short = [&](double strength) {
    executor.poll();
    double total = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      total += counts[k] * terms[k] / divisor(strength, k);
    }
    if (!(total < 0)) return false;
    double logs = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      logs += counts[k] * std::log(divisor(strength, k));
    }
    return logs < kHalfChiSquare;
  };
  double strength = 0;
  for (int bit = 1; bit <= 20; ++bit) {
    const double stronger = strength + std::ldexp(1.0, -bit);
    if (falls_short(stronger)) strength = stronger;
  }
  for (std::size_t k = 0; k < terms.size() && strength > 0; ++k) counts[k] /= divisor(strength, k);
}

}  // namespace calib

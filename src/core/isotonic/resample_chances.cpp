#include "core/isotonic/resample_chances.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/base/numeric.h"

namespace calib {
namespace {

// Sums of counts times x / (1 - s x) and log(1 - s x), for x = term / largest and s from 0 to 1.
// The many small x enter through the sums of their powers, so that each s costs little.
class Tilt {
 public:
  Tilt(const std::vector<double>& terms, const std::vector<double>& counts, double largest) {
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const double x = terms[k] / largest;
      if (std::abs(x) > kSmall) {
        large_.emplace_back(x, counts[k]);
        continue;
      }
      Pair power = counts[k] * Pair{x, x * x};
      for (Pair& sum : powers_) {
        sum += power;
        power *= x * x;
      }
    }
  }

  std::pair<double, double> at(double strength) const {
    double total = 0;
    double logs = 0;
    for (std::size_t j = 2 * powers_.size(); j > 0; --j) {
      const double sum = powers_[(j - 1) / 2][(j - 1) % 2];
      total = total * strength + sum;
      logs = (logs - sum / static_cast<double>(j)) * strength;
    }
    for (const auto& [x, count] : large_) {
      total += count * x / (1 - strength * x);
      logs += count * std::log(1 - strength * x);
    }
    return {total, logs};
  }

 private:
  // The series then stop at 1e-11 of their first terms.
  static constexpr double kSmall = 0.25;
  std::array<Pair, 9> powers_ = {};
  std::vector<std::pair<double, double>> large_;
};

}  // namespace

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
  if (largest <= 0 || std::inner_product(terms.begin(), terms.end(), counts.begin(), 0.0) >= 0) {
    return;
  }
  const Tilt tilt(terms, counts, largest);
  double strength = 0;
  for (int bit = 1; bit <= 20; ++bit) {
    executor.poll();
    const double stronger = strength + std::ldexp(1.0, -bit);
    const auto [total, logs] = tilt.at(stronger);
    if (total < 0 && logs < kHalfChiSquare) strength = stronger;
  }
  for (std::size_t k = 0; k < terms.size() && strength > 0; ++k) {
    counts[k] /= 1 - strength * (terms[k] / largest);
  }
}

}  // namespace calib

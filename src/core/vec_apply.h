// Chooses a score's formula, and applies it to a block of rows.
#pragma once

#include "vec_scores.h"

namespace calib {
namespace {

template <class Function>
CALIB_TARGET double apply(const Function function, const double* y, const double* z, std::size_t n,
                          double* out) {
  Vec sum = splat(0);
  std::size_t i = 0;
  for (; i + kLanes <= n; i += kLanes) {
    const Vec value = function(load(y + i), load(z + i));
    store(value, out + i);
    sum += value;
  }
  double total = lane_sum(sum);
  if (i < n) {
    const Vec value = function(load_tail(y + i, n - i, 1), load_tail(z + i, n - i, 1));
    for (std::size_t lane = 0; i + lane < n; ++lane) {
      out[i + lane] = value[lane];
      total += value[lane];
    }
  }
  return total;
}

CALIB_INLINE double apply_power(double b, double factor, bool symmetric, const double* y,
                                const double* z, std::size_t n, double* out) {
  const double low = std::exp(-300 / (std::abs(b) + 1));
  if (b < 0.5) return apply(PowerDeviance<true>{b, factor, low, symmetric}, y, z, n, out);
  return apply(PowerDeviance<false>{b, factor, low, symmetric}, y, z, n, out);
}

CALIB_INLINE double apply_tweedie(double power, const double* y, const double* z, std::size_t n,
                                  double* out) {
  const double b = 2 - power;
  if (power == 0) return apply(SquaredError<false>{}, y, z, n, out);
  if (b == 1) return apply(Poisson{}, y, z, n, out);
  if (b == 0) return apply(Gamma{}, y, z, n, out);
  return apply_power(b, 2, false, y, z, n, out);
}

CALIB_INLINE double apply_log_loss(const double* y, const double* z, std::size_t n, double* out) {
  const double total = apply(BinaryLogLoss{}, y, z, n, out);
  return std::isnan(total) ? apply(LogLoss{}, y, z, n, out) : total;
}

CALIB_TARGET inline double score_block(const Score& score, const double* y, const double* z,
                                       std::size_t n, double* out) {
  const double a = score.a;
  switch (score.formula) {
    case Formula::kSquaredError:
      return apply(SquaredError<false>{}, y, z, n, out);
    case Formula::kBrier:
      return apply(SquaredError<true>{}, y, z, n, out);
    case Formula::kTweedie:
      return apply_tweedie(a, y, z, n, out);
    case Formula::kHomogeneous:
      return apply_power(a, a * (a - 1), true, y, z, n, out);
    case Formula::kLogLoss:
      return apply_log_loss(y, z, n, out);
    case Formula::kMisclassification:
      return apply(Misclassification{a}, y, z, n, out);
    case Formula::kPinball:
      return apply(Pinball{a, score.b}, y, z, n, out);
    case Formula::kExpectile:
      return apply(Expectile{a}, y, z, n, out);
    case Formula::kElementaryQuantile:
      return apply(Elementary<true>{a, score.b}, y, z, n, out);
    case Formula::kElementaryExpectile:
      return apply(Elementary<false>{a, score.b}, y, z, n, out);
    case Formula::kIdentifyQuantile:
      return apply(Identification<true>{a}, y, z, n, out);
    case Formula::kIdentifyExpectile:
      return apply(Identification<false>{a}, y, z, n, out);
    case Formula::kZeroOne:
      return apply(ZeroOne{}, y, z, n, out);
    case Formula::kHinge:
      return apply(Hinge{}, y, z, n, out);
    case Formula::kPercentageError:
      return apply(RelativeError<true>{}, y, z, n, out);
    case Formula::kRelativeError:
      return apply(RelativeError<false>{}, y, z, n, out);
    default:
      std::fill(out, out + n, kNaN);
      return kNaN;
  }
}

}  // namespace
}  // namespace calib

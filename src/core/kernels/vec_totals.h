// Sums of deviances over a block, without the rows' own values.
//
// A sum needs only absolute accuracy in its terms, which is much cheaper than the relative accuracy
// of formulas.h. Each function gives NaN where the terms cancel too far for 1e-12, and for rows at
// the edge of the domain or beyond it. The caller then takes the values one by one.
#pragma once

#include "core/kernels/vec_math.h"

namespace calib {
namespace {

// Terms err by a few 1e-16 of their size, so a sum must keep this share of it.
constexpr double kLeastShare = 2e-3;
constexpr double kLeastValue = 0x1p-300;

CALIB_INLINE double vouched(double total, double size, bool valid) {
  return valid && total >= kLeastShare * size ? total : kNaN;
}

// Calls step(y, z) for each vector of rows, and fills the last with perfect predictions of 1.
template <class Step>
CALIB_INLINE void sweep_pairs(Step& step, const double* y, const double* z, std::size_t n) {
  std::size_t i = 0;
#pragma GCC unroll 2
  for (; i + kLanes <= n; i += kLanes) step(load(y + i), load(z + i));
  if (i < n) step(load_tail(y + i, n - i, 1), load_tail(z + i, n - i, 1));
}

// A sum of logarithms is the logarithm of a product: mantissas are multiplied, and exponents added.
// A block's mantissas stay below 2^kBlock.
struct LogProduct {
  static_assert(kBlock <= 1000);
  Vec mantissa;
  Bits exponent;

  // For normal positive x.
  CALIB_INLINE void multiply(Vec x) {
    mantissa *= from_bits((bits_of(x) & ((Key{1} << 52) - 1)) | bits_of(splat(1)));
    exponent += bits_of(x) >> 52;
  }
  CALIB_INLINE double log(std::size_t n) const {
    double product = 1;
    Key biased = 0;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      product *= mantissa[lane];
      biased += exponent[lane];
    }
    const std::size_t factors = (n + kLanes - 1) / kLanes * kLanes;
    return (static_cast<double>(biased) - 1023 * static_cast<double>(factors)) * kLn2 +
           std::log(product);
  }
};

struct GammaStep {
  LogProduct ratios;
  Vec excess, least;
  CALIB_INLINE void operator()(Vec y, Vec z) {
    const Vec ratio = y / z;
    ratios.multiply(ratio);
    excess += ratio - 1.0;
    least = vmin(least, vmin(ratio, z));
  }
};

CALIB_TARGET inline double gamma_total(const double* y, const double* z, std::size_t n) {
  GammaStep step{{splat(1), Bits{}}, splat(0), splat(1)};
  sweep_pairs(step, y, z, n);
  return 2 * vouched(lane_sum(step.excess) - step.ratios.log(n), static_cast<double>(n),
                     lane_min(step.least) >= kLeastValue);
}

struct LogLossStep {
  LogProduct hits;
  Vec least;
  Bits strays;  // Stays 0 while y is 0 or 1, and z lies from 0 to 1.
  CALIB_INLINE void operator()(Vec y, Vec z) {
    const Vec other = 1.0 - y;
    const Vec hit = vabs(other - z);
    hits.multiply(hit);
    least = vmin(least, hit);
    strays |= bits_of(y * other) | bits_of((z * 0.0) * (1.0 - z));
  }
};

CALIB_TARGET inline double log_loss_total(const double* /*parameters*/, const double* y,
                                          const double* z, std::size_t n) {
  LogLossStep step{{splat(1), Bits{}}, splat(1), Bits{}};
  sweep_pairs(step, y, z, n);
  return vouched(-step.hits.log(n), static_cast<double>(n),
                 lane_or(step.strays) == 0 && lane_min(step.least) >= kLeastValue);
}

// The logarithm's series waits for the division, so each has a loop of its own. That lets the
// processor overlap more rows.
using Scratch = std::array<double, kBlock>;

struct PoissonStep {
  double* quotients;
  double* outcomes;
  Vec rest, size, least;
  Bits signs;
  CALIB_INLINE void operator()(Vec y, Vec z) {
    const Vec positive = vmax(y, splat(0x1p-100 * kLeastValue));
    const Reduced reduced = reduce_ratio(positive, z);
    store((positive - reduced.near) / (positive + reduced.near), quotients);
    store(y, outcomes);
    quotients += kLanes;
    outcomes += kLanes;
    rest += (y * reduced.k) * kLn2 + (z - y);
    size += y + z;
    least = vmin(least, z);
    signs |= bits_of(y);
  }
};

CALIB_TARGET inline double poisson_total(const double* y, const double* z, std::size_t n) {
  Scratch quotients;
  Scratch outcomes;
  PoissonStep step{quotients.data(), outcomes.data(), splat(0), splat(0), splat(1), Bits{}};
  sweep_pairs(step, y, z, n);
  Vec logs = splat(0);
#pragma GCC unroll 2
  for (std::size_t i = 0; i < n; i += kLanes) {
    const Vec s = load(&quotients[i]);
    logs += (load(&outcomes[i]) * s) * (2.0 + (s * s) * atanh_series(s * s));
  }
  const double size = lane_sum(step.size);
  const bool valid = (lane_or(step.signs) & kSignBit) == 0 && lane_min(step.least) >= kLeastValue &&
                     size <= 1 / kLeastValue;
  return 2 * vouched(lane_sum(step.rest + logs), size / 2, valid);
}

// 2^x for |x| < 1000, by a polynomial that is exact at Chebyshev's nodes.
CALIB_INLINE Vec power_of_two(Vec x) {
  const Vec rounded = x + kRounder;
  const Vec r = x - (rounded - kRounder);
  const Vec r2 = r * r;
  const Vec r4 = r2 * r2;
  const Vec low =
      (1.0 + r * 0.69314718055995) + r2 * (0.24022650695910097 + r * 0.05550410866444772);
  const Vec middle = (0.009618129107606888 + r * 0.0013333558230164974) +
                     r2 * (0.0001540353044173605 + r * 1.5252657260200837e-05);
  const Vec high =
      (1.321544258792169e-06 + r * 1.0208690299958306e-07) + r2 * 7.072585949269224e-09;
  return from_bits(bits_of(low + r4 * (middle + r4 * high)) + (bits_of(rounded) << 52));
}

// Powers x^b of a block. An x of 0 is taken as 1.
struct Powers {
  Scratch values;
  Scratch quotients;
  double reach;  // The largest |log2| of a power, or nearly so; infinite if an x is out of range.

  CALIB_INLINE void take(const double* x, std::size_t n, double b) {
    Vec least = splat(1);
    Vec most = splat(1);
    for (std::size_t i = 0; i < n; i += kLanes) {
      const Vec given = i + kLanes <= n ? load(x + i) : load_tail(x + i, n - i, 1);
      const Vec positive = given + (given == 0.0 ? splat(1) : splat(0));
      const Reduced reduced = reduce_ratio(positive, splat(1));
      store((positive - reduced.near) / (positive + reduced.near), &quotients[i]);
      store(reduced.k * b, &values[i]);
      least = vmin(least, positive);
      most = vmax(most, positive);
    }
    const double low = lane_min(least);
    const double widest = std::max(1 / low, lane_max(most));
    const bool inside = low > 0 && widest <= 1 / kLeastValue;
    reach = inside ? std::abs(b) * static_cast<double>((to_key(widest) >> 52) - 3070) : kInf;
#pragma GCC unroll 2
    for (std::size_t i = 0; i < n; i += kLanes) {
      const Vec s = load(&quotients[i]);
      const Vec log = 2.0 + (s * s) * atanh_series(s * s);
      store(load(&values[i]) + (s * (b / kLn2)) * log, &values[i]);
    }
#pragma GCC unroll 2
    for (std::size_t i = 0; i < n; i += kLanes) store(power_of_two(load(&values[i])), &values[i]);
  }
};

struct PowerStep {
  const double* y_powers;
  const double* z_powers;
  double b;
  Vec total, size, least_y, least_z;
  CALIB_INLINE void operator()(Vec y, Vec z) {
    const Vec own = y == 0.0 ? splat(0) : load(y_powers);
    const Vec slope = load(z_powers);
    y_powers += kLanes;
    z_powers += kLanes;
    total += own - slope * (z + b * (y - z));
    size += own + slope * (z + std::abs(b) * (y + z));
    least_y = vmin(least_y, y);
    least_z = vmin(least_z, z);
  }
};

// The sum of y^b - z^(b - 1) (z + b (y - z)), over b (b - 1).
CALIB_TARGET inline double power_total(double b, const double* y, const double* z, std::size_t n) {
  Powers of_y;
  Powers of_z;
  of_y.take(y, n, b);
  of_z.take(z, n, b - 1);
  PowerStep step{of_y.values.data(), of_z.values.data(), b, splat(0), splat(0), splat(1), splat(1)};
  sweep_pairs(step, y, z, n);
  const double reach = std::max(of_y.reach, of_z.reach);
  const bool valid =
      reach < 300 && lane_min(step.least_z) > 0 && (b > 0 || lane_min(step.least_y) > 0);
  const double factor = b * (b - 1);
  // A power's relative error grows with its logarithm.
  const double size = lane_sum(step.size) * (0.5 + reach / 8);
  return vouched(lane_sum(step.total) / factor, size / std::abs(factor), valid);
}

CALIB_TARGET inline double tweedie_total(const double* power, const double* y, const double* z,
                                         std::size_t n) {
  const double b = 2 - *power;
  if (b == 0) return gamma_total(y, z, n);
  if (b == 1) return poisson_total(y, z, n);
  // Near those two, the terms always cancel too far.
  return *power == 0 || std::abs(b * (b - 1)) < 0.02 ? kNaN : 2 * power_total(b, y, z, n);
}

}  // namespace
}  // namespace calib

// Vectors of CALIB_LANES doubles, with a logarithm and an exponential.
//
// Every function carries the including file's CALIB_TARGET and has internal linkage, so that code
// for one instruction set can never stand in for that of another.
#pragma once

#include "core/kernels/kernels.h"

#ifndef CALIB_TARGET
#define CALIB_TARGET
#endif
#define CALIB_INLINE CALIB_TARGET inline __attribute__((always_inline))

namespace calib {
namespace {

constexpr std::size_t kLanes = CALIB_LANES;
using Vec = double __attribute__((vector_size(8 * CALIB_LANES)));
using Bits = std::uint64_t __attribute__((vector_size(8 * CALIB_LANES)));
using Ints = int __attribute__((vector_size(4 * CALIB_LANES)));

constexpr double kLn2 = 0.693147180559945309417;
// Adding this to a small number leaves its nearest integer in the low bits.
constexpr double kRounder = 0x1.8p52;

CALIB_INLINE Vec splat(double x) { return x - Vec{}; }
CALIB_INLINE Bits bits_of(Vec x) { return reinterpret_cast<Bits>(x); }
CALIB_INLINE Vec from_bits(Bits x) { return reinterpret_cast<Vec>(x); }
CALIB_INLINE Vec vmin(Vec a, Vec b) { return a < b ? a : b; }
CALIB_INLINE Vec vmax(Vec a, Vec b) { return a > b ? a : b; }
CALIB_INLINE Vec vabs(Vec x) { return from_bits(bits_of(x) & ~kSignBit); }

CALIB_INLINE Vec load(const double* x) {
  Vec v;
  std::memcpy(&v, x, sizeof v);
  return v;
}

CALIB_INLINE void store(Vec v, double* x) { std::memcpy(x, &v, sizeof v); }

// The first n < kLanes values, then `filler`.
CALIB_INLINE Vec load_tail(const double* x, std::size_t n, double filler) {
  Vec lane = {};
  for (std::size_t i = 0; i < kLanes; ++i) lane[i] = static_cast<double>(i);
  Vec v = splat(filler);
  for (std::size_t i = 0; i < n; ++i) v = lane == static_cast<double>(i) ? splat(x[i]) : v;
  return v;
}

CALIB_INLINE double lane_sum(Vec v) {
  double sum = v[0];
  for (std::size_t i = 1; i < kLanes; ++i) sum += v[i];
  return sum;
}

CALIB_INLINE double lane_min(Vec v) {
  double least = v[0];
  for (std::size_t i = 1; i < kLanes; ++i) least = v[i] < least ? v[i] : least;
  return least;
}

CALIB_INLINE double lane_max(Vec v) { return -lane_min(-v); }

CALIB_INLINE Key lane_or(Bits x) {
  Key all = 0;
  for (std::size_t lane = 0; lane < kLanes; ++lane) all |= x[lane];
  return all;
}

// log(y / z) = whole + 2 s + tail. The parts stay apart, so that a deviance can cancel the leading
// term on paper rather than in floating point.
struct LogRatio {
  Vec whole;  // A multiple of log 2; 0 where y and z are close.
  Vec s;
  Vec tail;
};

// z times 2^k, within a factor of 1.5 of y.
struct Reduced {
  Vec k;
  Vec near;
};

// For normal positive y and z.
CALIB_INLINE Reduced reduce_ratio(Vec y, Vec z) {
  const Bits biased = (bits_of(y) - bits_of(z) + (kSignBit + (Key{1} << 51))) >> 52;
  return {from_bits(biased + bits_of(splat(kRounder))) - (kRounder + 2048),
          from_bits((bits_of(z) + kSignBit) + (biased << 52))};
}

// (2 atanh(s) - 2 s) / s^3 for t = s^2 <= 0.04, by a polynomial that is exact at Chebyshev's nodes.
CALIB_INLINE Vec atanh_series(Vec t) {
  const Vec t2 = t * t;
  const Vec high = (0.18184697986234472 + t * 0.1528157284825945) + t2 * 0.15137730825316933;
  const Vec middle = (0.2857142884986201 + t * 0.2222218112856853) + t2 * high;
  return (0.6666666666666696 + t * 0.3999999999929388) + t2 * middle;
}

// For normal positive y and z; `gap` is y - z, which the caller may know more exactly than they.
// With z scaled by 2^k to lie near y, the rest is 2 atanh(s) for s = (y - z) / (y + z), |s| <= 0.2.
CALIB_INLINE LogRatio log_ratio(Vec y, Vec z, Vec gap) {
  const Reduced reduced = reduce_ratio(y, z);
  const Vec s = (reduced.k == 0.0 ? gap : y - reduced.near) / (y + reduced.near);
  const Vec t = s * s;
  return {reduced.k * kLn2, s, (s * t) * atanh_series(t)};
}

CALIB_INLINE Vec log_value(const LogRatio& log) { return log.whole + (2.0 * log.s + log.tail); }

// exp(x) = power (1 + r + rest), for |x| < 700.
struct Exponential {
  Vec power;  // Of two; 1 for small x.
  Vec r;
  Vec rest;
};

CALIB_INLINE Exponential exponential(Vec x) {
  const Vec rounded = x * (1 / kLn2) + kRounder;
  const Vec k = rounded - kRounder;
  const Vec r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
  const Vec r2 = r * r;
  const Vec r4 = r2 * r2;
  const Vec low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const Vec middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const Vec high =
      (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
  return {from_bits((bits_of(rounded) + 1023) << 52), r, r2 * (low + r4 * (middle + r4 * high))};
}

CALIB_INLINE Vec vexp(Vec x) {
  const Exponential e = exponential(x);
  return e.power * (1.0 + (e.r + e.rest));
}

// exp(x) - 1 - x, to full relative accuracy.
CALIB_INLINE Vec exp_excess(Vec x) {
  const Exponential e = exponential(x);
  return e.power == 1.0 ? e.rest : ((e.power - 1.0) - x) + e.power * (e.r + e.rest);
}

}  // namespace
}  // namespace calib

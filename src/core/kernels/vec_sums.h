// Sums over one block. Lanes past the end of a block hold weight 0 and repeat its first value.
#pragma once

#include "core/kernels/vec_math.h"

namespace calib {
namespace {

// Calls step(a, b, w) for each vector of rows.
template <class Step>
CALIB_INLINE void sweep(Step& step, const double* a, const double* b, const double* w,
                        std::size_t n) {
  std::size_t i = 0;
  if (w == nullptr) {
    for (; i + kLanes <= n; i += kLanes) step(load(a + i), load(b + i), splat(1));
  } else {
    for (; i + kLanes <= n; i += kLanes) step(load(a + i), load(b + i), load(w + i));
  }
  if (i == n) return;
  static constexpr std::array<double, 8> kOnes = {1, 1, 1, 1, 1, 1, 1, 1};
  step(load_tail(a + i, n - i, a[0]), load_tail(b + i, n - i, b[0]),
       load_tail(w == nullptr ? kOnes.data() : w + i, n - i, 0));
}

struct ExtentStep {
  Vec min, max, fraction;
  Bits poisoned;
  CALIB_INLINE void operator()(Vec x, Vec /*unused*/, Vec /*unused*/) {
    min = vmin(x, min);
    max = vmax(x, max);
    poisoned |= bits_of(vabs(0.0 * x));
    fraction = vmax(vabs(x * (1.0 - x)), fraction);
  }
};

CALIB_TARGET inline Extent extent_block(const double* x, std::size_t n) {
  ExtentStep step{splat(kInf), splat(-kInf), splat(0), Bits{}};
  sweep(step, x, x, nullptr, n);
  return {lane_min(step.min), lane_max(step.max), lane_or(step.poisoned) == 0,
          lane_max(step.fraction) == 0};
}

struct SumStep {
  Vec weight, total, min_weight;
  CALIB_INLINE void operator()(Vec x, Vec /*unused*/, Vec w) {
    weight += w;
    total += w == 0.0 ? w : w * x;
    min_weight = vmin(w, min_weight);
  }
};

CALIB_TARGET inline BlockSums sums_block(const double* x, const double* w, std::size_t n) {
  SumStep step{splat(0), splat(0), splat(0)};
  sweep(step, x, x, w, n);
  return {lane_sum(step.weight), lane_sum(step.total), lane_min(step.min_weight)};
}

struct CentreStep {
  Vec weight, total, min, max;
  CALIB_INLINE void operator()(Vec x, Vec /*unused*/, Vec w) {
    weight += w;
    total += w == 0.0 ? w : w * x;
    min = vmin(x, min);
    max = vmax(x, max);
  }
};

struct SpreadStep {
  double centre;
  Vec s0, s1, s2, t0, t1, t2, t3, f0, f1, f2, f3, f4;
  CALIB_INLINE void operator()(Vec x, Vec /*unused*/, Vec w) {
    const Vec t = w * (x - centre);
    const Vec ww = w * w;
    const Vec wt = w * t;
    const Vec tt = t * t;
    s0 += ww;
    s1 += wt;
    s2 += tt;
    t0 += w * ww;
    t1 += w * wt;
    t2 += w * tt;
    t3 += t * tt;
    f0 += ww * ww;
    f1 += ww * wt;
    f2 += ww * tt;
    f3 += wt * tt;
    f4 += tt * tt;
  }
};

// With weights of 1, a sum is the same for every power of w.
struct EvenSpreadStep {
  double centre;
  Vec first, second, third, fourth;
  CALIB_INLINE void operator()(Vec x, Vec /*unused*/, Vec w) {
    const Vec t = w * (x - centre);
    const Vec tt = t * t;
    first += t;
    second += tt;
    third += t * tt;
    fourth += tt * tt;
  }
};

CALIB_TARGET inline BlockMoments moments_block(const double* x, const double* w, std::size_t n) {
  const Vec zero = splat(0);
  CentreStep first{zero, zero, splat(kInf), splat(-kInf)};
  sweep(first, x, x, w, n);
  const double weight = lane_sum(first.weight);
  const double total = lane_sum(first.total);
  const double min = lane_min(first.min);
  const double max = lane_max(first.max);
  const double centre = min == max ? min : total / weight;
  if (w == nullptr) {
    EvenSpreadStep even{centre, zero, zero, zero, zero};
    sweep(even, x, x, nullptr, n);
    const std::array<double, 5> p = {weight, lane_sum(even.first), lane_sum(even.second),
                                     lane_sum(even.third), lane_sum(even.fourth)};
    return {weight, total, min, max, centre, {p[0], p[1], p[2]}, {p[0], p[1], p[2], p[3]}, p};
  }
  SpreadStep s{};
  s.centre = centre;
  sweep(s, x, x, w, n);
  return {weight,
          total,
          min,
          max,
          s.centre,
          {lane_sum(s.s0), lane_sum(s.s1), lane_sum(s.s2)},
          {lane_sum(s.t0), lane_sum(s.t1), lane_sum(s.t2), lane_sum(s.t3)},
          {lane_sum(s.f0), lane_sum(s.f1), lane_sum(s.f2), lane_sum(s.f3), lane_sum(s.f4)}};
}

struct TotalsStep {
  double unit;
  Vec observed, predicted, bernoulli, nonzero;
  CALIB_INLINE void operator()(Vec y, Vec z, Vec w) {
    observed += w * y;
    predicted += w * z;
    bernoulli += (w * z) * (w * (1.0 - unit * z));
    nonzero += vmin(vabs(y), w) > 0.0 ? splat(1) : splat(0);
  }
};

CALIB_TARGET inline BlockTotals totals_block(const double* y, const double* z, const double* w,
                                             std::size_t n, double unit) {
  TotalsStep step{unit, splat(0), splat(0), splat(0), splat(0)};
  sweep(step, y, z, w, n);
  return {lane_sum(step.observed), lane_sum(step.predicted), lane_sum(step.bernoulli),
          lane_sum(step.nonzero)};
}

}  // namespace
}  // namespace calib

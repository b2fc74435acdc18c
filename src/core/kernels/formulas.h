// The formulas of the scores of one predicted number, and the table of all formulas.
//
// A formula gives NaN where it cannot vouch for 1e-12: at the edges of the domain, beyond them, and
// for extreme magnitudes. evaluate() passes those rows to score_edges.cpp.
#pragma once

#include "core/kernels/column_scores.h"
#include "core/kernels/vec_apply.h"
#include "core/kernels/vec_totals.h"
#include "core/kernels/wide_scores.h"

namespace calib {
namespace {

CALIB_INLINE Vec unless_below(Vec x, double limit, Vec value) {
  return x >= limit ? value : splat(kNaN);
}

// `value` where y and z both lie in [low, 1 / low]. A NaN among them must reach `value` by itself.
CALIB_INLINE Vec if_within(Vec y, Vec z, double low, Vec value) {
  return unless_below(vmin(y, z), low, vmax(y, z) <= 1 / low ? value : splat(kNaN));
}

CALIB_INLINE Vec if_probabilities(Vec y, Vec z, Vec value) {
  return unless_below(vmin(y * (1.0 - y), z * (1.0 - z)), 0, value);
}

constexpr double kTiny = 0x1p-500;

// y log(y / z) - (y - z). Near z, 2 y s - gap is exactly gap s.
CALIB_INLINE Vec half_poisson(Vec y, Vec gap, const LogRatio& log) {
  return (log.whole == 0.0 ? gap * log.s : y * (log.whole + 2.0 * log.s) - gap) + y * log.tail;
}

// u - log(1 + u) for u = y / z - 1. Near z, u - 2 s is exactly u s.
CALIB_INLINE Vec half_gamma(Vec u, const LogRatio& log) {
  return (log.whole == 0.0 ? u * log.s : u - (log.whole + 2.0 * log.s)) - log.tail;
}

CALIB_INLINE Vec half_poisson_or_zero(Vec y, Vec z, Vec gap) {
  const Vec positive = y == 0.0 ? z : y;
  const Vec value = half_poisson(y, gap, log_ratio(positive, z, gap));
  return if_within(positive, z, kTiny, y == 0.0 ? z : value);
}

template <bool kProbabilities>
struct SquaredError {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec value = (y - z) * (y - z);
    return kProbabilities ? if_probabilities(y, z, value) : value;
  }
};

struct Poisson {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return 2.0 * half_poisson_or_zero(y, z, y - z);
  }
};

struct Gamma {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return if_within(y, z, kTiny, 2.0 * half_gamma((y - z) / z, log_ratio(y, z, y - z)));
  }
};

// `factor` times the Bregman divergence of x^b / (b (b - 1)). It is written as a correction to the
// Gamma (b = 0) or the Poisson (b = 1) deviance, whichever is nearer, so no term has a pole there.
template <bool kNearGamma>
struct PowerDeviance {
  double b;
  double factor;
  double low;      // Values within [low, 1 / low] keep every exponential finite.
  bool symmetric;  // Takes pairs of negative values too.

  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    if (symmetric) {
      y = z < 0.0 ? -y : y;
      z = vabs(z);
    }
    const Vec positive = y == 0.0 ? z : y;
    const Vec gap = y - z;
    const LogRatio log = log_ratio(positive, z, gap);
    const Vec log_z = log_value(log_ratio(z, splat(1), z - 1.0));
    Vec value;
    if constexpr (kNearGamma) {
      const Vec excess = exp_excess(b * log_value(log)) * (1 / b);
      value = (excess - half_gamma(gap / z, log)) * (factor / (b - 1));
      value = (y == 0.0 ? splat(b > 0 ? factor / b : kNaN) : value) * vexp(b * log_z);
    } else {
      const Vec excess = exp_excess((b - 1) * log_value(log)) * (1 / (b - 1));
      value = y == 0.0 ? z : y * excess + half_poisson(y, gap, log);
      value = value * (factor / b) * vexp((b - 1) * log_z);
    }
    return if_within(positive, z, low, value);
  }
};

// For y of 0 or 1 only. The gap to 1 is passed exactly, which makes this a log1p.
struct BinaryLogLoss {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec hit = y == 0.0 ? 1.0 - z : z;
    const Vec miss = y == 0.0 ? z : 1.0 - z;
    const Vec value = log_value(log_ratio(splat(1), hit, miss));
    return y * (1.0 - y) == 0.0 ? unless_below(vmin(hit, miss), kTiny, value) : splat(kNaN);
  }
};

// The two classes' Poisson terms: each is non-negative, and their linear parts cancel.
struct LogLoss {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return half_poisson_or_zero(y, z, y - z) + half_poisson_or_zero(1.0 - y, 1.0 - z, z - y);
  }
};

struct Misclassification {
  double cost;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return if_probabilities(y, z, (z > cost ? (1.0 - y) * cost : y * (1 - cost)) + poison(y, z));
  }
};

CALIB_INLINE Vec side_weight(Vec y, Vec z, double level) {
  return z >= y ? splat(1 - level) : splat(level);
}

struct Pinball {
  double level;
  double factor;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return factor * side_weight(y, z, level) * vabs(z - y);
  }
};

struct Expectile {
  double level;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return side_weight(y, z, level) * (z - y) * (z - y);
  }
};

template <bool kQuantile>
struct Elementary {
  double level;
  double theta;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec size = side_weight(y, z, level) * (kQuantile ? splat(1) : vabs(theta - y));
    const Vec reached = vmin(y, z) <= theta ? size : splat(0);
    return (vmax(y, z) > theta ? reached : splat(0)) + poison(y, z);
  }
};

template <bool kQuantile>
struct Identification {
  double level;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    if (kQuantile) return (z >= y ? splat(1 - level) : splat(-level)) + poison(y, z);
    return 2.0 * side_weight(y, z, level) * (z - y);
  }
};

struct ZeroOne {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    return (y == z ? splat(0) : splat(1)) + poison(y, z);
  }
};

struct Hinge {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec value = vmax(y == 0.0 ? 1.0 + z : 1.0 - z, splat(0)) + poison(y, z);
    return y * (1.0 - y) == 0.0 ? value : splat(kNaN);
  }
};

template <bool kOverObserved>
struct RelativeError {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec value = vabs((z - y) / (kOverObserved ? y : z)) + poison(y, z);
    return y > 0.0 ? unless_below(z, 0, value) : splat(kNaN);
  }
};

// A prediction of 0 states no scale, and counts as no error.
struct SquaredRatioError {
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec error = z == 0.0 ? splat(0) : y / z - 1.0;
    return error * error + poison(y, z);
  }
};

CALIB_INLINE double apply_power(double b, double factor, bool symmetric, const double* y,
                                const double* z, std::size_t n, double* out) {
  const double low = std::exp(-300 / (std::abs(b) + 1));
  if (b < 0.5) return apply(PowerDeviance<true>{b, factor, low, symmetric}, y, z, n, out);
  return apply(PowerDeviance<false>{b, factor, low, symmetric}, y, z, n, out);
}

CALIB_TARGET inline double homogeneous_block(const double* degree, const double* y, const double* z,
                                             std::size_t n, double* out) {
  return apply_power(*degree, *degree * (*degree - 1), true, y, z, n, out);
}

CALIB_TARGET inline double tweedie_block(const double* power, const double* y, const double* z,
                                         std::size_t n, double* out) {
  const double b = 2 - *power;
  if (*power == 0) return apply(SquaredError<false>{}, y, z, n, out);
  if (b == 1) return apply(Poisson{}, y, z, n, out);
  if (b == 0) return apply(Gamma{}, y, z, n, out);
  return apply_power(b, 2, false, y, z, n, out);
}

CALIB_TARGET inline double log_loss_block(const double* /*parameters*/, const double* y,
                                          const double* z, std::size_t n, double* out) {
  const double total = apply(BinaryLogLoss{}, y, z, n, out);
  return std::isnan(total) ? apply(LogLoss{}, y, z, n, out) : total;
}

constexpr std::size_t kAny = Formula::kAny;
constexpr std::size_t kEach = Formula::kEach;

// The order has no meaning.
constexpr std::array kFormulas = {
    // id, parameters, columns, block, edge, wide, and perhaps total
    Formula{"squared_error", 0, 1, block_of<SquaredError<false>>, nullptr, nullptr},
    Formula{"brier", 0, 1, block_of<SquaredError<true>>, nullptr, nullptr},
    Formula{"tweedie", 1, 1, tweedie_block, tweedie_at_edge, nullptr, tweedie_total},
    Formula{"homogeneous", 1, 1, homogeneous_block, homogeneous_at_edge, nullptr},
    Formula{"log_loss", 0, 1, log_loss_block, log_loss_at_edge, nullptr, log_loss_total},
    Formula{"misclassification", 1, 1, block_of<Misclassification, 0>, nullptr, nullptr},
    Formula{"pinball", 2, 1, block_of<Pinball, 0, 1>, from_quarters, nullptr},
    Formula{"expectile", 1, 1, block_of<Expectile, 0>, nullptr, nullptr},
    Formula{"elementary_quantile", 2, 1, block_of<Elementary<true>, 0, 1>, nullptr, nullptr},
    Formula{"elementary_expectile", 2, 1, block_of<Elementary<false>, 0, 1>,
            elementary_from_quarters, nullptr},
    Formula{"identify_quantile", 1, 1, block_of<Identification<true>, 0>, nullptr, nullptr},
    Formula{"identify_expectile", 1, 1, block_of<Identification<false>, 0>, from_quarters, nullptr},
    Formula{"zero_one", 0, 1, block_of<ZeroOne>, nullptr, nullptr},
    Formula{"hinge", 0, 1, block_of<Hinge>, nullptr, nullptr},
    Formula{"percentage_error", 0, 1, block_of<RelativeError<true>>, nullptr, nullptr},
    Formula{"relative_error", 0, 1, block_of<RelativeError<false>>, nullptr, nullptr},
    Formula{"squared_ratio_error", 0, 1, block_of<SquaredRatioError>, nullptr, nullptr},
    Formula{"interval", 2, 2, nullptr, nullptr, pinballs_block<false>},
    Formula{"covered", 0, 2, nullptr, nullptr, row_by_row<covered_row>},
    Formula{"mean_sd", 0, 2, nullptr, nullptr, row_by_row<mean_sd_row>},
    Formula{"quantile_es", 2, 2, nullptr, nullptr, row_by_row<quantile_shortfall_row>},
    Formula{"sample_crps", 0, kAny, nullptr, nullptr, row_by_row<sample_crps_row>},
    Formula{"tail_excess", 2, 2, nullptr, nullptr, row_by_row<tail_excess_row>},
    Formula{"tail_outcome", 2, 2, nullptr, nullptr, row_by_row<tail_outcome_row>},
    Formula{"spread", 1, 2, nullptr, nullptr, row_by_row<spread_row>},
    Formula{"squared_residual", 0, 2, nullptr, nullptr, row_by_row<squared_residual_row>},
    Formula{"variance", 0, 2, nullptr, nullptr, row_by_row<variance_row>},
    Formula{"wis", kEach, kAny, nullptr, nullptr, pinballs_block<true>},
    Formula{"dispersion", kEach, kAny, nullptr, nullptr, wis_part_block<Part::kDispersion>},
    Formula{"overprediction", kEach, kAny, nullptr, nullptr, wis_part_block<Part::kOverprediction>},
    Formula{"underprediction", kEach, kAny, nullptr, nullptr,
            wis_part_block<Part::kUnderprediction>},
    Formula{"crossings", 0, kAny, nullptr, nullptr, crossings_block},
    Formula{"total", 0, kAny, nullptr, nullptr, total_block},
    Formula{"is_class", 1, kAny, nullptr, nullptr, is_class_block},
    Formula{"class_brier", 0, kAny, nullptr, nullptr, class_brier_block},
    Formula{"ranked_probability", 0, kAny, nullptr, nullptr, ranked_probability_block},
    Formula{"class_log_loss", 0, kAny, nullptr, nullptr, class_log_loss_block},
};

}  // namespace
}  // namespace calib

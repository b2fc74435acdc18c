// Scores of predictions that hold several numbers. formulas.h lists them.
#pragma once

#include <array>

#include "core/kernels/score_edges.h"

namespace calib {

// A formula of one row, whose finite predictions it may change.
using RowFormula = double (*)(const Score& score, double y, std::vector<double>& z);

template <RowFormula kFormula>
void row_by_row(const Executor& executor, const Score& score, const double* y, const Prediction& z,
                const Slice& block, double* out) {
  std::vector<double> values(z.size());
  for (std::size_t i = 0; i < block.size; ++i) {
    if (z.size() > 100) executor.poll();
    const std::size_t row = block.row(i);
    bool finite = std::isfinite(y[i]);
    for (std::size_t j = 0; j < z.size(); ++j) {
      values[j] = z[j][row];
      finite = finite && std::isfinite(values[j]);
    }
    out[i] = finite ? kFormula(score, y[i], values) : kNaN;
  }
}

// Squared error of the mean plus half the Poisson deviance of the second moment.
inline double mean_sd_row(const Score& /*score*/, double observed, std::vector<double>& z) {
  const double predicted = z[0];
  const double spread = z[1];
  if (spread < 0) return kNaN;
  const double scale = safe_scale(std::max({std::abs(observed), std::abs(predicted), spread}));
  const double y = scale * observed;
  const double mean = scale * predicted;
  const double sd = scale * spread;
  const double moment = mean * mean + sd * sd;
  // Near y^2 the rounded second moment has lost the gap, so that is summed from exact products.
  Sum gap = Sum::product(mean, mean);
  gap.add_product(-y, y);
  gap.normalise();
  gap.add_product(sd, sd);
  const double u = gap.value() / (y * y);
  double second = 0;
  if (y * y < 0x1p-900) {
    second = moment;
  } else if (std::abs(u) < 0.5) {
    second = y * y * log1p_shortfall(u);
  } else if (moment < 0x1p-900) {
    const double larger = std::max(std::abs(predicted), spread);
    const double ratio = larger > 0 ? std::min(std::abs(predicted), spread) / larger : 0;
    const double log = std::log(std::abs(observed)) - std::log(larger);
    second = y * y * (2 * log - std::log1p(ratio * ratio) - 1);
  } else {
    second = gap.value() - y * y * log_of_ratio(moment, y * y);
  }
  return ((mean - y) * (mean - y) + second) / scale / scale;
}

// The Fissler-Ziegel score of degree 0. Its parameters are the level, and 1 for the upper tail or
// -1 for the lower, which is mirrored.
inline double quantile_shortfall_row(const Score& score, double observed, std::vector<double>& z) {
  const double sign = score.parameters()[1];
  const double tail = sign > 0 ? 1 - score.parameters()[0] : score.parameters()[0];
  const double y = sign * observed;
  const double quantile = sign * z[0];
  const double shortfall = sign * z[1];
  if (shortfall <= 0) return kNaN;
  const auto ratio = [&](double h) {
    const double excess = std::max(h * y - h * quantile, 0.0) / tail;
    return (excess + (h * quantile - h * shortfall)) / (h * shortfall);
  };
  const double plain = ratio(1);
  return (std::isfinite(plain) || shortfall < 1 ? plain : ratio(0x1p-100)) + std::log(shortfall);
}

// The CRPS of m draws is twice their mean pinball loss, the i-th smallest at level (i - 1/2) / m.
// No term is negative, so nothing cancels.
inline double sample_crps_row(const Score& /*score*/, double y, std::vector<double>& draws) {
  std::sort(draws.begin(), draws.end());
  const auto m = static_cast<double>(draws.size());
  const double h =
      std::isfinite(std::abs(draws.front() - y) + std::abs(draws.back() - y)) ? 1 : 0.5;
  Sum sum;
  double rank = 0.5;
  for (const double draw : draws) {
    sum.add(((draw >= y ? m : 0) - rank) / m * (h * draw - h * y) / m);
    rank += 1;
  }
  return 2 / h * sum.value();
}

inline double covered_row(const Score& /*score*/, double y, std::vector<double>& z) {
  return z[0] <= y && y <= z[1] ? 1 : 0;
}

// The outcome's distance beyond the quantile, over the mass of the tail. Its mean is the distance
// from the quantile to the expected shortfall. The parameters are those of the score.
inline double tail_excess_row(const Score& score, double y, std::vector<double>& z) {
  const double level = score.parameters()[0];
  return score.parameters()[1] > 0 ? std::max(y - z[0], 0.0) / (1 - level)
                                   : std::max(z[0] - y, 0.0) / level;
}

// The quantile moved outwards by that excess. Its mean is the expected shortfall.
inline double tail_outcome_row(const Score& score, double y, std::vector<double>& z) {
  const double plain = z[0] + score.parameters()[1] * tail_excess_row(score, y, z);
  if (std::isfinite(plain)) return plain;
  // The excess may overflow where the sum does not.
  z[0] /= 2;
  return 2 * (z[0] + score.parameters()[1] * tail_excess_row(score, y / 2, z));
}

// The second column less the first, times the parameter.
inline double spread_row(const Score& score, double /*y*/, std::vector<double>& z) {
  return score.parameters()[0] * (z[1] - z[0]);
}

inline double squared_residual_row(const Score& /*score*/, double y, std::vector<double>& z) {
  return (y - z[0]) * (y - z[0]);
}

inline double variance_row(const Score& /*score*/, double /*y*/, std::vector<double>& z) {
  return z[1] * z[1];
}

}  // namespace calib

#include "score_further.h"

#include <array>

#include "score_edges.h"

namespace calib {
namespace {

// Squared error of the mean plus half the Poisson deviance of the second moment.
double mean_sd(double observed, double predicted, double spread) {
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

// The Fissler-Ziegel score of degree 0, for the upper tail with mass `tail`.
double quantile_shortfall(double tail, double y, double quantile, double shortfall) {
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
double sample_crps(double y, std::vector<double>& draws) {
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

double further(const Score& score, double y, std::vector<double>& z) {
  switch (score.formula) {
    case Formula::kCovered:
      return z[0] <= y && y <= z[1] ? 1 : 0;
    case Formula::kInterval:
      return z[0] > z[1] ? kNaN : 0;
    case Formula::kMeanSd:
      return z[1] >= 0 ? mean_sd(y, z[0], z[1]) : kNaN;
    case Formula::kQuantileShortfall:
      return quantile_shortfall(score.b > 0 ? 1 - score.a : score.a, score.b * y, score.b * z[0],
                                score.b * z[1]);
    case Formula::kSampleCrps:
      return sample_crps(y, z);
    default:
      return kNaN;
  }
}

void add_pinball(double level, const double* y, const Column& end, const Slice& block,
                 double* out) {
  std::array<double, kBlock> buffer;
  std::array<double, kBlock> loss;
  evaluate({Formula::kPinball, level, 1}, y, end.read(block, buffer.data()), block.size,
           loss.data());
  for (std::size_t i = 0; i < block.size; ++i) out[i] += loss[i];
}

}  // namespace

void evaluate_further(const Executor& executor, const Score& score, const double* y,
                      const Prediction& z, const Slice& block, double* out) {
  std::vector<double> values(z.size());
  for (std::size_t i = 0; i < block.size; ++i) {
    if (z.size() > 100) executor.poll();
    const std::size_t row = block.row(i);
    bool finite = std::isfinite(y[i]);
    for (std::size_t j = 0; j < z.size(); ++j) {
      values[j] = z[j][row];
      finite = finite && std::isfinite(values[j]);
    }
    out[i] = finite ? further(score, y[i], values) : kNaN;
  }
  if (score.formula == Formula::kInterval) {
    add_pinball(score.a, y, z[0], block, out);
    add_pinball(score.b, y, z[1], block, out);
  }
}

}  // namespace calib

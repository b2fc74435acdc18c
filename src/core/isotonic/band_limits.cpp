#include "core/isotonic/band_limits.h"

#include "core/isotonic/isotonic.h"

namespace calib {
namespace {

void sort_values(double* values, std::size_t count) {
  std::sort(values, values + count, [](double a, double b) { return to_key(a) < to_key(b); });
}

// At rank p (count + 1), so that a further draw falls below it with chance p.
double percentile(const double* sorted, std::size_t count, double p) {
  const auto size = static_cast<double>(count);
  const double rank = std::clamp(p * (size + 1), 1.0, size) - 1;
  const auto below = static_cast<std::size_t>(rank);
  const std::array<double, 2> ranks = {std::floor(rank), std::floor(rank) + 1};
  return interpolate(ranks.data(), sorted + below, std::min<std::size_t>(2, count - below), rank);
}

// Each curve is measured against the others, as a further one would be. Its depth is the fewest of
// them that lie at or below it at any point. At depth 0, its reach is the factor by which their
// range must be stretched from the median to hold it.
std::vector<double> lower_envelope(const Executor& executor, const std::vector<double>& fits,
                                   std::size_t count, double tail) {
  const std::size_t points = fits.size() / count;
  std::vector<double> sorted = fits;
  std::vector<std::size_t> depths(count, count);
  std::vector<double> reaches(count, 1);
  for (std::size_t p = 0; p < points; ++p) {
    executor.poll();
    double* values = &sorted[p * count];
    sort_values(values, count);
    const double median = values[count / 2];
    for (std::size_t r = 0; r < count; ++r) {
      const double value = fits[p * count + r];
      if (depths[r] + 1 < count && depths[r] > 0 && values[depths[r]] <= value) continue;
      const auto below = std::upper_bound(values + 1, values + count, value) - values - 1;
      depths[r] = std::min(depths[r], static_cast<std::size_t>(below));
      if (below == 0 && values[1] < median) {
        reaches[r] = std::max(reaches[r], (median - value) / (median - values[1]));
      }
    }
  }
  const auto outside = static_cast<std::size_t>(tail * static_cast<double>(count + 1) + 1e-9);
  const std::size_t last = std::clamp<std::size_t>(outside, 1, count) - 1;
  std::sort(depths.begin(), depths.end());
  std::sort(reaches.rbegin(), reaches.rend());
  std::vector<double> limits(points);
  for (std::size_t p = 0; p < points; ++p) {
    const double* values = &sorted[p * count];
    const double range = values[count / 2] - values[0];
    const double stretch = range > 0 && reaches[last] > 1 ? (reaches[last] - 1) * range : 0;
    limits[p] = depths[last] > 0 ? values[depths[last] - 1] : values[0] - stretch;
  }
  return limits;
}

}  // namespace

std::vector<Limits> pointwise_limits(const Executor& executor, std::vector<double> fits,
                                     std::size_t count, double tail, double stretch) {
  std::vector<Limits> limits(fits.size() / count);
  for (std::size_t p = 0; p < limits.size(); ++p) {
    executor.poll();
    double* values = &fits[p * count];
    sort_values(values, count);
    limits[p] = {percentile(values, count, tail), percentile(values, count, 1 - tail)};
    if (stretch == 1) continue;
    const double median = percentile(values, count, 0.5);
    for (double& limit : limits[p]) limit += (stretch - 1) * (limit - median);
  }
  // Stretched limits may fall, which no curve does.
  for (std::size_t p = 1, q = limits.size() - 1; p < limits.size() && stretch != 1; ++p, --q) {
    limits[p][1] = std::max(limits[p][1], limits[p - 1][1]);
    limits[q - 1][0] = std::min(limits[q - 1][0], limits[q][0]);
  }
  return limits;
}

std::vector<Limits> simultaneous_limits(const Executor& executor, std::vector<double> fits,
                                        std::size_t count, double tail) {
  const std::vector<double> lower = lower_envelope(executor, fits, count, tail);
  for (double& fit : fits) fit = -fit;
  const std::vector<double> upper = lower_envelope(executor, fits, count, tail);
  // A curve never falls, so a lower limit also holds to its right, and an upper one to its left.
  std::vector<Limits> limits(lower.size());
  Limits held = {-kInf, kInf};
  for (std::size_t p = 0, q = limits.size() - 1; p < limits.size(); ++p, --q) {
    held = {std::max(held[0], lower[p]), std::min(held[1], -upper[q])};
    limits[p][0] = held[0];
    limits[q][1] = held[1];
  }
  return limits;
}

}  // namespace calib

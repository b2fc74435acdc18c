#include "core/isotonic/bands.h"

#include "core/isotonic/band_ends.h"
#include "core/isotonic/isotonic.h"

namespace calib {
namespace {

using Limits = std::array<double, 2>;  // Lower and upper.

// Positions with distinct predictions: evenly spaced in rank, those whose limits are held, and the
// blocks' ends while they are few.
std::vector<std::size_t> band_points(const Resampler& sample, const std::vector<BandEnd>& ends) {
  constexpr std::size_t kSteps = 400;
  constexpr std::size_t kMostBlocks = 1000;
  std::vector<std::size_t> points;
  for (std::size_t j = 0; j <= kSteps; ++j) points.push_back(j * (sample.size() - 1) / kSteps);
  for (const BandEnd& end : ends) points.push_back(end.inner());
  if (sample.fit().size() <= kMostBlocks) {
    for (const Pooled& block : sample.fit()) {
      points.push_back(block.end - 1);
      if (block.end < sample.size()) points.push_back(block.end);
    }
  }
  std::sort(points.begin(), points.end());
  const auto tied = [&](std::size_t a, std::size_t b) {
    return sample.prediction(a) == sample.prediction(b);
  };
  points.erase(std::unique(points.begin(), points.end(), tied), points.end());
  return points;
}

// At rank p (count + 1), so that a further draw falls below it with chance p.
double percentile(const double* sorted, std::size_t count, double p) {
  const auto size = static_cast<double>(count);
  const double rank = std::clamp(p * (size + 1), 1.0, size) - 1;
  const auto below = static_cast<std::size_t>(rank);
  const std::array<double, 2> ranks = {std::floor(rank), std::floor(rank) + 1};
  return interpolate(ranks.data(), sorted + below, std::min<std::size_t>(2, count - below), rank);
}

void widen_ends(const Resampler& sample, const std::vector<BandEnd>& ends,
                const std::vector<std::size_t>& points, double tail, std::vector<Limits>& limits) {
  for (std::size_t side = 0; side < ends.size(); ++side) {
    const std::size_t inner = sample.tie_edge(ends[side].inner(), false);
    const auto at = std::lower_bound(points.begin(), points.end(), inner) - points.begin();
    const double held = limits[static_cast<std::size_t>(at)][side];
    for (std::size_t p = 0; p < points.size(); ++p) {
      limits[p][side] = ends[side].widen(points[p], limits[p][side], held, tail);
    }
  }
}

}  // namespace

Table reliability_band(const Executor& executor, const Rows& rows, const Column& z,
                       const Target& target, const BandRequest& request,
                       std::atomic<std::uint64_t>& done) {
  const std::size_t count = request.replicates;
  const auto add_band = [&](std::size_t g, const Executor& inner, Table& table) {
    const Resampler sample(inner, rows.only(g), z, target, request.resampling);
    const std::vector<BandEnd> ends = band_ends(sample, target, request.resampling);
    const std::vector<std::size_t> points = band_points(sample, ends);
    std::vector<double> fits(points.size() * count);
    const std::size_t shares = std::min(inner.threads(), count);
    inner.run(shares, sample.size() * count, [&](std::size_t share, const Executor& worker) {
      Buffer<Weighted> drawn(sample.size());
      for (std::size_t r = share * count / shares; r < (share + 1) * count / shares; ++r) {
        worker.poll();
        sample.draw(worker, Random(request.seed, g * count + r), drawn.data());
        const std::vector<Pooled> fit = fit_sorted(worker, drawn.data(), drawn.size(), target);
        for (std::size_t p = 0, b = 0; p < points.size(); ++p) {
          while (fit[b].end <= points[p]) ++b;
          fits[p * count + r] = fit[b].mean() / sample.scale();
        }
        done += sample.size();
      }
    });
    const double tail = (1 - request.level) / 2;
    std::vector<Limits> limits(points.size());
    for (std::size_t p = 0; p < points.size(); ++p) {
      inner.poll();
      double* values = &fits[p * count];
      std::sort(values, values + count, [](double a, double b) { return to_key(a) < to_key(b); });
      limits[p] = {percentile(values, count, tail), percentile(values, count, 1 - tail)};
    }
    widen_ends(sample, ends, points, tail, limits);
    for (std::size_t p = 0; p < points.size(); ++p) {
      table.add(g + 1, sample.prediction(points[p]), limits[p][0], limits[p][1]);
    }
  };
  return tabulate_groups(executor, rows, 10 * count,
                         Table({"group", "prediction", "lower", "upper"}), add_band);
}

}  // namespace calib

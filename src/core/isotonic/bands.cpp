#include "core/isotonic/bands.h"

#include "core/isotonic/band_ends.h"
#include "core/isotonic/band_limits.h"
#include "core/isotonic/isotonic.h"
#include "core/isotonic/resample_cells.h"

namespace calib {
namespace {

// Positions with distinct predictions: evenly spaced in rank, those whose limits are held, and the
// blocks' ends while they are few. The points of a simultaneous band must not depend on the curve
// that it judges; they crowd towards the ends instead, where its limits change fastest.
std::vector<std::size_t> band_points(const Resampler& sample, const std::vector<BandEnd>& ends,
                                     bool simultaneous) {
  constexpr std::size_t kSteps = 400;
  constexpr std::size_t kMostBlocks = 1000;
  std::vector<std::size_t> points;
  for (std::size_t j = 0; j <= kSteps; ++j) points.push_back(j * (sample.size() - 1) / kSteps);
  for (const BandEnd& end : ends) points.push_back(end.inner());
  if (simultaneous) {
    for (std::size_t depth = 1; depth < sample.size() / kSteps; depth *= 2) {
      points.insert(points.end(), {depth, sample.size() - 1 - depth});
    }
  } else if (sample.fit().size() <= kMostBlocks) {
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

// For each point and replicate, the fit of the drawn rows. Multipliers alone never bring a new
// outcome, so with a pooled tail `pooled` gets the fits of the same rows with their peaks redrawn.
std::vector<double> resample_fits(const Executor& executor, const Resampler& sample,
                                  const Target& target, const std::vector<std::size_t>& points,
                                  std::size_t group, const Draws& draws,
                                  std::atomic<std::uint64_t>& done, std::vector<double>& pooled) {
  const std::size_t count = draws.replicates;
  std::vector<double> fits(points.size() * count);
  if (draws.resampling == Resampling::kMultipliers && !sample.tail().empty()) pooled = fits;
  const auto record = [&](std::size_t r, const std::vector<Pooled>& fit,
                          std::vector<double>& into) {
    for (std::size_t p = 0, b = 0; p < points.size(); ++p) {
      while (fit[b].end <= points[p]) ++b;
      into[p * count + r] = fit[b].mean() / sample.scale();
    }
  };
  const auto for_peaks = [&](std::size_t r) { return Random(~draws.seed, group * count + r); };
  if (CellSampler::suits(sample.size(), target)) {
    const CellSampler cells(executor, sample, group, points);
    executor.run(count, 20 * cells.size() * count, [&](std::size_t r, const Executor& worker) {
      record(r, cells.fit(worker, Random(draws.seed, group * count + r)), fits);
      if (!pooled.empty()) record(r, cells.fit_peaks(for_peaks(r)), pooled);
      done += sample.size();
    });
    return fits;
  }
  sample.replicate(executor, group, done,
                   [&](std::size_t r, const Executor& worker, Weighted* drawn) {
                     record(r, fit_sorted(worker, drawn, sample.size(), target), fits);
                     if (pooled.empty()) return;
                     sample.draw_peaks(for_peaks(r), drawn);
                     record(r, fit_sorted(worker, drawn, sample.size(), target), pooled);
                   });
  return fits;
}

// On the side of the tail, each limit is the wider of its own and that with the pooled tail.
void widen_to(const std::vector<Limits>& pooled, double side, std::vector<Limits>& limits) {
  for (std::size_t p = 0; p < pooled.size(); ++p) {
    if (side > 0) limits[p][1] = std::max(limits[p][1], pooled[p][1]);
    if (side < 0) limits[p][0] = std::min(limits[p][0], pooled[p][0]);
  }
}

}  // namespace

Table reliability_band(const Executor& executor, const Rows& rows, const Column& z,
                       const Target& target, const BandRequest& request,
                       std::atomic<std::uint64_t>& done) {
  const Draws& draws = request.draws;
  const auto add_band = [&](std::size_t g, const Executor& inner, Table& table) {
    const Resampler sample(inner, rows.only(g), z, target, draws);
    const std::vector<BandEnd> ends = band_ends(sample, target, draws.resampling);
    const std::vector<std::size_t> points = band_points(sample, ends, request.simultaneous);
    std::vector<double> pooled;
    std::vector<double> fits = resample_fits(inner, sample, target, points, g, draws, done, pooled);
    const double tail = (1 - request.level) / 2;
    const double stretch = request.stretches.empty() ? 1 : request.stretches[g];
    std::vector<Limits> limits =
        request.simultaneous
            ? simultaneous_limits(inner, std::move(fits), draws.replicates, tail)
            : pointwise_limits(inner, std::move(fits), draws.replicates, tail, stretch);
    widen_to(pointwise_limits(inner, std::move(pooled), draws.replicates, tail, 1),
             sample.tail().side(), limits);
    widen_ends(sample, ends, points, tail, limits);
    for (std::size_t p = 0; p < points.size(); ++p) {
      table.add(g + 1, sample.prediction(points[p]), limits[p][0], limits[p][1]);
    }
  };
  return tabulate_groups(executor, rows, 10 * draws.replicates,
                         Table({"group", "prediction", "lower", "upper"}), add_band);
}

}  // namespace calib

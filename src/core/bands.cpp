#include "bands.h"

#include "isotonic.h"
#include "resample.h"

namespace calib {
namespace {

// Positions with distinct predictions: evenly spaced in rank, and the blocks' ends while they are
// few.
std::vector<std::size_t> band_points(const Resampler& sample) {
  constexpr std::size_t kSteps = 400;
  constexpr std::size_t kMostBlocks = 1000;
  std::vector<std::size_t> points;
  for (std::size_t j = 0; j <= kSteps; ++j) points.push_back(j * (sample.size() - 1) / kSteps);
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

}  // namespace

Table reliability_band(const Executor& executor, const Rows& rows, const Column& z,
                       const Target& target, const BandRequest& request,
                       std::atomic<std::uint64_t>& done) {
  const std::size_t count = request.replicates;
  const auto add_band = [&](std::size_t g, const Executor& inner, Table& table) {
    const Resampler sample(inner, rows.only(g), z, target, request.resampling);
    const std::vector<std::size_t> points = band_points(sample);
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
    for (std::size_t p = 0; p < points.size(); ++p) {
      inner.poll();
      double* values = &fits[p * count];
      std::sort(values, values + count, [](double a, double b) { return to_key(a) < to_key(b); });
      table.add(g + 1, sample.prediction(points[p]), percentile(values, count, tail),
                percentile(values, count, 1 - tail));
    }
  };
  return tabulate_groups(executor, rows, 10 * count,
                         Table({"group", "prediction", "lower", "upper"}), add_band);
}

}  // namespace calib

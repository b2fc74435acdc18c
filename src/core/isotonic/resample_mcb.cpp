#include "core/isotonic/resample_mcb.h"

#include "core/isotonic/isotonic.h"
#include "core/isotonic/resample.h"

namespace calib {
namespace {

double miscalibration(const Executor& executor, const Resampler& sample, const Target& target,
                      const Scorer& scorer, Weighted* drawn) {
  const std::size_t size = sample.size();
  Buffer<double> y(size);
  Buffer<double> z(size);
  for (std::size_t i = 0; i < size; ++i) {
    drawn[i].y = std::clamp(drawn[i].y, scorer.lowest_outcome * sample.scale(),
                            scorer.highest_outcome * sample.scale());
    y[i] = drawn[i].y / sample.scale();
    z[i] = sample.prediction(i);
  }
  Buffer<double> before(size);
  scorer.values(y.data(), z.data(), size, before.data());
  std::size_t at = 0;
  for (const Pooled& block : fit_sorted(executor, drawn, size, target)) {
    const double fit = std::max(block.mean() / sample.scale(), scorer.lowest_fit);
    for (; at < block.end; ++at) z[at] = std::min(fit, scorer.highest_outcome);
  }
  Buffer<double> after(size);
  scorer.values(y.data(), z.data(), size, after.data());
  Sum gain;
  Sum weight;
  for (std::size_t i = 0; i < size; ++i) {
    gain.add(drawn[i].w * (before[i] - after[i]));
    weight.add(drawn[i].w);
  }
  return gain.value() / weight.value();
}

}  // namespace

decltype(Scorer::values) values_of(const Score& score) {
  return [score](const double* y, const double* z, std::size_t n, double* out) {
    for (std::size_t i = 0; i < n; i += kBlock) {
      evaluate(score, y + i, z + i, std::min(kBlock, n - i), out + i);
    }
  };
}

std::vector<double> chance_miscalibration(const Executor& executor, const Rows& rows,
                                          const Column& z, const Target& target,
                                          const Scorer& scorer, const Draws& draws,
                                          std::atomic<std::uint64_t>& done) {
  std::vector<double> values(rows.groups() * draws.replicates);
  for_each_group(executor, rows, 10 * draws.replicates, [&](std::size_t g, const Executor& inner) {
    const Resampler sample(inner, rows.only(g), z, target, draws);
    sample.replicate(inner, g, done, [&](std::size_t r, const Executor& worker, Weighted* drawn) {
      values[g * draws.replicates + r] = miscalibration(worker, sample, target, scorer, drawn);
    });
  });
  return values;
}

}  // namespace calib

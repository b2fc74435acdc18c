// Resamples of a mean's fit for many rows.
//
// The fit depends on the rows only through sums over stretches of them. So the rows are cut into
// cells far shorter than the fit's blocks, and a resample draws each cell's sums.
#pragma once

#include <vector>

#include "core/isotonic/resample_sums.h"

namespace calib {

class CellSampler {
 public:
  // The fit must be right at `points`, which are ascending positions with distinct predictions,
  // and include the last prediction.
  CellSampler(const Executor& executor, const Resampler& sample, std::size_t group,
              const std::vector<std::size_t>& points);

  static bool suits(std::size_t rows, const Target& target) {
    return target.is_mean() && rows >= 50000;
  }

  std::size_t size() const { return cells_.size(); }
  // The fit of one resample, as for the rows from Resampler::draw() and draw_peaks().
  std::vector<Pooled> fit(const Executor& executor, Random random) const;
  std::vector<Pooled> fit_peaks(Random random) const;

 private:
  const Resampler& sample_;
  std::vector<Slice> cells_;
  std::vector<Pooled> observed_;
  CellLaw law_;
};

}  // namespace calib

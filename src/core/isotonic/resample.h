// One group's rows in order of prediction, and the ways to draw them anew.
#pragma once

#include <vector>

#include "core/base/random.h"
#include "core/isotonic/bands.h"
#include "core/isotonic/pool.h"

namespace calib {

class Resampler {
 public:
  Resampler(const Executor& executor, const Rows& group, const Column& z, const Target& target,
            Resampling resampling);

  // Writes size() records, still sorted.
  void draw(const Executor& executor, Random random, Weighted* out) const;

  std::size_t size() const { return records_.size(); }
  double prediction(std::size_t position) const { return from_key(records_[position].key); }
  // Not for local residuals, which replace the outcomes.
  double outcome(std::size_t position) const { return records_[position].y; }
  // The first or the last position with the same prediction.
  std::size_t tie_edge(std::size_t position, bool last) const;
  // The isotonic fit of the rows themselves.
  const std::vector<Pooled>& fit() const { return fit_; }
  // The factor by which observations, and so fits, are multiplied here.
  double scale() const { return scale_; }

 private:
  struct Window {
    std::size_t end;
    bool ratio;
  };

  void sort_rows(const Executor& executor, const Rows& group, const Column& z);
  void cut_windows(const Target& target);
  void take_residuals(const Executor& executor, const Target& target);
  void redraw_binary(const Slice& block, Random& random, Weighted* out) const;
  void redraw_residuals(const Slice& block, Random& random, Weighted* out) const;

  Resampling resampling_;
  double scale_;
  std::size_t block_length_;
  Buffer<Weighted> records_;  // With local residuals, y holds the residual.
  Buffer<std::uint32_t> units_;
  std::vector<Pooled> fit_;
  std::vector<Window> windows_;
};

}  // namespace calib

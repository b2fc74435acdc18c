// One group's rows in order of prediction, and the ways to draw them anew.
#pragma once

#include <vector>

#include "core/base/random.h"
#include "core/isotonic/bands.h"
#include "core/isotonic/resample_tail.h"

namespace calib {

class Resampler {
 public:
  Resampler(const Executor& executor, const Rows& group, const Column& z, const Target& target,
            const Draws& draws);

  // Writes size() records, still sorted.
  void draw(const Executor& executor, Random random, Weighted* out) const;
  // Draws each replicate of this group, in threads, and adds its rows to `done` after the visit.
  using Visit = std::function<void(std::size_t replicate, const Executor&, Weighted* drawn)>;
  void replicate(const Executor& executor, std::size_t group, std::atomic<std::uint64_t>& done,
                 const Visit& visit) const;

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
  // Empty unless the draws ask for it.
  const PooledTail& tail() const { return tail_; }

 private:
  struct Window {
    std::size_t end;
    bool ratio;
    // A peak's residual is origin + step * factor.
    double origin = 0;
    double step = 0;
  };

  void sort_rows(const Executor& executor, const Rows& group, const Column& z);
  std::vector<std::size_t> window_ends(const Target& target) const;
  void take_residuals(const Executor& executor, const Target& target);
  void pool_peaks(const Executor& executor, const Target& target, std::size_t begin,
                  Window& window);
  void redraw_binary(const Slice& block, Random& random, Weighted* out) const;
  void redraw_residuals(const Slice& block, Random& random, Weighted* out) const;

  Draws draws_;
  double scale_;
  std::size_t block_length_;
  Buffer<Weighted> records_;  // With local residuals, y holds the residual, or NaN for a peak.
  Buffer<std::uint32_t> units_;
  std::vector<Pooled> fit_;
  std::vector<Window> windows_;
  PooledTail tail_;
};

}  // namespace calib

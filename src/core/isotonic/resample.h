// One group's rows in order of prediction, and the ways to draw them anew.
#pragma once

#include <vector>

#include "core/base/random.h"
#include "core/isotonic/bands.h"
#include "core/isotonic/resample_law.h"

namespace calib {

// The block of a fit that holds a position.
inline const Pooled* block_at(const std::vector<Pooled>& fit, std::size_t position) {
  return &*std::partition_point(fit.begin(), fit.end(),
                                [=](const Pooled& block) { return block.end <= position; });
}

class Resampler {
 public:
  Resampler(const Executor& executor, const Rows& group, const Column& z, const Target& target,
            const Draws& draws);

  // Writes size() records, still sorted.
  void draw(const Executor& executor, Random random, Weighted* out) const;
  // The same for the rows as they are, but with their peaks from the pooled tail.
  void draw_peaks(Random random, Weighted* out) const;
  // Draws each replicate of this group, in threads, and adds its rows to `done` after the visit.
  using Visit = std::function<void(std::size_t replicate, const Executor&, Weighted* drawn)>;
  void replicate(const Executor& executor, std::size_t group, std::atomic<std::uint64_t>& done,
                 const Visit& visit) const;

  std::size_t size() const { return records_.size(); }
  double prediction(std::size_t position) const { return from_key(records_[position].key); }
  double outcome(std::size_t position) const { return records_[position].y; }
  double weight(std::size_t position) const { return records_[position].w; }
  // Limits that no drawn outcome passes.
  std::pair<double, double> outcome_range() const { return outcome_range_; }
  // The first or the last position with the same prediction.
  std::size_t tie_edge(std::size_t position, bool last) const;
  // The isotonic fit of the rows themselves.
  const std::vector<Pooled>& fit() const { return fit_; }
  // The factor by which observations, and so fits, are multiplied here.
  double scale() const { return scale_; }
  // Empty unless the draws ask for it.
  const PooledTail& tail() const { return tail_; }
  const std::vector<ResidualLaw>& laws() const { return laws_; }
  const Draws& draws() const { return draws_; }

  // Rows of a cluster or a block of times share their multiplier: unit_factors()[unit(position)].
  bool shares_factors() const { return units_.size() > 0; }
  std::size_t unit(std::size_t position) const { return units_[position]; }
  std::vector<float> unit_factors(const Executor& executor, Random random) const;

 private:
  void sort_rows(const Executor& executor, const Rows& group, const Column& z);
  void sort_units(const Executor& executor, const Rows& group, const Column& z);
  std::pair<double, double> find_outcome_range() const;
  std::vector<std::size_t> window_ends(const Target& target) const;
  void take_laws(const Executor& executor, const Target& target);
  void redraw_binary(const Slice& block, Random& random, Weighted* out) const;

  Draws draws_;
  double scale_;
  std::size_t block_length_;
  Buffer<Weighted> records_;
  Buffer<std::uint32_t> units_;
  std::uint32_t last_unit_ = 0;
  std::pair<double, double> outcome_range_;
  std::vector<Pooled> fit_;
  std::vector<ResidualLaw> laws_;
  PooledTail tail_;
};

}  // namespace calib

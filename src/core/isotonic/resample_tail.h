// The largest outcomes, pooled over all predictions.
//
// A stretch of predictions that happens to lack its large outcomes has a low fit and a small spread
// at once, and its own rows can't show that. So each window keeps its own threshold, and borrows
// from all windows the factors by which outcomes exceed theirs: the index-flood method of regional
// frequency analysis (Hosking and Wallis, 1997).
#pragma once

#include <vector>

#include "core/base/random.h"
#include "core/isotonic/pool.h"
#include "core/kernels/score.h"

namespace calib {

class PooledTail {
 public:
  // One of a window's largest outcomes: median + step * factor.
  struct Peak {
    std::size_t position;
    double median;
    double step;
  };

  PooledTail() = default;
  // Excesses are taken over the isotonic median, so a model's errors do not count as a heavy tail.
  // `ends` are those of the windows of the sorted records.
  PooledTail(const Executor& executor, const Weighted* records,
             const std::vector<std::size_t>& ends, const Target& target);

  bool empty() const { return factors_.empty(); }
  // 1 for the upper tail and -1 for the lower: that of a quantile, and else the heavier one.
  double side() const { return side_; }
  const std::vector<double>& factors() const { return factors_; }
  std::vector<Peak> peaks_within(std::size_t begin, std::size_t end) const;
  double outcome(const Peak& peak, double factor) const {
    return std::max(peak.median + peak.step * factor, floor_);
  }
  // Calls visit(position, outcome) for each peak in order, with a factor from the pool.
  template <class Visit>
  void redraw_peaks(Random random, Visit&& visit) const {
    for (const Peak& peak : peaks_) {
      visit(peak.position, outcome(peak, factors_[random.below(factors_.size())]));
    }
  }

 private:
  void add_unseen();

  double side_ = 1;
  double floor_ = -kInf;
  std::vector<double> factors_;
  std::vector<Peak> peaks_;
};

}  // namespace calib

// The law from which a window of predictions draws its residuals, such that the model is right.
#pragma once

#include <vector>

#include "core/isotonic/resample_chances.h"
#include "core/isotonic/resample_tail.h"
#include "core/order/functional.h"

namespace calib {

// Positions `begin` to `end` - 1 of a group's sorted records, whose outcomes are times `scale`.
struct Window {
  const Weighted* records;
  std::size_t begin;
  std::size_t end;
  double scale;

  std::size_t size() const { return end - begin; }
  double prediction(std::size_t i) const { return scale * from_key(records[i].key); }
};

class ResidualLaw {
 public:
  // What the windows of a group share under robust inference.
  struct Robust {
    const PooledTail& tail;     // Empty for a quantile.
    std::vector<double> ranks;  // From spread_ranks().
  };

  // The window's own residuals, recentred. With `robust`, the law also allows for a trend in their
  // spread, and for large outcomes that the window happens to lack.
  ResidualLaw(const Executor& executor, const Window& window, const Target& target,
              const Robust* robust);

  // Writes the window's positions. A residual keeps its weight, since exposure sets its spread.
  void redraw(const Executor& executor, Random& random, Weighted* out) const;

 private:
  double right() const { return ratio_ ? 1 : 0; }
  double residual(std::size_t i, double y) const;
  void take_own();
  void recentre(double centre, std::vector<Point>& atoms) const;
  void take_spreads(const Executor& executor, const std::vector<double>& ranks, double centre);
  void build_robust(const Executor& executor, const PooledTail& tail, double centre);
  std::vector<double> pool_peaks(const PooledTail& tail, double centre);
  double levelled(std::size_t i, double residual, double centre) const;
  std::vector<Point> resampled_atoms(const Executor& executor, Random& random) const;

  Window window_;
  Target target_;
  bool two_stages_;
  bool ratio_ = true;
  std::vector<Point> atoms_;     // Residuals and their weights.
  std::vector<double> spreads_;  // By row of the window; empty for no trend.
  double least_ = -kInf;         // Keeps a ratio positive at any spread.
  Lottery lottery_;              // Empty for equal chances.
};

}  // namespace calib

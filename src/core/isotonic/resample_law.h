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
  // What robust inference takes from the whole group.
  struct Robust {
    const PooledTail& tail;     // Empty for a quantile.
    std::vector<double> ranks;  // From spread_ranks().
  };

  ResidualLaw() = default;
  // The window's own residuals, recentred. With `robust`, the law also allows for a trend in their
  // spread, and for large outcomes that the window happens to lack.
  ResidualLaw(const Executor& executor, const Window& window, const Target& target,
              const Robust* robust);

  // Writes the window's positions. A residual keeps its weight, since exposure sets its spread.
  void redraw(const Executor& executor, Random& random, Weighted* out) const;

  const Window& window() const { return window_; }
  const std::vector<Point>& atoms() const { return atoms_; }
  // The chance of an atom, up to a factor.
  double count(std::size_t atom) const { return counts_.empty() ? 1 : counts_[atom]; }
  Point draw_atom(Random& random) const { return draw_from(atoms_, random); }
  // The residual of an outcome that equals its prediction.
  double right() const { return ratio_ ? 1 : 0; }
  // The outcome that a residual gives position i, and by how much it rises with the residual.
  double outcome(std::size_t i, double residual) const {
    if (!spreads_.empty()) {
      residual = std::max(right() + (residual - right()) * spreads_[i - window_.begin], least_);
    }
    return ratio_ ? window_.prediction(i) * residual : window_.prediction(i) + residual;
  }
  double gain(std::size_t i) const {
    return (ratio_ ? window_.prediction(i) : 1) *
           (spreads_.empty() ? 1 : spreads_[i - window_.begin]);
  }

 private:
  Point draw_from(const std::vector<Point>& atoms, Random& random) const {
    return atoms[lottery_.empty() ? random.below(atoms.size()) : lottery_.draw(random)];
  }
  double residual(std::size_t i, double y) const;
  void take_own();
  void recentre(double centre, std::vector<Point>& atoms) const;
  void take_spreads(const Executor& executor, const std::vector<double>& ranks, double centre);
  void build_robust(const Executor& executor, const PooledTail& tail, double centre);
  std::vector<double> pool_peaks(const PooledTail& tail, double centre);
  double levelled(std::size_t i, double residual, double centre) const;
  std::vector<Point> resampled_atoms(const Executor& executor, Random& random) const;

  Window window_ = {};
  Target target_;
  bool two_stages_ = false;
  bool ratio_ = true;
  std::vector<Point> atoms_;     // Residuals and their weights.
  std::vector<double> spreads_;  // By row of the window; empty for no trend.
  double least_ = -kInf;         // Keeps a ratio positive at any spread.
  std::vector<double> counts_;   // Empty for equal chances, as is the lottery.
  Lottery lottery_;
};

}  // namespace calib

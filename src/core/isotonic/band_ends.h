// The ends of a confidence band.
//
// Near the lowest predictions an isotonic fit is too low, and so are its resamples: where no event
// occurred they are all 0. The true curve never falls, so an upper limit from further in holds
// there too. The same goes for lower limits near the highest predictions.
#pragma once

#include "core/isotonic/resample.h"

namespace calib {

class BandEnd {
 public:
  // The end reaches in until some outcomes lie beyond its outermost fit, and as many rows are
  // expected beyond the target.
  BandEnd(const Resampler& sample, const Target& target, bool top)
      : sample_(sample),
        top_(top),
        capped_(target.is_mean()),
        base_((top ? sample.fit().back() : sample.fit().front()).mean()) {
    const double rows = kOutcomes / (top ? target.level : 1 - target.level);
    double beyond = 0;
    for (; depth_ + 1 < sample.size(); ++depth_) {
      const double gap = sign() * (sample.outcome(inner()) - base_);
      beyond += static_cast<double>(gap > 0);
      reach_ = std::max(reach_, gap);
      if (beyond >= kOutcomes && static_cast<double>(depth_ + 1) >= rows) break;
    }
  }

  // The position whose limit is held.
  std::size_t inner() const { return top_ ? sample_.size() - 1 - depth_ : depth_; }

  // Widens a point's `own` limit towards the one `held`. A long stretch with so few outcomes beyond
  // the fit bounds a mean more tightly than that, by Chernoff's bound for a Poisson count.
  double widen(std::size_t position, double own, double held, double tail) const {
    const std::size_t from = sample_.tie_edge(position, top_);
    const std::size_t to = sample_.tie_edge(inner(), top_);
    const double rows = sign() * (static_cast<double>(to) - static_cast<double>(from));
    if (rows <= 0) return own;
    const double most = std::pow(std::sqrt(kOutcomes) + std::sqrt(-std::log(tail)), 2);
    if (!capped_ || rows <= most) return held;
    const double bound = (base_ + sign() * reach_ * (most / rows)) / sample_.scale();
    return std::clamp(bound, std::min(own, held), std::max(own, held));
  }

 private:
  static constexpr double kOutcomes = 5;

  double sign() const { return top_ ? -1 : 1; }

  const Resampler& sample_;
  bool top_;
  bool capped_;
  double base_;
  double reach_ = 0;
  std::size_t depth_ = 0;
};

// The end that widens the lower limits and that for the upper ones; a consistency band has none.
inline std::vector<BandEnd> band_ends(const Resampler& sample, const Target& target,
                                      Resampling resampling) {
  if (resampling != Resampling::kBinaryFromFit && resampling != Resampling::kMultipliers) return {};
  return {BandEnd(sample, target, true), BandEnd(sample, target, false)};
}

}  // namespace calib

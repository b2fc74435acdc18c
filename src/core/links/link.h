// Canonical links, and the response to a linear predictor.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

namespace calib {

enum class Link : std::uint8_t { kIdentity, kLog, kLogit };

// Infinite for a prediction that claims certainty.
inline double to_link_scale(Link link, double z) {
  if (link == Link::kIdentity) return z;
  return std::log(link == Link::kLog ? z : z / (1 - z));
}

struct Response {
  double mean;
  double slope;     // Of the mean in the predictor, which is also the working variance.
  double residual;  // The outcome less the mean.
};

__attribute__((always_inline)) inline Response respond(Link link, double predictor, double y) {
  if (link == Link::kIdentity) return {predictor, 1, y - predictor};
  if (link == Link::kLog) {
    const double mean = std::exp(predictor);
    return {mean, mean, y - mean};
  }
  // Both chances keep their digits, so a fit that runs off to infinity never looks converged.
  const double odds = std::exp(-std::abs(predictor));
  const double larger = 1 / (1 + odds);
  const double smaller = odds * larger;
  // A look-up, as a branch on the sign would often be mispredicted.
  const std::array<double, 2> chances = {larger, smaller};
  const auto low = static_cast<std::size_t>(std::signbit(predictor));
  const double event = chances[low];
  const double none = chances[1 - low];
  return {event, larger * smaller, y * none - (1 - y) * event};
}

}  // namespace calib

// Canonical links, and the response to a linear predictor.
#pragma once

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

inline Response respond(Link link, double predictor, double y) {
  if (link == Link::kIdentity) return {predictor, 1, y - predictor};
  if (link == Link::kLog) {
    const double mean = std::exp(predictor);
    return {mean, mean, y - mean};
  }
  // Both chances keep their digits, so a fit that runs off to infinity never looks converged.
  const double odds = std::exp(-std::abs(predictor));
  const double larger = 1 / (1 + odds);
  const double smaller = odds * larger;
  const double event = predictor > 0 ? larger : smaller;
  const double none = predictor > 0 ? smaller : larger;
  return {event, larger * smaller, y * none - (1 - y) * event};
}

}  // namespace calib

// SplitMix64 (Steele, Lea and Flood, 2014). A stream follows from its seed and its number alone, so
// it does not matter which thread draws it.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

namespace calib {

class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) : state_(mix(mix(seed) + stream * kStep)) {}

  std::uint64_t bits() { return mix(state_ += kStep); }
  // Strictly between 0 and 1.
  double uniform() {
    return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52;
  }
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(((bits() >> 32) * count) >> 32);
  }
  double exponential() { return -std::log(uniform()); }
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(6.283185307179586 * uniform());
  }
  // A standard normal value, given that it exceeds `limit` >= 0 (Robert, 1995).
  double normal_tail(double limit) {
    const double rate = (limit + std::sqrt(limit * limit + 4)) / 2;
    for (;;) {
      const double x = limit + exponential() / rate;
      if ((x - rate) * (x - rate) <= 2 * exponential()) return x;
    }
  }

 private:
  static constexpr std::uint64_t kStep = 0x9E3779B97F4A7C15;

  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
    return x ^ (x >> 31);
  }

  std::uint64_t state_;
};

}  // namespace calib

// Sums of terms c (theta - y)^k, kept as polynomials in theta with about 32 digits. Terms can be
// added and later taken off again, and theta and y can share a large offset, without loss.
#pragma once

#include <array>

#include "core/base/numeric.h"

namespace calib {

// The coefficients, the highest power first, are held and added two at a time.
template <std::size_t kDegree>
class Polynomial {
 public:
  static Polynomial term(double c, [[maybe_unused]] double y) {
    Sum next;
    if constexpr (kDegree > 0) next = Sum::product(c, -static_cast<double>(kDegree) * y);
    Polynomial result;
    result.pairs_[0] = pack(Sum(c), next);
    if constexpr (kDegree > 1) result.pairs_[1] = pack(next.times(-y / 2), Sum());
    return result;
  }
  void add(const Polynomial& other) {
    for (std::size_t k = 0; k < pairs_.size(); ++k) pairs_[k].add(other.pairs_[k]);
  }
  void subtract(const Polynomial& other) {
    for (std::size_t k = 0; k < pairs_.size(); ++k) pairs_[k].subtract(other.pairs_[k]);
  }
  void normalise() {
    for (BasicSum<Pair>& pair : pairs_) pair.normalise();
  }
  Sum coefficient(std::size_t k) const {
    return Sum(pairs_[k / 2].high()[k % 2], pairs_[k / 2].low()[k % 2]);
  }

 private:
  static BasicSum<Pair> pack(const Sum& a, const Sum& b) {
    return BasicSum<Pair>(Pair{a.high(), b.high()}, Pair{a.low(), b.low()});
  }

  std::array<BasicSum<Pair>, kDegree / 2 + 1> pairs_;
};

// A running sum of polynomials that tells what is left after rounding from a true value.
template <std::size_t kDegree>
class RunningPolynomial {
 public:
  void add(const Polynomial<kDegree>& change) {
    sum_.add(change);
    sum_.normalise();
    for (std::size_t k = 0; k <= kDegree; ++k) mass_[k] += std::abs(change.coefficient(k).high());
  }

  double at(double theta) const {
    Sum value = sum_.coefficient(0);
    double mass = mass_[0];
    for (std::size_t k = 1; k <= kDegree; ++k) {
      value = value.times(theta);
      value.add(sum_.coefficient(k));
      mass = mass * std::abs(theta) + mass_[k];
    }
    return std::abs(value.value()) > 1e-29 * mass ? value.value() : 0;
  }

  // Within 1e-13 of at(), and quicker where the powers cancel little.
  double nearly_at(double theta) const {
    double value = sum_.coefficient(0).high();
    double mass = mass_[0];
    double size = std::abs(value);
    for (std::size_t k = 1; k <= kDegree; ++k) {
      value = value * theta + sum_.coefficient(k).high();
      mass = mass * std::abs(theta) + mass_[k];
      size = size * std::abs(theta) + std::abs(sum_.coefficient(k).high());
    }
    return std::abs(value) > 4e-3 * size + 1e-28 * mass ? value : at(theta);
  }

 private:
  Polynomial<kDegree> sum_;
  std::array<double, kDegree + 1> mass_ = {};
};

}  // namespace calib

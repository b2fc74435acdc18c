// Sums of terms c (theta - y)^k, kept as polynomials in theta with about 32 digits. Terms can be
// added and later taken off again, and theta and y can share a large offset, without loss.
#pragma once

#include <array>

#include "numeric.h"

namespace calib {

template <std::size_t kDegree>
struct Polynomial {
  std::array<Sum, kDegree + 1> coefficients;  // The highest power first.

  static Polynomial term(double c, [[maybe_unused]] double y) {
    Polynomial result;
    result.coefficients[0] = Sum(c);
    if constexpr (kDegree > 0)
      result.coefficients[1] = Sum::product(c, -static_cast<double>(kDegree) * y);
    if constexpr (kDegree > 1) result.coefficients[2] = result.coefficients[1].times(-y / 2);
    return result;
  }
  void add(const Polynomial& other) {
    for (std::size_t k = 0; k <= kDegree; ++k) coefficients[k].add(other.coefficients[k]);
  }
  void subtract(const Polynomial& other) {
    for (std::size_t k = 0; k <= kDegree; ++k) coefficients[k].subtract(other.coefficients[k]);
  }
};

// A running sum of polynomials that tells what is left after rounding from a true value.
template <std::size_t kDegree>
class RunningPolynomial {
 public:
  void add(const Polynomial<kDegree>& change) {
    sum_.add(change);
    for (std::size_t k = 0; k <= kDegree; ++k) {
      sum_.coefficients[k].normalise();
      mass_[k] += std::abs(change.coefficients[k].value());
    }
  }

  double at(double theta) const {
    Sum value = sum_.coefficients[0];
    double mass = mass_[0];
    for (std::size_t k = 1; k <= kDegree; ++k) {
      value = value.times(theta);
      value.add(sum_.coefficients[k]);
      mass = mass * std::abs(theta) + mass_[k];
    }
    return std::abs(value.value()) > 1e-29 * mass ? value.value() : 0;
  }

 private:
  Polynomial<kDegree> sum_;
  std::array<double, kDegree + 1> mass_ = {};
};

}  // namespace calib

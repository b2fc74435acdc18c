// Families of counts, as families.cpp reads them.
//
// Each has valid() and mean(); dispersion(), the variance over the mean; bend(), such that the
// squared modulus of its characteristic function at t is (1 + bend s)^(-4 variance / bend) with
// s = sin(t / 2)^2; and, for a whole number k >= 0, cdf(k) and deficit(k) as in continuous.h.
#pragma once

#include "core/base/numeric.h"
#include "core/distributions/special.h"

namespace calib::family {

struct Poisson {
  double rate;
  bool valid() const { return rate >= 0; }
  double mean() const { return rate; }
  static double dispersion() { return 1; }
  static double bend() { return 0; }
  double cdf(double k) const { return k == 0 ? std::exp(-rate) : 1 - gamma_cdf(k + 1, rate); }
  double deficit(double k) const { return gamma_kernel(k + 1, rate); }
};

struct Binomial {
  double size;
  Odds chance;
  bool valid() const {
    return size >= 0 && size <= 0x1p53 && size == std::floor(size) && chance.p >= 0 &&
           chance.q >= 0;
  }
  double mean() const { return size * chance.p; }
  double dispersion() const { return chance.q; }
  double bend() const { return -4 * chance.p * chance.q; }
  double cdf(double k) const { return k < size ? beta_cdf(size - k, k + 1, chance.flipped()) : 1; }
  double deficit(double k) const {
    return k < size ? beta_kernel(size - k, k + 1, chance.flipped()) : 0;
  }
};

struct NegativeBinomial {
  double size;
  Odds chance;
  bool valid() const { return size >= 0 && chance.p > 0 && chance.q >= 0; }
  double mean() const { return size * chance.q / chance.p; }
  double dispersion() const { return 1 / chance.p; }
  double bend() const { return 4 * chance.q / (chance.p * chance.p); }
  double cdf(double k) const { return size > 0 ? beta_cdf(size, k + 1, chance) : 1; }
  double deficit(double k) const {
    return size > 0 ? beta_kernel(size, k + 1, chance) / chance.p : 0;
  }
};

}  // namespace calib::family

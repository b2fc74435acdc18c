// The incomplete gamma and beta functions, good to about 1e-14 in absolute terms. Unlike R's and
// std::lgamma, they may run in threads.
#pragma once

namespace calib {

constexpr double kPi = 3.14159265358979323846;

// A chance and its complement, each with all its digits.
struct Odds {
  double p;
  double q;

  static Odds of(double p) { return {p, 1 - p}; }
  static Odds between(double a, double b) { return {1 / (1 + b / a), 1 / (1 + a / b)}; }
  Odds flipped() const { return {q, p}; }
};

double normal_cdf(double x);

// Gamma(a + 1/2) / Gamma(a).
double half_step_ratio(double a);

// x^a exp(-x) / Gamma(a), and the gamma distribution function of shape a. Both are 0 up to x = 0.
double gamma_kernel(double a, double x);
double gamma_cdf(double a, double x);

// p^a q^b / Beta(a, b), and the beta distribution function at p. Beyond 0 and 1 they are constant.
double beta_kernel(double a, double b, Odds x);
double beta_cdf(double a, double b, Odds x);

}  // namespace calib

#include "core/distributions/special.h"

#include <algorithm>

#include "core/base/numeric.h"
#include "core/kernels/score_edges.h"

namespace calib {
namespace {

constexpr double kPrecision = 1e-15;
constexpr int kMostSteps = 1000000;

// log Gamma(a) less Stirling's formula.
double stirling_error(double a) {
  if (a < 15) {
    return std::log(std::tgamma(a + 1) / std::sqrt(2 * kPi * a)) - a * std::log(a) + a;
  }
  const double r = 1 / (a * a);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / a;
}

// a log(a / x) + gap, for gap = x - a. Powers written with it do not cancel (Loader 2000).
double deviance(double a, double x, double gap) {
  if (std::abs(gap) < 0.5 * a) return a * log1p_shortfall(gap / a);
  return gap - a * (std::log(x) - std::log(a));
}

// first + n1 / (d1 + n2 / (d2 + ...)) by Lentz's method, where step(i) gives the pair (n, d).
template <class Step>
double continued_fraction(double first, Step&& step) {
  const auto nonzero = [](double x) { return x == 0 ? 1e-300 : x; };
  double value = nonzero(first);
  double above = value;
  double below = 0;
  for (int i = 1; i < kMostSteps; ++i) {
    const auto [numerator, denominator] = step(static_cast<double>(i));
    below = 1 / nonzero(denominator + numerator * below);
    above = nonzero(denominator + numerator / above);
    value *= above * below;
    if (!(std::abs(above * below - 1) > kPrecision)) return value;
  }
  return kNaN;
}

// Up to about the mean, by the continued fraction of DiDonato and Morris (1992).
double beta_lower_tail(double a, double b, Odds x) {
  const double kernel = beta_kernel(a, b, x);
  if (kernel == 0) return 0;
  const double slack = a * x.q - b * x.p + 1;
  return kernel / continued_fraction(a * slack / (a + 1), [&](double i) {
           const double before = a + (2 * i - 1);
           const double shared = i * (b - i) * x.p / before;
           return std::pair(shared * x.p * (a + (i - 1)) * ((a + b + (i - 1)) / before),
                            i + shared + (a + i) / (before + 2) * (slack + i * (1 + x.q)));
         });
}

}  // namespace

double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::sqrt(2.0)); }

double half_step_ratio(double a) {
  if (a < 15) return std::tgamma(a + 0.5) / std::tgamma(a);
  const double excess = stirling_error(a + 0.5) - stirling_error(a) - a * log1p_shortfall(0.5 / a);
  return std::sqrt(a) * std::exp(excess);
}

double gamma_kernel(double a, double x) {
  if (x <= 0 || x == kInf) return 0;
  return std::sqrt(a / (2 * kPi)) * std::exp(-deviance(a, x, x - a) - stirling_error(a));
}

double gamma_cdf(double a, double x) {
  const double kernel = gamma_kernel(a, x);
  if (kernel == 0) return x > a ? 1 : 0;
  // Here the cube root is normal to 1e-11 (Wilson and Hilferty 1931), and the series is slow.
  if (a > 1e9) {
    const double root = std::expm1(std::log1p((x - a) / a) / 3);
    return normal_cdf((root + 1 / (9 * a)) * 3 * std::sqrt(a));
  }
  if (x > a + 1) {
    return 1 - kernel / continued_fraction(x - a + 1, [&](double i) {
                 return std::pair(i * (a - i), x - a + 1 + 2 * i);
               });
  }
  double sum = 1;
  double term = 1;
  for (int i = 1; term > 0.01 * kPrecision * sum; ++i) {
    term *= x / (a + i);
    sum += term;
  }
  return std::min(kernel / a * sum, 1.0);
}

double beta_kernel(double a, double b, Odds x) {
  if (x.p <= 0 || x.q <= 0) return 0;
  const double n = a + b;
  const double gap = b * x.p - a * x.q;
  const double log = stirling_error(n) - stirling_error(a) - stirling_error(b) -
                     deviance(a, n * x.p, gap) - deviance(b, n * x.q, -gap);
  return std::sqrt(a / n * b / (2 * kPi)) * std::exp(log);
}

double beta_cdf(double a, double b, Odds x) {
  const bool low = x.p * (b + 1) < x.q * (a + 1);
  return std::clamp(low ? beta_lower_tail(a, b, x) : 1 - beta_lower_tail(b, a, x.flipped()), 0.0,
                    1.0);
}

}  // namespace calib

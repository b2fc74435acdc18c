#include "score_edges.h"

#include "kernels.h"

namespace calib {
namespace {

// factor * x^b, without overflow or underflow on the way.
double times_power(double factor, double x, double b) {
  const double root = std::pow(x, b / 4);
  return factor == 0 ? 0 : factor * root * root * root * root;
}

// y and z are so far apart that no term cancels much; the larger power is taken out as a factor.
double distant_half_deviance(double b, double y, double z) {
  const double ratio = y / z;
  const double log = std::isnormal(ratio) ? std::log(ratio) : std::log(y) - std::log(z);
  // (exp(c x) - 1) / c, which is x at c = 0.
  const auto growth = [](double c, double x) { return c == 0 ? x : std::expm1(c * x) / c; };
  const double c = b - 1;
  if (log < 0) {
    if (b < 0) return times_power((growth(-b, log) + std::exp(-b * log) * (1 - ratio)) / c, y, b);
    if (b < 0.5) return times_power((growth(b, log) + 1 - ratio) / c, z, b);
    const double mixed = c < 0 ? std::exp(b * log) * growth(-c, log) : ratio * growth(c, log);
    return times_power((mixed + 1 - ratio) / b, z, b);
  }
  const double inverse = z / y;
  if (c > 0) {
    return times_power((-growth(c, -log) - std::exp(-c * log) * (1 - inverse)) / b, y, b);
  }
  // Here the factor is y z^(b - 1), which may be finite although z^(b - 1) is not.
  const double lesser = b < 0 ? inverse * growth(b, log) : std::exp(c * log) * -growth(b, -log);
  const double rest = b < 0.5 ? (lesser - (1 - inverse)) / c : (growth(c, log) - (1 - inverse)) / b;
  const double root = std::sqrt(y) * std::pow(z, c / 4) * std::pow(z, c / 4);
  return rest * root * root;
}

}  // namespace

double half_deviance(double b, double y, double z) {
  if (z < 0 || (y < 0 && b < 2) || (y == 0 && b <= 0)) return kNaN;
  if (y == z) return 0;
  if (z == 0) return b <= 1 ? kInf : (y < 0 ? 0 : times_power(1 / (b * (b - 1)), y, b));
  if (y == 0) return times_power(1 / b, z, b);
  if (y < 0) return times_power(1 / b, z, b) + times_power(-y / (b - 1), z, b - 1);
  // The deviance is homogeneous, so close values can be moved exactly into the formula's range.
  const int exponent = std::ilogb(z);
  const double near_y = std::ldexp(y, -exponent);
  const double near_z = std::ldexp(z, -exponent);
  double value = kNaN;
  kernels().score({Formula::kTweedie, 2 - b, 0}, &near_y, &near_z, 1, &value);
  if (std::isnan(value)) return distant_half_deviance(b, y, z);
  return times_power(value / 2, std::ldexp(1.0, exponent), b);
}

namespace {

double homogeneous(double a, double y, double z) {
  if (y == 0 || z == 0 || (y < 0) == (z < 0)) {
    return a * (a - 1) * half_deviance(a, std::abs(y), std::abs(z));
  }
  return std::pow(std::abs(y), a) + times_power(a - 1, std::abs(z), a) +
         a * times_power(std::abs(y), std::abs(z), a - 1);
}

double log_loss(double y, double z) {
  if (y < 0 || y > 1 || z < 0 || z > 1) return kNaN;
  // Rounding 1 - y and 1 - z loses their gap, but near 0 the second class adds only its square.
  const double second = y < 1e-20 && z < 1e-20 ? 0 : half_deviance(1, 1 - y, 1 - z);
  return half_deviance(1, y, z) + second;
}

}  // namespace

double score_at_edge(const Score& score, double y, double z, double vector_value) {
  if (!std::isfinite(y) || !std::isfinite(z)) return kNaN;
  switch (score.formula) {
    case Formula::kTweedie:
      return score.a == 0 ? vector_value : 2 * half_deviance(2 - score.a, y, z);
    case Formula::kHomogeneous:
      return homogeneous(score.a, y, z);
    case Formula::kLogLoss:
      return log_loss(y, z);
    default:
      return vector_value;
  }
}

}  // namespace calib

#include "core/kernels/score_edges.h"

#include <array>

#include "core/kernels/kernels.h"

namespace calib {
namespace {

// A product whose exponent is kept apart, so that nothing overflows or underflows on the way.
class Product {
 public:
  explicit Product(double x) { times(x); }

  Product& times(double x) {
    int exponent = 0;
    fraction_ *= std::frexp(x, &exponent);
    exponent_ += std::isfinite(x) ? exponent : 0;
    return *this;
  }
  Product& over(double x) {
    int exponent = 0;
    fraction_ /= std::frexp(x, &exponent);
    exponent_ -= exponent;
    return *this;
  }
  Product& times_power(double x, double b) {
    const double root = std::pow(x, b / 4);
    return times(root).times(root).times(root).times(root);
  }
  double value() const { return std::ldexp(fraction_, exponent_); }

 private:
  double fraction_ = 1;
  int exponent_ = 0;
};

// The second divided difference of exp(-t x) for x > 0, at three points t: 0, `first`, and `second`
// beyond that.
double second_difference(double first, double second, double x) {
  const double span = first + second;
  if (span * x < 1) {
    double sum = 0;
    double term = 0.5;
    double power = 0.5;
    for (int k = 3; k < 23; ++k) {
      sum += term;
      power *= -first * x / k;
      term = power - term * span * x / k;
    }
    return x * x * sum;
  }
  const auto fall = [=](double step) { return step == 0 ? x : -std::expm1(-step * x) / step; };
  return (fall(first) - std::exp(-first * x) * fall(second)) / span;
}

// Half the deviance is the second divided difference of z^b (y / z)^t at t = 0, 1 and b, which has
// no poles. The largest of the three powers is taken out as a factor.
double positive_deviance(double factor, double b, double y, double z) {
  std::array<double, 3> t = {std::min(b, 0.0), std::clamp(b, 0.0, 1.0), std::max(b, 1.0)};
  if (y > z) std::swap(t[0], t[2]);
  Product product(factor);
  product.times(second_difference(std::abs(t[1] - t[0]), std::abs(t[2] - t[1]),
                                  std::abs(log_of_ratio(y, z))));
  if (t[0] == b) return product.times_power(y, b).value();
  if (t[0] == 1) product.times(y).over(z);
  return product.times_power(z, b).value();
}

// factor * y * z^(b - 1) for positive z.
double cross_term(double factor, double b, double y, double z) {
  return Product(factor).times(y).over(z).times_power(z, b).value();
}

double power_term(double factor, double b, double x) {
  return Product(factor).times_power(x, b).value();
}

// Half the Tweedie deviance of power 2 - b, for any finite y and z, limits included. The factor is
// applied before the result can overflow or underflow.
double half_deviance(double b, double y, double z, double factor = 1) {
  if (z < 0 || (y < 0 && b < 2) || (y == 0 && b <= 0)) return kNaN;
  if (y == z) return 0;
  if (z == 0) return b <= 1 ? kInf : (y < 0 ? 0 : power_term(factor / (b * (b - 1)), b, y));
  if (y > 0) return positive_deviance(factor, b, y, z);
  return power_term(factor / b, b, z) + (y < 0 ? cross_term(factor / (b - 1), b, -y, z) : 0);
}

double homogeneous(double a, double y, double z) {
  if (y == 0 || z == 0 || (y < 0) == (z < 0)) {
    return half_deviance(a, std::abs(y), std::abs(z), a * (a - 1));
  }
  return std::pow(std::abs(y), a) + power_term(a - 1, a, std::abs(z)) +
         cross_term(a, a, std::abs(y), std::abs(z));
}

double log_loss(double y, double z) {
  if (y < 0 || y > 1 || z < 0 || z > 1) return kNaN;
  if (y == z) return 0;
  if (z == 0 || z == 1) return kInf;
  // Rounding 1 - y and 1 - z loses their gap, which the second class's term therefore takes apart.
  const double second = y > 0.5 || z > 0.5 ? half_deviance(1, 1 - y, 1 - z)
                                           : (1 - y) * log1p_shortfall((y - z) / (1 - y));
  return half_deviance(1, y, z) + second;
}

}  // namespace

double log_of_ratio(double y, double z) {
  const double ratio = y / z;
  if (ratio > 0.5 && ratio < 2) return std::log1p((y - z) / z);
  return std::isnormal(ratio) ? std::log(ratio) : std::log(y) - std::log(z);
}

double log1p_shortfall(double u) {
  const double log = std::log1p(u);
  if (std::abs(log) > 0.01) return u - log;
  double sum = 0;
  for (int k = 10; k >= 2; --k) sum = 1.0 / k - u * sum;
  return u * u * sum;
}

double tweedie_at_edge(const Score& score, double y, double z, double block_value) {
  const double power = score.parameters()[0];
  if (power == 0) return block_value;
  return y < 0 && power > 0 ? kNaN : half_deviance(2 - power, y, z, 2);
}

double homogeneous_at_edge(const Score& score, double y, double z, double /*block_value*/) {
  return homogeneous(score.parameters()[0], y, z);
}

double log_loss_at_edge(const Score& /*score*/, double y, double z, double /*block_value*/) {
  return log_loss(y, z);
}

double from_quarters(const Score& score, double y, double z, double /*block_value*/) {
  y /= 4;
  z /= 4;
  double value = kNaN;
  return 4 * score.formula().block(score.parameters().data(), &y, &z, 1, &value);
}

double elementary_from_quarters(const Score& score, double y, double z, double block_value) {
  const Score quartered(score.formula().id, {score.parameters()[0], score.parameters()[1] / 4});
  return from_quarters(quartered, y, z, block_value);
}

}  // namespace calib

// Floating-point building blocks.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <utility>

namespace calib {

constexpr double kInf = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

using Pair = double __attribute__((vector_size(16)));

// A sum that keeps the rounding error of each addition, and so has about 32 digits. A sum of pairs
// is two such sums side by side, and can only be added to.
template <class T>
class BasicSum {
 public:
  BasicSum() = default;
  explicit BasicSum(T high, T low = T{}) : high_(high), low_(low) {}

  void add(T x) {
    const T sum = high_ + x;
    const T part = sum - high_;
    low_ += (high_ - (sum - part)) + (x - part);
    high_ = sum;
  }
  void add(const BasicSum& other) {
    add(other.high_);
    low_ += other.low_;
  }
  void subtract(const BasicSum& other) {
    add(-other.high_);
    low_ -= other.low_;
  }
  T high() const { return high_; }
  T low() const { return low_; }
  void add_product(double a, double b) { add(product(a, b)); }
  BasicSum times(double x) const {
    BasicSum result = product(high_, x);
    result.low_ += low_ * x;
    return result;
  }
  // Moves what it can of the error term into the sum, so that the term stays small.
  void normalise() { add(std::exchange(low_, T{})); }
  // The error term is NaN once the sum is infinite.
  double value() const { return std::isfinite(high_) ? high_ + low_ : high_; }

  // Exact for factors below 1e300.
  static BasicSum product(double a, double b) {
    BasicSum result;
    result.high_ = a * b;
#ifdef FP_FAST_FMA
    result.low_ = std::fma(a, b, -result.high_);
#else
    const double a1 = upper_half(a);
    const double b1 = upper_half(b);
    const double a2 = a - a1;
    const double b2 = b - b1;
    result.low_ = ((a1 * b1 - result.high_) + a1 * b2 + a2 * b1) + a2 * b2;
#endif
    return result;
  }

 private:
  static double upper_half(double x) {
    const double spread = 134217729.0 * x;
    return spread - (spread - x);
  }

  T high_ = {};
  T low_ = {};
};

using Sum = BasicSum<double>;

// A power of two that brings values of the given magnitude to about 1, or 1 where their fourth
// powers and sums are safe as they are. Multiplying by it is exact.
inline double safe_scale(double magnitude) {
  if (!(magnitude > 0) || !std::isfinite(magnitude)) return 1;
  if (magnitude > 0x1p-100 && magnitude < 0x1p100) return 1;
  const int exponent = std::ilogb(magnitude);
  return std::ldexp(1.0, exponent < -1020 ? 1020 : (exponent > 1020 ? -1020 : -exponent));
}

// Keys order as their doubles do, and both zeros share one.
using Key = std::uint64_t;
constexpr Key kSignBit = Key{1} << 63;

inline Key to_key(double x) {
  x += 0.0;
  Key bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return bits ^ ((Key{0} - (bits >> 63)) | kSignBit);
}

inline double from_key(Key key) {
  const Key bits = key ^ (((key >> 63) - 1) | kSignBit);
  double x = 0;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

inline int bit_width(std::uint64_t x) { return x == 0 ? 0 : 64 - __builtin_clzll(x); }

// The right shift that leaves at most `bits` bits of every number up to `range`.
inline int shift_for(std::uint64_t range, int bits) {
  const int excess = bit_width(range) - bits;
  return excess > 0 ? excess : 0;
}

}  // namespace calib

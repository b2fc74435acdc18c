#include "core/laws/chances.h"

namespace calib {
namespace {

// `step` times a binomial count.
struct Part {
  double trials;
  double chance;
  double step;
};

// The root of a rising function, by bracketing from `start` and then the Illinois rule.
template <class Function>
double find_root(Function&& f, double start, double stride) {
  double a = start;
  double fa = f(a);
  double b = a;
  double fb = fa;
  stride = fa < 0 ? stride : -stride;
  for (int i = 0; i < 200 && (fa < 0) == (fb < 0) && fb != 0; ++i, stride *= 2) {
    a = b;
    fa = fb;
    b = a + stride;
    fb = f(b);
  }
  for (int i = 0; i < 200 && std::abs(b - a) > 1e-13 * std::abs(stride) && fb != 0; ++i) {
    const double secant = b - fb * (b - a) / (fb - fa);
    const bool inside =
        std::min(a, b) <= secant && secant <= std::max(a, b) && std::isfinite(fa - fb);
    const double c = inside ? secant : (a + b) / 2;
    if (c == b) break;
    const double fc = f(c);
    if ((fc < 0) == (fb < 0)) {
      fa /= 2;
    } else {
      a = b;
      fa = fb;
    }
    b = c;
    fb = fc;
  }
  return b;
}

// The lower tail of a sum of parts.
class LowerTail {
 public:
  // `lattice` is the step between the sum's values, or 0.
  LowerTail(std::vector<Part> parts, double lattice, double value)
      : parts_(std::move(parts)), lattice_(lattice), value_(value + lattice / 2) {
    for (const Part& part : parts_) {
      (part.step < 0 ? least_ : most_) += part.trials * part.step;
    }
    const double slack = 1e-10 * (most_ - least_);
    certain_ = value_ >= most_ - slack;
    at_end_ = value <= least_ + slack;
    if (certain_ || at_end_) return;
    saddle_ =
        find_root([&](double t) { return at(t).mean - value_; }, 0, 1 / std::sqrt(at(0).variance));
    peak_ = at(saddle_);
  }

  // The chance of the value or less, under the law tilted by t.
  double chance(double t) const {
    if (certain_) return 1;
    // The lowest value alone has a chance, which a smooth approximation can fall short of.
    const double lowest = std::exp(log_lowest(t));
    return at_end_ ? lowest : std::max(lowest, std::erfc(-deviate(t) / std::sqrt(2.0)) / 2);
  }

  // The highest mean at which that chance is still `tail`.
  double limit(double tail) const {
    if (certain_) return most_;
    // Few events leave the sum far less variance at the saddlepoint than at the limit.
    const double stride = 2 / std::sqrt(std::max(at(0).variance, peak_.variance));
    const auto excess = [&](double t) { return std::log(tail) - std::log(chance(t)); };
    return at(find_root(excess, saddle_, stride)).mean;
  }

 private:
  struct Cumulants {
    double mean = 0, variance = 0, third = 0;
  };

  static double log_odds(const Part& part, double t) {
    return std::log(part.chance) - std::log1p(-part.chance) + t * part.step;
  }
  static double softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

  Cumulants at(double t) const {
    Cumulants k;
    for (const Part& part : parts_) {
      const double x = log_odds(part, t);
      const double rare = 1 / (1 + std::exp(std::abs(x)));
      const double chance = x > 0 ? 1 - rare : rare;
      const double variance = part.trials * part.step * part.step * rare * (1 - rare);
      k = {k.mean + part.trials * part.step * chance, k.variance + variance,
           k.third + variance * part.step * (1 - 2 * chance)};
    }
    return k;
  }

  double log_lowest(double t) const {
    double sum = 0;
    for (const Part& part : parts_) {
      sum -= part.trials * softplus(part.step > 0 ? log_odds(part, t) : -log_odds(part, t));
    }
    return sum;
  }

  double deviate(double t) const {
    const double gap = saddle_ - t;
    const double sd = std::sqrt(peak_.variance);
    // Near the mean the formula cancels, and its limit takes over.
    if (std::abs(gap * sd) < 1e-3) return gap * sd + peak_.third / (6 * sd * peak_.variance);
    double divergence = 0;
    for (const Part& part : parts_) {
      const double x = log_odds(part, saddle_);
      const double shift = gap * part.step;
      const double chance = 1 / (1 + std::exp(-x));
      const double growth = std::abs(shift) < 1 ? std::log1p(chance * std::expm1(-shift))
                                                : softplus(x - shift) - softplus(x);
      divergence += part.trials * (chance * shift + growth);
    }
    const double root = std::copysign(std::sqrt(2 * divergence), gap);
    const double half = gap * lattice_ / 2;
    // The logarithm of sinh(half) / half.
    const double size = std::abs(half);
    const double correction = half == 0 ? 0 : size + std::log(-std::expm1(-2 * size) / (2 * size));
    return root + (std::log(gap * sd / root) + correction) / root;
  }

  std::vector<Part> parts_;
  double lattice_;
  double value_;
  double least_ = 0;
  double most_ = 0;
  bool certain_ = false;
  bool at_end_ = false;
  double saddle_ = 0;
  Cumulants peak_;
};

struct Columns {
  Column group, column, n, stake, stake_squares, expected, variance, observed, tied, size,
      group_weight;
};

bool near(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

// The smallest stake, if each cell holds one whole multiple of it; else 0.
double find_lattice(const Columns& c, std::size_t begin, std::size_t end) {
  double step = kInf;
  for (std::size_t i = begin; i < end; ++i) {
    if (c.n[i] > 0) step = std::min(step, std::abs(c.stake[i]) / c.n[i]);
  }
  for (std::size_t i = begin; i < end; ++i) {
    if (c.n[i] == 0) continue;
    const double stake = c.stake[i] / c.n[i];
    if (!near(stake * c.stake[i], c.stake_squares[i]) ||
        !near(std::round(stake / step) * step, stake))
      return 0;
  }
  return std::isfinite(step) ? step : 0;
}

// A chance of 0 or 1 counts as very nearly that, since the limits must allow for other truths.
Part as_part(const Columns& c, std::size_t i, double effect) {
  const double given = c.expected[i] / c.stake[i];
  const double chance = std::clamp(given, 1e-30, 1 - 1e-15);
  const double size = chance == given ? c.variance[i] / (chance * (1 - chance)) : 0;
  const double step = effect * (size > 0 ? size : c.stake_squares[i]) / c.stake[i];
  return {c.stake[i] / step, chance, step};
}

void set_tails(const Columns& c, std::size_t begin, std::size_t end, double effect, double tail,
               std::size_t row, Table& table) {
  std::vector<Part> parts;
  double expected = 0;
  double observed = 0;
  std::array<double, 2> tied = {};  // Of positive and of negative stakes.
  for (std::size_t i = begin; i < end; ++i) {
    if (c.stake_squares[i] == 0) continue;
    tied[static_cast<std::size_t>(c.stake[i] < 0)] += c.tied[i];
    observed += c.observed[i];
    parts.push_back(as_part(c, i, effect));
    expected += c.expected[i];
  }
  const double lattice = find_lattice(c, begin, end);
  const double unit = c.size[begin] / c.group_weight[begin];
  const bool binomial = parts.size() == 1 && lattice > 0 && near(parts[0].step, lattice) &&
                        observed >= 0 && observed <= parts[0].trials * lattice * (1 + 1e-9);
  const Part count = binomial ? parts[0] : Part{kNaN, kNaN, kNaN};
  const LowerTail few(parts, lattice, observed + tied[0]);
  for (Part& part : parts) part.step = -part.step;
  const LowerTail many(parts, lattice, -(observed + tied[1]));
  table.set(row, c.group[begin], c.column[begin], few.chance(0), many.chance(0),
            unit * (expected - few.limit(tail)), unit * (expected + many.limit(tail)),
            std::round(count.trials), count.chance, std::round(observed / count.step),
            std::round(tied[0] / count.step), unit * count.step);
}

}  // namespace

Table chance_tails(const Executor& executor, const CellTable& cells,
                   const std::vector<double>& design_effect, const std::vector<double>& tail) {
  const auto& get = cells.column;
  const Columns columns = {get("group"),    get("column"),        get("n"),
                           get("stake"),    get("stake_squares"), get("expected"),
                           get("variance"), get("observed"),      get("tied"),
                           get("size"),     get("group_weight")};
  const std::vector<std::size_t> starts = cells.starts(true);
  Table table({"group", "column", "p_high", "p_low", "lower", "upper", "trials", "chance", "events",
               "ties", "step"},
              starts.size() - 1);
  executor.run(table.rows(), 500 * cells.size, [&](std::size_t row, const Executor&) {
    set_tails(columns, starts[row], starts[row + 1], design_effect[row], tail[row], row, table);
  });
  return table;
}

}  // namespace calib

// Scores of rows, and their means.
#include "check.h"
#include "core/sums/summarise.h"

namespace harness {
namespace {

const std::vector<Score> kScores = {
    Score("squared_error"),
    Score("tweedie", {0}),
    Score("tweedie", {1}),
    Score("tweedie", {2}),
    Score("tweedie", {1.25}),
    Score("tweedie", {1.75}),
    Score("tweedie", {0.5}),
    Score("tweedie", {3}),
    Score("tweedie", {-1}),
    Score("homogeneous", {1.5}),
    Score("homogeneous", {4}),
    Score("log_loss"),
    Score("misclassification", {0.3}),
    Score("pinball", {0.9, 1}),
    Score("pinball", {0.5, 2}),
    Score("expectile", {0.2}),
    Score("elementary_quantile", {0.3, 1}),
    Score("elementary_quantile", {0.3, 0}),
    Score("elementary_expectile", {0.8, 0.5}),
    Score("identify_quantile", {0.1}),
    Score("identify_expectile", {0.5}),
    Score("identify_expectile", {0.1}),
    Score("brier"),
    Score("zero_one"),
    Score("hinge"),
    Score("percentage_error"),
    Score("relative_error"),
    Score("interval", {0.05, 0.95}),
    Score("covered"),
    Score("mean_sd"),
    Score("quantile_es", {0.975, 1}),
    Score("quantile_es", {0.025, -1}),
    Score("sample_crps"),
    Score("squared_ratio_error"),
    Score("tail_excess", {0.75, 1}),
    Score("tail_outcome", {0.25, -1}),
    Score("spread", {-1}),
    Score("squared_residual"),
    Score("variance"),
    Score("wis", {0.25, 0.75}),
    Score("dispersion", {0.25, 0.75}),
    Score("overprediction", {0.25, 0.75}),
    Score("underprediction", {0.25, 0.75}),
    Score("crossings"),
    Score("total"),
    Score("is_class", {1}),
    Score("class_brier"),
    Score("ranked_probability"),
    Score("class_log_loss"),
};

// MinGW's powl() loses digits as the base's exponent grows, so that part is raised by itself.
Real to_power(Real base, Real power) {
  if (base == 0 || !std::isfinite(base)) return std::pow(base, power);
  int exponent = 0;
  const Real fraction = std::frexp(base, &exponent);
  const Real whole = std::round(exponent * power);
  return std::ldexp(std::pow(fraction, power) * std::exp2(exponent * power - whole),
                    static_cast<int>(whole));
}

// A score is the sum of these terms, whose sizes show how much the plain formula cancels.
Reals deviance_terms(Real power, Real y, Real z) {
  const Real b = 2 - power;
  if (z < 0 || (y < 0 && power > 0) || (y == 0 && power >= 2)) return {kNaN};
  if (y == z) return {0};
  if (z == 0 && power >= 1) return {kInf};
  if (b == 1) return {y == 0 ? 0 : 2 * y * std::log(y / z), -2 * y, 2 * z};
  if (b == 0) return {2 * y / z, -2 * std::log(y / z), -2};
  return {2 * to_power(std::max<Real>(y, 0), b) / (b * (b - 1)),
          -2 * y * to_power(z, b - 1) / (b - 1), 2 * to_power(z, b) / b};
}

Real pinball(Real level, Real y, Real z) {
  return identify({Functional::kQuantile, double(level)}, y, z) * (z - y);
}

// The outcome is the number of a column.
Reals class_terms(std::string_view id, Real a, Real y, Real z, Real second) {
  const auto square = [](Real x) { return x * x; };
  if (id == "is_class") return {Real(y == a)};
  if (id == "class_brier") return {square(Real(y == 1) - z), square(Real(y == 2) - second)};
  if (id == "ranked_probability") {
    if (std::isinf(double(z + second))) return {kNaN};
    return {square(Real(y == 1) - z), square(Real(y >= 1 && y <= 2) - double(z + second))};
  }
  require(id == "class_log_loss", "the formula has no plain version");
  const Real chance = y < 2 ? z : second;
  return {y >= 1 && y <= 2 && chance >= 0 && chance <= 1 ? -std::log(chance) : kNaN};
}

// The steps on the way to a component or a check, and the parts of the weighted interval score.
Reals part_terms(std::string_view id, Real a, Real b, Real y, Real z, Real second) {
  const Real excess = std::max<Real>(b * (y - z), 0) / (b > 0 ? 1 - a : a);
  if (id == "tail_excess") return {excess};
  if (id == "tail_outcome") return {z, b * excess};
  if (id == "spread") return {a * (second - z)};
  if (id == "squared_residual") return {(y - z) * (y - z)};
  if (id == "variance") return {second * second};
  if (id == "dispersion") return {a * (second - z)};
  if (id == "overprediction") return {std::max<Real>(z - y, 0)};
  if (id == "underprediction") return {std::max<Real>(y - second, 0)};
  if (id == "crossings") return {Real(z > second)};
  if (id == "total") return {z, second};
  return class_terms(id, a, y, z, second);
}

Reals wide_terms(std::string_view id, Real a, Real b, Real y, Real z, Real second) {
  if (id == "interval" || id == "wis") return {pinball(a, y, z) + pinball(b, y, second)};
  if (id == "covered") return {Real(z <= y && y <= second)};
  if (id == "mean_sd") {
    Reals terms = deviance_terms(1, y * y, z * z + second * second);
    for (Real& term : terms) term /= 2;
    terms.insert(terms.end(), {y * y, -y * y, second >= 0 ? (z - y) * (z - y) : kNaN});
    return terms;
  }
  if (id == "quantile_es") {
    if (b * second <= 0) return {kNaN};
    return {std::max<Real>(b * (y - z), 0) / (b > 0 ? 1 - a : a) / (b * second), z / second, -1,
            std::log(b * second)};
  }
  if (id != "sample_crps") return part_terms(id, a, b, y, z, second);
  return {std::abs(z - y) / 2, std::abs(second - y) / 2, -std::abs(z - second) / 4};
}

Reals score_terms(const Score& score, Real y, Real z, Real second) {
  const std::string_view id = score.formula().id;
  std::vector<double> parameters = score.parameters();
  parameters.resize(2);
  const Real a = parameters[0];
  const Real b = parameters[1];
  const Real side = std::abs(identify({Functional::kQuantile, parameters[0]}, y, z));
  const Real between = std::min(y, z) <= b && b < std::max(y, z) ? side : 0;
  const Real unit = std::min(y, z) >= 0 && std::max(y, z) <= 1 ? 1 : kNaN;
  if (id == "squared_error" || (id == "tweedie" && a == 0)) return {(y - z) * (y - z)};
  if (id == "brier") return {unit * (y - z) * (y - z)};
  if (id == "tweedie") return deviance_terms(a, y, z);
  if (id == "homogeneous") {
    return {to_power(std::abs(y), a), -to_power(std::abs(z), a),
            -a * std::copysign(to_power(std::abs(z), a - 1), z) * (y - z)};
  }
  if (id == "log_loss") {
    return {
        y == 0 ? 0 : unit * y * (y > z / 2 ? std::log1p((y - z) / std::abs(z)) : std::log(y / z)),
        y == 1 ? 0 : unit * (1 - y) * std::log1p(-y), y == 1 ? 0 : unit * (y - 1) * std::log1p(-z)};
  }
  if (id == "misclassification") return {unit * (z > a ? (1 - y) * a : y * (1 - a))};
  if (id == "pinball") return {b * pinball(a, y, z)};
  if (id == "expectile") return {side * (y - z) * (y - z)};
  if (id == "elementary_quantile") return {between};
  if (id == "elementary_expectile") return {between * std::abs(b - y)};
  if (id == "identify_quantile") return {identify({Functional::kQuantile, parameters[0]}, y, z)};
  if (id == "identify_expectile") return {identify({Functional::kExpectile, parameters[0]}, y, z)};
  if (id == "zero_one") return {Real(y != z)};
  if (id == "hinge") return {y == 0 || y == 1 ? std::max<Real>(0, 1 - (2 * y - 1) * z) : kNaN};
  if (id == "percentage_error") return {y > 0 && z >= 0 ? std::abs((z - y) / y) : kNaN};
  if (id == "relative_error") return {y > 0 && z >= 0 ? std::abs((z - y) / z) : kNaN};
  if (id == "squared_ratio_error") {
    return z == 0 ? Reals{0} : Reals{y / z * (y / z), -2 * y / z, 1};
  }
  return wide_terms(id, a, b, y, z, second);
}

Prediction prediction_for(const Case& c, const Score& score) {
  return score.formula().wide != nullptr ? Prediction{c.z, c.other} : Prediction{c.z};
}

std::vector<Score> scores_for(const Case& c) {
  if (c.small()) return {kScores.begin(), kScores.end()};
  return {kScores[c.pick(20, 12)], kScores[c.pick(21, kScores.size())]};
}

std::vector<double> row_scores(const Case& c, const Executor& executor, const Score& score,
                               const Prediction& z) {
  std::vector<double> values(c.stored_rows());
  score_rows(executor, c.rows, score, z, values.data());
  return values;
}

Table run_rows(const Case& c, const Executor& executor) {
  Table table({"value"});
  for (const Score& score : scores_for(c)) {
    const std::vector<double> values = row_scores(c, executor, score, prediction_for(c, score));
    for (std::size_t i = 0; i < c.rows.size(); ++i) table.add(values[c.rows.all().row(i)]);
  }
  return table;
}

void verify_rows(const Case& c, const Table& table) {
  std::size_t at = 0;
  for (const Score& score : scores_for(c)) {
    for (std::size_t i = 0; i < c.rows.size(); ++i) {
      const std::size_t row = c.rows.all().row(i);
      const Reals terms = score_terms(score, c.rows.y[row], c.z[row], c.other[row]);
      const bool signed_terms = score.formula().id == std::string_view("quantile_es");
      const Real slack = (signed_terms ? 1e-15L : 1e-17L) * largest_of(terms);
      try {
        const double got = table.column(0)[at++];
        if (slack < 1e300L) require_near("score", got, sum_of(terms), slack);
        require(std::isnan(got) == std::isnan(sum_of(terms)), "the domain is wrong");
      } catch (const Failure& failure) {
        std::array<char, 200> text;
        std::snprintf(text.data(), text.size(), ": formula %s of %.17g, %.17g, %.17g",
                      score.formula().id, c.rows.y[row], c.z[row], c.other[row]);
        throw Failure{failure.what + text.data()};
      }
    }
  }
}

// Two models, a constant and a given column.
struct Measures {
  explicit Measures(const Case& c) : constants(c.rows.groups(), c.other[0]) {
    const Score& score = kScores[c.pick(22, 2) * c.pick(23, 19)];
    all = {{score, {c.z}, nullptr, {}},
           {score, {c.other}, nullptr, {}},
           {score, {}, constants.data(), {}},
           {score, {}, nullptr, c.rows.y}};
  }

  std::vector<std::vector<double>> values(const Case& c) const {
    const std::vector<double> constant(c.stored_rows(), constants[0]);
    std::vector<std::vector<double>> result;
    for (const Column& z : {c.z, c.other, Column{constant.data()}}) {
      result.push_back(row_scores(c, Executor(), all[0].score, {z}));
    }
    result.emplace_back();
    for (std::size_t row = 0; row < c.stored_rows(); ++row) result[3].push_back(c.rows.y[row]);
    return result;
  }

  std::vector<double> constants;
  std::vector<Measure> all;
};

constexpr std::array<Series, 5> kSeries = {{{0, -1}, {1, -1}, {2, -1}, {3, -1}, {0, 1}}};

Table run_summary(const Case& c, const Executor& executor) {
  return summarise(executor, c.rows, Measures(c).all, {kSeries.begin(), kSeries.end()});
}

Table run_quick(const Case& c, const Executor& executor) {
  return as_table(quick_means(executor, c.rows, Measures(c).all));
}

template <bool kQuick>
void verify_means(const Case& c, const Table& table) {
  const std::vector<std::vector<double>> values = Measures(c).values(c);
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    for (std::size_t s = 0; s < (kQuick ? values.size() : kSeries.size()); ++s) {
      const Series series = kSeries[s];
      const Reals x = gather(members, [&](std::size_t i) {
        return Real{values[series.measure][i]} - (series.minus < 0 ? 0 : values[series.minus][i]);
      });
      const Mean mean = mean_of(c, members, x);
      row.next();
      if (kQuick) {
        const bool ordinary = mean.slack > 1e-100L && mean.slack < 1e100L;
        if (ordinary || !std::isnan(row["value"]))
          row.near("value", mean.value, mean.slack + 1e-290L);
      } else if (!std::isfinite(mean.value)) {
        row.near("mean", mean.value, c.lopsided ? kNaN : 0);
      } else {
        require_mean(row, mean, true);
        row.near("units", count_units(c, members));
      }
    }
  });
}

const Registration kChecks({{"score_rows", run_rows, verify_rows},
                            {"summarise", run_summary, verify_means<false>},
                            {"quick_means", run_quick, verify_means<true>}});

}  // namespace
}  // namespace harness

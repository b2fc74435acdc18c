#include "cases.h"

#include <numeric>

#include "core/base/random.h"

namespace harness {
namespace {

enum Topic { kValues, kOrder, kWeights, kIndex, kGroups, kDependence, kTarget, kFeature, kRun };

// A value of the kind, from two standard normal values: one shared within the row, and its own.
double draw(Values kind, bool observed, double shared, double own, Random& random) {
  const double x = shared + (observed ? own : own / 4);
  const double chance = 1 / (1 + std::exp(-2 * x));
  switch (kind) {
    case Values::kHeavyTail:
      return std::exp(2 * x);
    case Values::kSigned:
      return x;
    case Values::kBinary:
      return observed ? static_cast<double>(random.uniform() < chance) : chance;
    case Values::kCounts:
      return std::floor(std::exp(x)) + (observed ? 0 : 1);
    case Values::kFractions:
      return std::round(10 * chance) / 10;
    case Values::kAllTies:
      return observed ? 0.1 : 0.3;
    case Values::kOffset:
      return 1e9 + x;
    case Values::kCrowded:
      return random.uniform() < 0.01 ? std::exp(9 * x) : 1 + std::round(1e5 * x) * 0x1p-52;
    case Values::kSignedZeros:
      return std::abs(x) < 1.5 ? std::copysign(0.0, own) : std::round(x);
    case Values::kSubnormal:
      return std::round(1e4 * x) * std::numeric_limits<double>::denorm_min();
    case Values::kHuge:
      return std::tanh(x) * 1.7e308;
    default:
      return std::copysign(std::exp(std::clamp(400 * x, -744.0, 709.0)), own + 1);
  }
}

void arrange(std::size_t order, std::vector<double>& y, std::vector<double>& z) {
  if (order == 0) return;
  std::sort(z.begin(), z.end());
  if (order == 1) return;
  std::sort(y.begin(), y.end());
  if (order == 3) std::reverse(z.begin(), z.end());
  if (order >= 4) std::reverse(y.begin(), y.end());
  for (std::size_t i = 0; order == 4 && i + 1 < y.size(); i += 2) std::swap(y[i], y[i + 1]);
  for (std::size_t i = 0; order == 5 && i < z.size() / 2; i += 2) {
    std::swap(z[i], z[z.size() - 1 - i]);
  }
}

}  // namespace

Case::Case(const Plan& chosen) : plan(chosen) {
  name = "seed " + std::to_string(plan.seed) + ", " + std::to_string(plan.size) + " rows, values " +
         std::to_string(static_cast<int>(plan.values));
  constexpr std::array<Target, 8> kTargets = {{{Functional::kExpectile, 0.5},
                                               {Functional::kExpectile, 0.5},
                                               {Functional::kExpectile, 0.5},
                                               {Functional::kQuantile, 0.5},
                                               {Functional::kQuantile, 0.7},
                                               {Functional::kQuantile, 0.01},
                                               {Functional::kExpectile, 0.9},
                                               {Functional::kExpectile, 0.001}}};
  target = kTargets[pick(kTarget, kTargets.size())];
  name += (target.is_quantile() ? ", quantile " : ", expectile ") + std::to_string(target.level);
  lay_out();
  fill_values();
  fill_weights();
  fill_features();
}

std::size_t Case::pick(std::uint64_t topic, std::size_t count) const {
  return Random(plan.seed, topic).below(count);
}

std::vector<std::size_t> Case::members(std::size_t group) const {
  const Slice slice = rows.group(group);
  std::vector<std::size_t> result(slice.size);
  for (std::size_t i = 0; i < slice.size; ++i) result[i] = slice.row(i);
  return result;
}

Column Case::keep(const std::vector<double>& values, bool integer) {
  if (!integer) return {reals_.emplace_back(values).data(), nullptr};
  std::vector<int>& whole = integers_.emplace_back(values.size());
  std::transform(values.begin(), values.end(), whole.begin(),
                 [](double x) { return std::isnan(x) ? kMissingInt : static_cast<int>(x); });
  return {nullptr, whole.data()};
}

void Case::lay_out() {
  Random random(plan.seed, kRun + kIndex);
  const std::size_t size = plan.size;
  const bool indexed = pick(kIndex, 3) == 0;
  cluster_.resize(indexed ? size + size / 3 + 1 : size);
  if (indexed) {
    index_.resize(stored_rows());
    std::iota(index_.begin(), index_.end(), 1);
    for (std::size_t i = index_.size(); i > 1; --i)
      std::swap(index_[i - 1], index_[random.below(i)]);
    index_ = std::vector<int>(index_.begin(), index_.begin() + size);
    rows.index = index_.data();
  }
  const std::array<std::size_t, 4> longest = {0, 0, size, std::max<std::size_t>(size / 40, 9)};
  const std::size_t most = plan.one_group ? 0 : longest[pick(kGroups, longest.size())];
  while (rows.offsets.back() < size) {
    const std::size_t length = most == 0 ? size : 1 + random.below(most);
    rows.offsets.push_back(std::min(size, rows.offsets.back() + length));
  }
  const std::size_t dependence = pick(kDependence, 8);
  int cluster = 1;
  for (std::size_t i = 0; i < size; ++i) {
    cluster += static_cast<int>(random.below(dependence == 4 ? 3 : 700) == 0);
    cluster_[rows.all().row(i)] = cluster;
  }
  if (dependence >= 4) rows.dependence = {cluster_.data(), 0};
  if (dependence >= 6) {
    rows.dependence = {nullptr, dependence == 7 && small() ? 30U : 2U};
  }
  name += std::string(indexed ? ", index, " : ", ") + std::to_string(rows.groups()) +
          " groups, dependence " + std::to_string(dependence);
}

void Case::fill_values() {
  Random random(plan.seed, kRun + kValues);
  std::array<std::vector<double>, 3> columns;
  rows.magnitude = 0;
  for (std::size_t i = 0; i < stored_rows(); ++i) {
    const double shared = random.normal();
    for (std::size_t j = 0; j < columns.size(); ++j) {
      columns[j].push_back(draw(plan.values, j == 0, shared, random.normal(), random));
      rows.magnitude = std::max(rows.magnitude, std::abs(columns[j].back()));
    }
  }
  const std::size_t order = pick(kValues, 2) * pick(kOrder, 6);
  arrange(order, columns[0], columns[1]);
  const bool counts = plan.values == Values::kCounts;
  rows.y = keep(columns[0], counts || (binary() && plan.seed % 2 == 0));
  z = keep(columns[1], counts);
  other = keep(columns[2], false);
  lopsided = plan.values == Values::kAnyMagnitude;
  uneven = plan.values == Values::kCrowded;
  name += ", order " + std::to_string(order);
}

void Case::fill_weights() {
  const std::size_t kind = pick(kWeights, 11);
  name += ", weights " + std::to_string(kind);
  if (kind >= 7) return;
  Random random(plan.seed, kRun + kWeights);
  std::vector<double> w(stored_rows());
  for (double& weight : w) {
    const double u = random.uniform();
    const std::array<double, 7> kinds = {std::ceil(5 * u),           0.1,       u,
                                         std::pow(10, 24 * u - 12),  u * 1e308, (1 + u) * 1e-310,
                                         std::pow(10, 600 * u - 300)};
    weight = kinds[kind];
  }
  rows.w = keep(w, kind == 0);
  double largest = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) largest = std::max(largest, w[rows.all().row(i)]);
  rows.w.scale = safe_scale(largest);
  lopsided = lopsided || kind == 6;
  uneven = uneven || kind == 3;
}

// The numbers of edges lie on both sides of each path's switch from comparing to searching.
void Case::fill_features() {
  constexpr std::array<std::size_t, 10> kEdges = {0, 1, 3, 8, 16, 17, 32, 33, 64, 65};
  Random random(plan.seed, kRun + kFeature);
  const std::size_t kind = pick(kFeature, small() ? 2 * kEdges.size() + 1 : 13);
  const std::size_t edges = kEdges[kind / 2 % kEdges.size()];
  std::vector<double> x(stored_rows());
  for (double& value : x) {
    value = random.below(20) == 0 ? kNaN : static_cast<double>(1 + random.below(edges + 2));
  }
  gappy = keep(x, kind % 2 == 1);
  if (kind % 12 == 0 && kind > 0) return;
  binning = {gappy, {}, {}, edges + 2};
  for (std::size_t j = 0; j < edges && kind % 2 == 0; ++j) {
    binning.edges.push_back(static_cast<double>(j + 1));
  }
  for (std::size_t j = 0; j < edges + 2 && kind % 2 == 1; ++j) {
    binning.lookup.push_back(static_cast<int>(j * 7 % (edges + 1)));
  }
}

}  // namespace harness

// The steps that read a long table, and that compare models with gaps.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "check.h"
#include "core/order/long_table.h"
#include "core/sums/shared_means.h"

namespace harness {
namespace {

// The predictions and a few small codes, as fields of both widths.
struct Keys {
  explicit Keys(const Case& c) : size(c.stored_rows()), wide(size), narrow(size) {
    const std::size_t run = 1 + c.pick(80, 4);
    for (std::size_t i = 0; i < size; ++i) {
      wide[i] = to_key(c.z[i / run]);
      narrow[i] = static_cast<int>(i / (run + 1) % 3);
    }
  }
  std::vector<Field> fields() const {
    return {{wide.data(), sizeof(Key)}, {narrow.data(), sizeof(int)}};
  }

  std::size_t size;
  std::vector<Key> wide;
  std::vector<int> narrow;
};

// For each row, the first with its wide key and the first with both keys; and the first row whose
// narrow key is not that of the former.
Table run_combinations(const Case& c, const Executor& executor) {
  const Keys keys(c);
  std::vector<int> one(keys.size);
  std::vector<int> both(keys.size);
  const auto leaders = number_combinations(executor, {keys.fields()[0]}, keys.size, one.data());
  const auto firsts = number_combinations(executor, keys.fields(), keys.size, both.data());
  const std::size_t dissent =
      first_dissent(executor, keys.fields()[1], keys.size, one.data(), leaders.data());
  Table table({"one", "both", "dissent"});
  for (std::size_t i = 0; i < keys.size; ++i) {
    table.add(leaders[one[i] - 1], firsts[both[i] - 1], dissent);
  }
  return table;
}

void verify_combinations(const Case& c, const Table& table) {
  const Keys keys(c);
  std::map<Key, std::size_t> one;
  std::map<std::pair<Key, int>, std::size_t> both;
  std::size_t dissent = 0;
  Reader row(table);
  for (std::size_t i = 0; i < keys.size; ++i) {
    const std::size_t leader = one.emplace(keys.wide[i], i).first->second;
    if (dissent == 0 && keys.narrow[i] != keys.narrow[leader]) dissent = i + 1;
    row.next();
    row.near("one", leader + 1);
    row.near("both", both.emplace(std::pair(keys.wide[i], keys.narrow[i]), i).first->second + 1);
  }
  if (keys.size > 0) row.near("dissent", dissent);
}

// Three models' forecasts with gaps, stored backwards. In some cases one row repeats another.
struct Forecasts {
  explicit Forecasts(const Case& c)
      : width(1 + c.pick(81, 4)), units(2 * c.stored_rows() / width + 2), gap(2 + c.pick(82, 5)) {
    for (std::size_t i = 3 * units * width; i-- > 0;) {
      if (i / width % gap == 0) continue;
      model.push_back(static_cast<int>(i / (units * width) + 1));
      unit.push_back(static_cast<int>(i / width % units + 1));
      part.push_back(static_cast<int>(i % width + 1));
    }
    order.resize(model.size());
    std::iota(order.rbegin(), order.rend(), 1);
    if (width > 1 && c.pick(83, 2) == 0) part[0] = part[1];
  }
  Slice sorted() const { return {order.data(), 0, order.size()}; }

  std::size_t width;
  std::size_t units;
  std::size_t gap;
  std::vector<int> model;
  std::vector<int> unit;
  std::vector<int> part;
  std::vector<int> order;
};

Table run_survey(const Case& c, const Executor& executor) {
  const Forecasts f(c);
  return survey_forecasts(executor, f.sorted(),
                          {f.model.data(), f.unit.data(), f.width > 1 ? f.part.data() : nullptr});
}

void verify_survey(const Case& c, const Table& table) {
  const Forecasts f(c);
  Reader row(table);
  for (int m = 1; m <= 3; ++m) {
    const Real rows = std::count(f.model.begin(), f.model.end(), m);
    row.next();
    row.near("rows", rows);
    row.near("forecasts", rows / f.width);
    row.near("width", f.width);
    row.near("repeats", m == 3 && f.width > 1 && f.part[0] == f.part[1] ? 1 : 0);
  }
  require(row.at_end(), "there are too many models");
}

// The second model's matrix.
Table run_layout(const Case& c, const Executor& executor) {
  const Forecasts f(c);
  const auto rows_of = [&](int m) {
    return static_cast<std::size_t>(std::count(f.model.begin(), f.model.end(), m));
  };
  std::vector<int> rows(f.units * f.width);
  lay_out_forecasts(executor, f.sorted().part(rows_of(1), rows_of(2)), f.unit.data(), f.units,
                    f.width, rows.data());
  return as_table({rows.begin(), rows.end()});
}

void verify_layout(const Case& c, const Table& table) {
  const Forecasts f(c);
  std::vector<double> rows(f.units * f.width, kMissingInt);
  for (std::size_t i = 0; i < f.model.size(); ++i) {
    if (f.model[i] != 2) continue;
    rows[(f.part[i] - 1) * f.units + f.unit[i] - 1] = static_cast<double>(i + 1);
  }
  require(table.column(0) == rows, "the places differ");
}

Table run_shared(const Case& c, const Executor& executor) {
  return shared_means(executor, c.rows, {c.z, c.gappy});
}

void verify_shared(const Case& c, const Table& table) {
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    Members shared;
    std::copy_if(members.begin(), members.end(), std::back_inserter(shared),
                 [&](std::size_t i) { return !std::isnan(c.gappy[i]); });
    row.next();
    row.near("rows", shared.size());
    if (shared.empty() || c.lopsided) return;
    const Real weight = sum_of(gather(shared, [&](std::size_t i) { return weight_of(c, i); }));
    for (const auto& [name, x] : {std::pair("mean", c.gappy), std::pair("other", c.z)}) {
      const Reals terms =
          gather(shared, [&, x = x](std::size_t i) { return weight_of(c, i) / weight * x[i]; });
      // Each term is rounded, if only to the smallest number there is.
      const Real rounding = 1e-15L * largest_of(terms) + 4e-323L;
      row.near(name, sum_of(terms), rounding * shared.size());
    }
  });
}

const Registration kChecks({{"number_combinations", run_combinations, verify_combinations},
                            {"survey_forecasts", run_survey, verify_survey},
                            {"lay_out_forecasts", run_layout, verify_layout},
                            {"shared_means", run_shared, verify_shared}});

}  // namespace
}  // namespace harness

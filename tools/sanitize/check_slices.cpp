// Slices of equal weight, and the rows' numbers by them.
#include <map>

#include "check.h"
#include "core/order/slices.h"

namespace harness {
namespace {

std::size_t count_for(const Case& c) { return 1 + c.pick(40, 12); }

Table run_slices(const Case& c, const Executor& executor) {
  return weight_slices(executor, c.rows, c.gappy, count_for(c));
}

void verify_slices(const Case& c, const Table& table) {
  if (c.lopsided || c.uneven) return;
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    std::map<double, Real> weights;
    Real total = 0;
    for (const std::size_t i : members) {
      if (std::isnan(c.gappy[i])) continue;
      weights[c.gappy[i]] += weight_of(c, i);
      total += weight_of(c, i);
    }
    std::map<Real, std::vector<double>> parts;
    Real below = 0;
    for (const auto& [value, weight] : weights) {
      parts[std::ceil((below + weight / 2) / total * count_for(c) * (1 - 1e-12L))].push_back(value);
      below += weight;
    }
    for (const auto& [part, values] : parts) {
      row.next();
      row.near("group", g + 1);
      require(row["low"] == values.front() && row["high"] == values.back(), "an end differs");
    }
  });
}

// Each group is cut at its first prediction.
Table run_numbers(const Case& c, const Executor& executor) {
  std::vector<std::vector<double>> edges(c.rows.groups());
  for (std::size_t g = 0; g < edges.size(); ++g) {
    if (c.rows.group(g).size > 0) edges[g] = {c.z[c.rows.group(g).row(0)]};
  }
  std::vector<double> numbers(c.stored_rows());
  number_slices(executor, c.rows, c.z, edges, numbers.data());
  return as_table(numbers);
}

void verify_numbers(const Case& c, const Table& table) {
  for (std::size_t g = 0; g < c.rows.groups(); ++g) {
    const Members members = c.members(g);
    for (const std::size_t i : members)
      require(table.column(0)[i] == (c.z[i] > c.z[members[0]] ? 2 : 1), "a number differs");
  }
}

Table run_quotients(const Case& c, const Executor& executor) {
  std::vector<double> quotients(c.stored_rows());
  divide_rows(executor, c.rows, c.z, c.other, quotients.data());
  return as_table(quotients);
}

void verify_quotients(const Case& c, const Table& table) {
  for (std::size_t k = 0; k < c.rows.size(); ++k) {
    const std::size_t i = c.rows.all().row(k);
    require_near("quotient", table.column(0)[i], c.z[i] / c.other[i]);
  }
}

const Registration kChecks({{"weight_slices", run_slices, verify_slices},
                            {"number_slices", run_numbers, verify_numbers},
                            {"divide_rows", run_quotients, verify_quotients}});

}  // namespace
}  // namespace harness

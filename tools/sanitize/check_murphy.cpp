// Murphy curves.
#include "check.h"
#include "core/curves/murphy.h"

namespace harness {
namespace {

Column reference_for(const Case& c) { return c.pick(50, 2) == 0 ? c.rows.y : c.other; }

// The mean difference of the elementary scores at theta, or its limit from the left.
Mean curve_at(const Case& c, const Members& members, Real theta, bool from_left = false) {
  const Column reference = reference_for(c);
  const auto elementary = [&](Real y, Real z) -> Real {
    const Real low = std::min(y, z);
    const Real high = std::max(y, z);
    if (from_left ? theta <= low || theta > high : theta < low || theta >= high) return 0;
    return (z > y ? 1 - c.target.level : c.target.level) *
           (c.target.is_quantile() ? 1 : std::abs(theta - y));
  };
  Mean mean =
      mean_of(c, members, gather(members, [&](std::size_t i) {
                return elementary(c.rows.y[i], c.z[i]) - elementary(c.rows.y[i], reference[i]);
              }));
  // Terms that were added and taken off again leave a trace of this size at most.
  const Real trace = 1e-27L * (c.target.is_quantile() ? 1 : c.rows.magnitude);
  mean.slack += trace;
  mean.error_slack += 1e6L * mean.slack + 1e13L * trace;
  return mean;
}

std::vector<double> knots_of(const Case& c, const Members& members) {
  const Column reference = reference_for(c);
  std::vector<double> knots;
  for (const std::size_t i : members)
    knots.insert(knots.end(), {c.rows.y[i], c.z[i], reference[i]});
  std::sort(knots.begin(), knots.end());
  knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  return knots;
}

std::vector<double> thetas_for(const Case& c) {
  const std::size_t wanted = 1 + c.pick(51, c.rows.size() < 300 ? 70 : (c.small() ? 20 : 3));
  Members some;
  for (std::size_t i = 0; i < std::min(wanted, c.stored_rows()); ++i) some.push_back(i);
  return knots_of(c, some);
}

bool wants_errors(const Case& c) { return c.pick(52, 3) > 0; }

Table run_grid(const Case& c, const Executor& executor) {
  return murphy_grid(executor, c.rows, c.z, reference_for(c), c.target, thetas_for(c),
                     wants_errors(c));
}

void verify_grid(const Case& c, const Table& table) {
  const std::vector<double> thetas = thetas_for(c);
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    for (const double theta : thetas) {
      const Mean mean = curve_at(c, members, theta);
      row.next();
      row.near("mean", mean.value, mean.slack);
      if (!wants_errors(c)) continue;
      row.near("sandwich_se", mean.error, mean.error_slack);
      row.near("units", count_units(c, members));
    }
  });
}

Table run_knots(const Case& c, const Executor& executor) {
  return murphy_knots(executor, c.rows, c.z, reference_for(c), c.target);
}

void verify_knots(const Case& c, const Table& table) {
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    const std::vector<double> knots = knots_of(c, members);
    for (std::size_t k = 0; k < knots.size(); ++k) {
      row.next();
      require(row["group"] == static_cast<double>(g + 1) && row["theta"] == knots[k],
              "a knot differs");
      if (members.size() > 40 && k % (knots.size() / 4 + 1) != knots.size() / 8) continue;
      const Mean mean = curve_at(c, members, knots[k]);
      row.near("mean", mean.value, mean.slack);
    }
  });
}

Table run_extremes(const Case& c, const Executor& executor) {
  return murphy_extremes(executor, c.rows, c.z, reference_for(c), c.target);
}

// A large group's extremes need only enclose the curve at a few knots.
void verify_extremes(const Case& c, const Table& table) {
  if (c.lopsided) return;
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    const std::vector<double> knots = knots_of(c, members);
    const std::size_t step = members.size() > 130 ? knots.size() / 2 + 1 : 1;
    Real min = 0;
    Real max = 0;
    Real slack = 0;
    for (std::size_t k = step / 2; k < knots.size(); k += step) {
      for (const bool from_left : {false, true}) {
        const Mean mean = curve_at(c, members, knots[k], from_left);
        min = std::min(min, mean.value);
        max = std::max(max, mean.value);
        slack = std::max(slack, mean.slack);
      }
    }
    row.next();
    row.near("min", step > 1 ? std::min<Real>(min, row["min"]) : min, slack);
    row.near("max", step > 1 ? std::max<Real>(max, row["max"]) : max, slack);
  });
}

const Registration kChecks({{"murphy_grid", run_grid, verify_grid},
                            {"murphy_knots", run_knots, verify_knots},
                            {"murphy_extremes", run_extremes, verify_extremes}});

}  // namespace
}  // namespace harness

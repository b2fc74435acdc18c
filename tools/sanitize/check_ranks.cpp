// AUC, Gini and their curves.
#include <map>

#include "check.h"
#include "core/curves/ranks.h"

namespace harness {
namespace {

// The share of a mass at each distinct prediction, and below it.
class Shares {
 public:
  Shares(const Column& z, const Members& members, const Reals& mass) : total(sum_of(mass)) {
    for (std::size_t i = 0; i < mass.size(); ++i) at[z[members[i]]][1] += mass[i] / total;
    Real below = 0;
    for (auto& [value, shares] : at) {
      shares[0] = below;
      below += shares[1];
    }
  }
  Real placement(double z) const { return at.at(z)[0] + at.at(z)[1] / 2; }

  Real total;
  std::map<double, std::array<Real, 2>> at;
};

// The weights of the rows without the event or, if not `binary`, of all; and w y.
std::array<Reals, 2> masses(const Case& c, const Members& members, bool binary) {
  return {gather(members, [&](auto i) { return weight_of(c, i) * (binary ? 1 - c.rows.y[i] : 1); }),
          gather(members, [&](auto i) { return weight_of(c, i) * c.rows.y[i]; })};
}

Real concordance(const Column& z, const Members& members, const std::array<Reals, 2>& mass) {
  const Shares others(z, members, mass[0]);
  Real sum = 0;
  for (std::size_t i = 0; i < members.size(); ++i)
    sum += mass[1][i] * others.placement(z[members[i]]);
  return sum / sum_of(mass[1]);
}

Reals delong_terms(const Case& c, const Column& z, const Members& members) {
  const std::array<Reals, 2> mass = masses(c, members, true);
  const Shares others(z, members, mass[0]);
  const Shares events(z, members, mass[1]);
  const Real auc = concordance(z, members, mass);
  const Real hits = sum_of(gather(members, [&](auto i) { return c.rows.y[i]; }));
  const bool clustered = c.rows.dependence.pools_rows();
  const Real units = count_units(c, members);
  return gather(members, [&](std::size_t i) -> Real {
    const bool event = c.rows.y[i] == 1;
    const Real n = event ? hits : members.size() - hits;
    const Real placed = event ? others.placement(z[i]) : 1 - events.placement(z[i]);
    if (n < 2 || units < 2) return kNaN;
    return std::sqrt(clustered ? units / (units - 1) : n / (n - 1)) * weight_of(c, i) /
           (event ? events : others).total * (placed - auc);
  });
}

int reference_for(const Case& c) { return static_cast<int>(c.pick(40, 3)) - 1; }

Table run_auc(const Case& c, const Executor& executor) {
  return auc_table(executor, c.rows, {c.z, c.other}, reference_for(c));
}

void verify_auc(const Case& c, const Table& table) {
  if (c.lopsided) return;
  const std::array<Column, 2> models = {c.z, c.other};
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    const std::array<Reals, 2> terms = {delong_terms(c, c.z, members),
                                        delong_terms(c, c.other, members)};
    const auto require_error = [&](const char* column, const Reals& x) {
      const Real error = std::sqrt(std::abs(covariance(c, members, x, x)));
      if (std::isnan(error)) return require(!std::isfinite(row[column]), "an error is made up");
      row.near(column, error, 1e-12L);
    };
    for (std::size_t m = 0; m < models.size(); ++m) {
      row.next();
      row.near("auc", concordance(models[m], members, masses(c, members, true)), 1e-13L);
      row.near("units", count_units(c, members));
      require_error("sandwich_se", terms[m]);
      if (reference_for(c) < 0) continue;
      Reals gap = terms[m];
      for (std::size_t i = 0; i < gap.size(); ++i) gap[i] -= terms[reference_for(c)][i];
      require_error("gap_se", gap);
    }
  });
}

Table run_gini(const Case& c, const Executor& executor) {
  return as_table(gini_index(executor, c.rows, c.z));
}

bool not_negative(const Case& c) {
  for (std::size_t i = 0; i < c.rows.size(); ++i) {
    if (c.rows.y[c.rows.all().row(i)] < 0) return false;
  }
  return true;
}

void verify_gini(const Case& c, const Table& table) {
  if (c.lopsided) return;
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    row.next();
    row.near("value", 2 * concordance(c.z, members, masses(c, members, false)) - 1, 1e-11L);
  });
}

Table run_influence(const Case& c, const Executor& executor) {
  std::vector<double> influence(c.stored_rows());
  gini_influence(executor, c.rows, c.z, influence.data());
  return as_table(influence);
}

void verify_influence(const Case& c, const Table& table) {
  if (c.lopsided) return;
  for (std::size_t g = 0; g < c.rows.groups(); ++g) {
    const Members members = c.members(g);
    const std::array<Reals, 2> mass = masses(c, members, false);
    const Shares weights(c.z, members, mass[0]);
    const Shares outcomes(c.z, members, mass[1]);
    const Real share = concordance(c.z, members, mass);
    for (const std::size_t i : members) {
      const Real size = c.rows.y[i] * weights.total / outcomes.total;
      const Real half =
          size * (weights.placement(c.z[i]) - share) + 1 - outcomes.placement(c.z[i]) - share;
      const bool defined = outcomes.total > 0;
      require_near("influence", table.column(0)[i], defined ? 2 * half : 0, 1e-10L * (1 + size));
    }
  }
}

bool wants_roc(const Case& c) { return c.binary() && c.pick(41, 3) > 0; }

Table run_curve(const Case& c, const Executor& executor) {
  return rank_curve(executor, c.rows, c.z, wants_roc(c));
}

void verify_curve(const Case& c, const Table& table) {
  if (c.lopsided) return;
  const bool roc = wants_roc(c);
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    const std::array<Reals, 2> mass = masses(c, members, roc);
    const Shares x(c.z, members, mass[0]);
    const Shares y(c.z, members, mass[1]);
    const auto require_point = [&](double threshold, Real left, Real up) {
      row.next();
      row.near("group", g + 1);
      require(row["threshold"] == threshold, "a threshold differs");
      row.near("x", roc ? 1 - left : left, 1e-13L);
      row.near("y", roc ? 1 - up : up, 1e-13L);
    };
    require_point(-kInf, 0 / x.total, 0 / y.total);
    for (const auto& [z, shares] : x.at) {
      require_point(z, shares[0] + shares[1], y.at.at(z)[0] + y.at.at(z)[1]);
    }
  });
}

const Registration kChecks({{"auc_table", run_auc, verify_auc,
                             [](const Case& c) { return c.binary(); }},
                            {"gini_index", run_gini, verify_gini, not_negative},
                            {"gini_influence", run_influence, verify_influence, not_negative},
                            {"rank_curve", run_curve, verify_curve, not_negative}});

}  // namespace
}  // namespace harness

// Moments of test functions, and the joint tests.
#include "check.h"
#include "core/sums/joint.h"

namespace harness {
namespace {

using Matrix = std::vector<Reals>;

// An intercept and a slope; with few bins also every level, and a slope for each.
std::vector<Term> terms_for(const Case& c) {
  std::vector<Term> terms = {{}, {{c.z}, {}}};
  if (c.binning.bins <= (c.small() ? 5U : 3U)) {
    terms.push_back({{}, {c.binning}});
    terms.push_back({{c.other}, {c.binning}});
  }
  return terms;
}

bool known_variance(const Case& c) {
  return c.target.is_quantile() || (c.binary() && c.target.is_mean());
}

// The dense test functions, column by column.
Matrix test_functions(const Case& c, const Members& members) {
  Matrix columns;
  for (const Term& term : terms_for(c)) {
    for (std::size_t b = 0; b < (term.factors.empty() ? 1 : c.binning.bins); ++b) {
      columns.push_back(gather(members, [&](std::size_t i) {
        const bool inside = term.factors.empty() || bin_of(c.binning, i) == b;
        return inside ? (term.numbers.empty() ? 1 : term.numbers[0][i]) : 0;
      }));
    }
  }
  return columns;
}

Mean moment_of(const Case& c, const Members& members, Reals phi) {
  for (std::size_t i = 0; i < phi.size(); ++i) {
    phi[i] *= identify(c.target, c.rows.y[members[i]], c.z[members[i]]);
  }
  return mean_of(c, members, phi);
}

Real implied_covariance(const Case& c, const Members& members, const Reals& a, const Reals& b) {
  Real sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const Real chance = c.target.is_quantile() ? c.target.level : c.z[members[i]];
    const Real w = weight_of(c, members[i]);
    sum += w * w * a[i] * b[i] * chance * (1 - chance);
  }
  return sum;
}

Table run_moments(const Case& c, const Executor& executor) {
  return term_moments(executor, c.rows, terms_for(c), c.z, c.target);
}

void verify_moments(const Case& c, const Table& table) {
  if (c.lopsided) return;
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    std::size_t column = 0;
    for (const Reals& phi : test_functions(c, members)) {
      const Mean mean = moment_of(c, members, phi);
      row.next();
      row.near("group", g + 1);
      row.near("column", ++column);
      row.near("units", count_units(c, members));
      row.near("n", std::count_if(phi.begin(), phi.end(), [](Real x) { return x != 0; }));
      if (mean.slack < 1e300L) require_mean(row, mean, !c.uneven);
      if (!known_variance(c)) continue;
      row.near("implied", std::sqrt(implied_covariance(c, members, phi, phi)) / mean.weight);
    }
  });
}

struct Form {
  Real value = 0;
  Real rank = 0;
  bool clear = true;  // No pivot is so small that rounding could decide.
};

// x' A^- x by Gaussian elimination; `scales` are the sizes against which pivots are judged.
Form quadratic_form(Matrix a, Reals x, const Reals& scales) {
  Form form;
  Real volume = 1;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (a[j][j] <= 1e-5L * scales[j]) {
      form.clear = form.clear && a[j][j] <= 1e-16L * scales[j] && x[j] * x[j] <= 1e-24L * scales[j];
      continue;
    }
    form.value += x[j] * x[j] / a[j][j];
    form.rank += 1;
    volume *= a[j][j] / scales[j];
    form.clear = form.clear && volume > 1e-8L && form.value < 1e8L;
    for (std::size_t i = j + 1; i < x.size(); ++i) {
      const Real factor = a[i][j] / a[j][j];
      x[i] -= factor * x[j];
      for (std::size_t k = j; k < x.size(); ++k) a[i][k] -= factor * a[j][k];
    }
  }
  return form;
}

Table run_wald(const Case& c, const Executor& executor) {
  return tabulate_groups(executor, c.rows, 40, Table({"statistic", "rank", "units"}),
                         [&](std::size_t g, const Executor& inner, Table& table) {
                           const Gram gram = term_gram(inner, c.rows.only(g), terms_for(c), c.z,
                                                       c.target, known_variance(c));
                           const Wald wald = wald_test(inner, gram, known_variance(c));
                           table.add(wald.statistic, wald.rank, gram.units);
                         });
}

void verify_wald(const Case& c, const Table& table) {
  if (c.lopsided) return;
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    Matrix phi = test_functions(c, members);
    // Beside an intercept, a shift of the slope changes nothing.
    for (Real& z : phi[1]) z -= c.z[members[0]];
    const Real units = count_units(c, members);
    row.next();
    row.near("units", units);
    if (units < 2 || c.uneven) return;
    std::vector<Mean> moments;
    for (const Reals& column : phi) moments.push_back(moment_of(c, members, column));
    Matrix sandwich(phi.size());
    Matrix implied(phi.size());
    Matrix sizes(3);
    for (std::size_t j = 0; j < phi.size(); ++j) {
      for (std::size_t k = 0; k < phi.size(); ++k) {
        sandwich[j].push_back(units / (units - 1) *
                              covariance(c, members, moments[j].terms, moments[k].terms));
        implied[j].push_back(known_variance(c) ? implied_covariance(c, members, phi[j], phi[k])
                                               : 0);
      }
      sizes[0].push_back(moments[j].value * moments[j].weight);
      sizes[1].push_back(sandwich[j][j] +
                         std::pow(1e10L * moments[j].slack * moments[j].weight, 2));
      sizes[2].push_back(implied[j][j]);
    }
    Form form = quadratic_form(sandwich, sizes[0], sizes[1]);
    if (known_variance(c)) {
      const Form known = quadratic_form(implied, sizes[0], sizes[2]);
      if (known.rank >= form.rank) form.value = std::min(form.value, known.value);
      form.clear = form.clear && known.clear;
    }
    if (!form.clear) return;
    row.near("rank", form.rank);
    row.near("statistic", form.value, 1e-6L * (1 + form.value));
  });
}

Table run_cusum(const Case& c, const Executor& executor) {
  return cusum_test(executor, c.rows, c.z, c.target, known_variance(c));
}

void verify_cusum(const Case& c, const Table& table) {
  if (c.lopsided || c.rows.size() > 20000) return;
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    Reals z = gather(members, [&](auto i) { return c.z[i]; });
    std::sort(z.begin(), z.end());
    const Real units = count_units(c, members);
    Real peak = 0;
    Real slack = 0;
    std::array<Real, 2> variance = {};
    for (int j = 1; j <= 100; ++j) {
      const auto at = static_cast<std::size_t>(1 + static_cast<double>(z.size() - 1) * (j / 100.0));
      const Reals phi = gather(members, [&](auto i) { return c.z[i] <= z[at - 1]; });
      const Mean mean = moment_of(c, members, phi);
      peak = std::max(peak, std::abs(mean.value) * mean.weight);
      slack = mean.slack * mean.weight;
      variance = {
          std::max(variance[0], std::pow(mean.error * mean.weight, 2) * units / (units - 1)),
          std::max(variance[1], implied_covariance(c, members, phi, phi))};
    }
    for (const bool implied : {false, true}) {
      const Real sd = std::sqrt(variance[implied ? 1 : 0]);
      row.next();
      row.near("units", units);
      if (implied ? !known_variance(c) : units < 2 || sd <= 1e9L * slack) continue;
      row.near("statistic", peak / sd, 1e-6L * (1 + peak / sd));
      require(row["multiplicity"] >= 1 && row["multiplicity"] < 100.001, "a wrong multiplicity");
    }
  });
}

// The integration behind each group's cumulative test is slow under the sanitizers.
const Registration kChecks({{"term_moments", run_moments, verify_moments},
                            {"wald_test", run_wald, verify_wald},
                            {"cusum_test", run_cusum, verify_cusum, [](const Case& c) {
                               return c.rows.groups() <= 4 && (!c.small() || c.pick(60, 6) == 0);
                             }}});

}  // namespace
}  // namespace harness

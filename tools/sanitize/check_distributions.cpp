// The PIT of draws, quantiles and families, and the families' CRPS.
#include "check.h"
#include "core/distributions/pit.h"

namespace harness {
namespace {

const std::vector<double> kEdges = {0, 0.2, 0.5, 0.9, 1};
constexpr std::array kFamilyIds = {"beta",       "binom",       "cauchy", "chisq", "exp",
                                   "gamma_rate", "gamma_scale", "geom",   "lnorm", "logis",
                                   "nbinom_mu",  "nbinom_prob", "norm",   "pois",  "t",
                                   "unif",       "weibull"};

Forecast draws_of(const Case& c) { return {{c.z, c.other}, nullptr, {}}; }

Table run_bins(const Case& c, const Executor& executor) {
  return pit_bins(executor, c.rows, draws_of(c), kEdges);
}

// The share of a bin if x, one of the three values, is the outcome.
Real share_of(const Reals& values, Real x, std::size_t bin) {
  const Real low = std::count_if(values.begin(), values.end(), [&](Real v) { return v < x; }) / 3.L;
  const Real width = std::count(values.begin(), values.end(), x) / 3.L;
  const auto up_to = [&](Real edge) { return std::clamp<Real>((edge - low) / width, 0, 1); };
  return up_to(kEdges[bin + 1]) - up_to(kEdges[bin]);
}

void verify_bins(const Case& c, const Table& table) {
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    for (std::size_t bin = 0; bin + 1 < kEdges.size(); ++bin) {
      Real weight = 0;
      Real share = 0;
      Real variance = 0;
      for (const std::size_t i : members) {
        const Reals values = {c.rows.y[i], c.z[i], c.other[i]};
        const Real w = weight_of(c, i);
        weight += w;
        share += w * share_of(values, values[0], bin);
        for (const Real x : values) {
          variance +=
              std::pow(w * (share_of(values, x, bin) - kEdges[bin + 1] + kEdges[bin]), 2) / 3;
        }
      }
      row.next();
      row.near("share", share / weight, c.lopsided ? kNaN : 1e-13);
      row.near("variance", variance / weight / weight, c.lopsided ? kNaN : 1e-13);
    }
  });
}

// The parameters are whatever the case holds, and so often extreme or invalid.
Forecast forecast_of(const Case& c) {
  const std::size_t kind = c.pick(90, kFamilyIds.size() + 2);
  Forecast forecast = draws_of(c);
  if (kind < kFamilyIds.size()) forecast.family = &find_family(kFamilyIds[kind]);
  if (kind == kFamilyIds.size()) forecast.levels = {0.25, 0.5};
  return forecast;
}

Table run_rows(const Case& c, const Executor& executor) {
  const Forecast forecast = forecast_of(c);
  std::vector<double> low(c.stored_rows());
  std::vector<double> high = low;
  std::vector<double> event = low;
  std::vector<double> chance = low;
  std::vector<double> crps = low;
  pit_shares(executor, c.rows, forecast, {0, 0.3}, low.data());
  pit_shares(executor, c.rows, forecast, {0.3, 1}, high.data());
  pit_events(executor, c.rows, forecast, {0.25, 0.75}, event.data(), chance.data());
  if (forecast.family != nullptr && forecast.family->crps != nullptr) {
    family_crps(executor, c.rows, forecast, crps.data());
  }
  Table table({"total", "event", "chance", "crps"});
  for (std::size_t i = 0; i < c.rows.size(); ++i) {
    const std::size_t row = c.rows.all().row(i);
    table.add(low[row] + high[row], event[row], chance[row], crps[row]);
  }
  return table;
}

// The package's tests compare the families with R's own; here the laws must hold for any input.
void verify_rows(const Case& /*c*/, const Table& table) {
  for (Reader row(table); !row.at_end();) {
    row.next();
    require(std::isnan(row["total"]) == std::isnan(row["event"]), "an undefined PIT has an event");
    if (std::isnan(row["total"])) continue;
    row.near("total", 1);
    require(row["chance"] >= 0 && row["chance"] <= 1, "a chance is no probability");
    require(!(row["crps"] < -1e-300), "a CRPS is negative");
  }
}

const Registration kChecks({{"pit_bins", run_bins, verify_bins},
                            {"pit_rows", run_rows, verify_rows,
                             [](const Case& c) { return c.small(); }}});

}  // namespace
}  // namespace harness

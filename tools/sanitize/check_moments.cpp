// Generalised residuals within bins.
#include <map>

#include "check.h"
#include "core/sums/bins.h"

namespace harness {
namespace {

Table run_bins(const Case& c, const Executor& executor) {
  return bin_residuals(executor, c.rows, c.binning, {c.z, c.other}, c.target);
}

void verify_totals(const Case& c, const Members& bin, const Column& z, const Reader& row) {
  const auto mean = [&](const Column& x) {
    return mean_of(c, bin, gather(bin, [&](auto i) { return x[i]; }));
  };
  const Mean observed = mean(c.rows.y);
  const Mean predicted = mean(z);
  const Real weight = observed.weight / c.rows.w.scale;
  const auto implied = [&](bool bernoulli) {
    const Reals terms = gather(bin, [&](std::size_t i) {
      return weight_of(c, i) * weight_of(c, i) * (bernoulli ? z[i] * (1 - Real{z[i]}) : 1);
    });
    return std::sqrt(sum_of(terms)) / observed.weight;
  };
  row.near("weight", weight);
  row.near("total", observed.value * weight, observed.slack * weight);
  row.near("observed", observed.value, observed.slack);
  row.near("predicted", predicted.value, predicted.slack);
  row.near("nonzero", sum_of(gather(bin, [&](auto i) { return c.rows.y[i] != 0; })));
  row.near("uniform", implied(false));
  if (c.binary()) row.near("bernoulli", implied(true));
}

void verify_bins(const Case& c, const Table& table) {
  const bool serial = c.rows.dependence.lag > 0;
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    std::map<std::size_t, Members> bins;
    for (const std::size_t i : members) bins[bin_of(c.binning, i)].push_back(i);
    for (const int model : {1, 2}) {
      const Column& z = model == 1 ? c.z : c.other;
      const auto residual = [&](std::size_t i) { return identify(c.target, c.rows.y[i], z[i]); };
      for (const auto& [number, bin] : bins) {
        row.next();
        row.near("group", g + 1);
        row.near("model", model);
        row.near("bin", number + 1);
        row.near("n", bin.size());
        row.near("units", count_units(c, bin));
        if (c.lopsided) continue;
        // A lag counts the rows of other bins too.
        const Members& span = serial ? members : bin;
        const auto inside = [&, b = number](std::size_t i) { return bin_of(c.binning, i) == b; };
        require_mean(row, mean_of(c, span, gather(span, residual), inside), true);
        const Reals v = gather(bin, residual);
        row.near("min", *std::min_element(v.begin(), v.end()));
        row.near("max", *std::max_element(v.begin(), v.end()));
        verify_totals(c, bin, z, row);
      }
    }
  });
}

// No residual lies within rounding of these.
std::vector<double> edges_of_residuals() { return {-3.21, -0.123, 0.0123, 2.34}; }

Table run_cells(const Case& c, const Executor& executor) {
  return residual_cells(executor, c.rows, c.binning, c.z, c.target, edges_of_residuals());
}

void verify_cells(const Case& c, const Table& table) {
  const std::vector<double> edges = edges_of_residuals();
  const auto residual = [&](std::size_t i) { return identify(c.target, c.rows.y[i], c.z[i]); };
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    std::map<std::pair<std::size_t, std::size_t>, Members> cells;
    for (const std::size_t i : members) {
      const auto level = std::lower_bound(edges.begin(), edges.end(), residual(i)) - edges.begin();
      cells[{bin_of(c.binning, i), level}].push_back(i);
    }
    for (const auto& [place, cell] : cells) {
      const Mean v = mean_of(c, cell, gather(cell, residual));
      const Mean x = mean_of(c, cell, gather(cell, [&](auto i) { return c.binning.x[i]; }));
      row.next();
      row.near("group", g + 1);
      row.near("bin", place.first + 1);
      row.near("level", place.second + 1);
      row.near("n", cell.size());
      if (c.lopsided) continue;
      row.near("weight", v.weight / c.rows.w.scale);
      row.near("value", x.value, std::isnan(x.value) ? 0 : 100 * x.slack);
      row.near("residual", v.value, 100 * v.slack);
    }
  });
}

const Registration kChecks({{"bin_residuals", run_bins, verify_bins},
                            {"residual_cells", run_cells, verify_cells,
                             [](const Case& c) { return c.binning.x.present(); }}});

}  // namespace
}  // namespace harness

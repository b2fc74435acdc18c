// Bands, and the miscalibration that chance gives.
#include "check.h"
#include "core/isotonic/band_ends.h"
#include "core/isotonic/resample_cells.h"
#include "core/isotonic/resample_mcb.h"

namespace harness {
namespace {

Target band_target(const Case& c) { return c.binary() ? Target() : c.target; }

// With so few replicates a classical band runs from the lowest fit to the highest.
Draws draws_for(const Case& c, bool robust = false) {
  const std::size_t kind = c.binary() ? 1 + c.pick(31, 4) : 3 + c.pick(31, 2);
  return {static_cast<Resampling>(kind), 3, c.plan.seed, robust, c.binary()};
}

struct Replicate {
  std::vector<double> z, y, w, fit;
};

Replicate replicate_of(const Case& c, const Resampler& sample, const Draws& draws,
                       std::size_t group, std::size_t replicate) {
  std::vector<Weighted> records(sample.size());
  sample.draw(Executor(), Random(draws.seed, group * draws.replicates + replicate), records.data());
  Replicate drawn;
  for (const Weighted& record : records) {
    drawn.z.push_back(from_key(record.key));
    drawn.y.push_back(record.y);
    drawn.w.push_back(record.w);
  }
  const Rows rows{nullptr, {0, records.size()}, {drawn.y.data()}, {drawn.w.data()}, 1, {}};
  drawn.fit = fit_of(Executor(), rows, {drawn.z.data()}, band_target(c), records.size());
  return drawn;
}

Table band_of(const Case& c, const Executor& executor, const BandRequest& request) {
  std::atomic<std::uint64_t> done{0};
  Table table = reliability_band(executor, c.rows, c.z, band_target(c), request, done);
  require(done == request.draws.replicates * c.rows.size(), "the progress is wrong");
  return table;
}

Table run_band(const Case& c, const Executor& executor) {
  return band_of(c, executor, {draws_for(c), 0.9});
}

// The largest doubles leave no room to widen a band.
bool has_room(const Case& c) { return !c.lopsided && c.plan.values != Values::kHuge; }

void verify_robust_band(const Case& c, const Table& table) {
  if (!has_room(c)) return;
  for (std::size_t p = 0; p < table.rows(); ++p) {
    const Real lower = table.column(2)[p];
    const Real upper = table.column(3)[p];
    const Real slack = 1e-9L * (std::abs(lower) + std::abs(upper)) + 1e-320L;
    require(std::isfinite(upper - lower) && lower <= upper + slack, "the limits are not in order");
    if (p == 0 || table.column(0)[p] != table.column(0)[p - 1]) continue;
    require(table.column(2)[p - 1] <= lower + slack && table.column(3)[p - 1] <= upper + slack,
            "a limit falls");
  }
}

// Bands from cells draw other random numbers than the rows do; check_band_cells.cpp has their law.
bool takes_cells(const Case& c) {
  for (std::size_t g = 0; g < c.rows.groups(); ++g) {
    if (CellSampler::suits(c.rows.group(g).size, band_target(c))) return true;
  }
  return false;
}

void verify_band(const Case& c, const Table& table) {
  if (c.lopsided) return;
  if (takes_cells(c)) return verify_robust_band(c, table);
  const Draws draws = draws_for(c);
  const Executor executor;
  read_groups(c, table, [&](std::size_t g, const Members& members, Reader& row) {
    const Resampler sample(executor, c.rows.only(g), c.z, band_target(c), draws);
    const std::vector<BandEnd> ends = band_ends(sample, band_target(c), draws.resampling);
    const std::size_t n = members.size();
    std::vector<double> lower(n, kInf), upper(n, -kInf), z;
    Real slack = 0;
    for (std::size_t r = 0; r < draws.replicates; ++r) {
      const Replicate drawn = replicate_of(c, sample, draws, g, r);
      const std::vector<double>& fit = drawn.fit;
      z = drawn.z;
      slack =
          std::max(slack, 1e-12L * largest_of({drawn.y.begin(), drawn.y.end()}) / sample.scale());
      for (std::size_t i = 0; i < n; ++i) {
        lower[i] = std::min(lower[i], fit[i]);
        upper[i] = std::max(upper[i], fit[i]);
      }
    }
    do {
      row.next();
      const std::size_t i = std::lower_bound(z.begin(), z.end(), row["prediction"]) - z.begin();
      require(i < n && z[i] == row["prediction"], "a point is no prediction");
      // Towards an end a limit lies between the point's own and the one held there.
      const auto between = [&](const char* name, Real from, Real to) {
        row.near(
            name,
            std::clamp<Real>(row[name], from / sample.scale(), std::max(from, to) / sample.scale()),
            slack);
      };
      between("lower", lower[ends.empty() ? i : std::min(i, ends[0].inner())], lower[i]);
      between("upper", upper[i], upper[ends.empty() ? i : std::max(i, ends[1].inner())]);
    } while (row["prediction"] < z.back());
  });
}

Table run_robust_band(const Case& c, const Executor& executor) {
  BandRequest request{draws_for(c, true), 0.5};
  if (request.draws.resampling == Resampling::kMultipliers) {
    request.stretches.assign(c.rows.groups(), 1.5);
  } else if (request.draws.resampling != Resampling::kBinaryFromFit) {
    request.simultaneous = c.pick(32, 2) == 0;
  }
  return band_of(c, executor, request);
}

Draws calibrated_draws(const Case& c) {
  Draws draws = draws_for(c, c.pick(33, 2) == 0);
  draws.resampling = c.binary() ? Resampling::kBinaryFromPrediction : Resampling::kLocalResiduals;
  return draws;
}

Table run_chance_mcb(const Case& c, const Executor& executor) {
  std::atomic<std::uint64_t> done{0};
  return as_table(chance_miscalibration(executor, c.rows, c.z, band_target(c),
                                        {values_of(Score("squared_error"))}, calibrated_draws(c),
                                        done));
}

void verify_chance_mcb(const Case& c, const Table& table) {
  if (!has_room(c) || c.plan.values == Values::kSubnormal) return;
  const Draws draws = calibrated_draws(c);
  read_groups(c, table, [&](std::size_t g, const Members&, Reader& row) {
    const Resampler sample(Executor(), c.rows.only(g), c.z, band_target(c), draws);
    for (std::size_t r = 0; r < draws.replicates; ++r) {
      const Replicate drawn = replicate_of(c, sample, draws, g, r);
      Real before = 0, after = 0, size = 0, weight = 0;
      for (std::size_t i = 0; i < sample.size(); ++i) {
        const Real y = Real{drawn.y[i]} / sample.scale();
        before += drawn.w[i] * std::pow(y - drawn.z[i], 2);
        after += drawn.w[i] * std::pow(y - Real{drawn.fit[i]} / sample.scale(), 2);
        size += drawn.w[i] * y * y;
        weight += drawn.w[i];
      }
      row.next();
      if (before > 1e300L) continue;
      const Real slack = 1e-11L * (before + after + std::sqrt(after * size)) + 1e-24L * size;
      row.near("value", (before - after) / weight, slack / weight + 1e-300L);
    }
  });
}

const Registration kChecks({{"reliability_band", run_band, verify_band},
                            {"robust_band", run_robust_band, verify_robust_band},
                            {"chance_miscalibration", run_chance_mcb, verify_chance_mcb}});

}  // namespace
}  // namespace harness

// The sums of cells have the law of the sums of their rows.
#include "check.h"
#include "core/isotonic/resample_sums.h"

namespace harness {
namespace {

constexpr std::size_t kDraws = 24;

Resampler sample_of(const Case& c, const Executor& executor) {
  const std::size_t kind = c.binary() ? 1 + c.pick(31, 4) : 3 + c.pick(31, 2);
  const Draws draws{static_cast<Resampling>(kind), kDraws, c.plan.seed, false, c.binary()};
  return {executor, c.rows.only(0), c.z, Target(), draws};
}

// Up to 200 rows, within one window and one block of the fit.
std::vector<Slice> cells_of(const Resampler& sample) {
  std::vector<Slice> cells;
  std::size_t window = 0;
  for (std::size_t begin = 0; begin < sample.size(); begin += cells.back().size) {
    std::size_t end = std::min(begin + 200, block_at(sample.fit(), begin)->end);
    if (!sample.laws().empty()) {
      window += static_cast<std::size_t>(sample.laws()[window].window().end == begin);
      end = std::min(end, sample.laws()[window].window().end);
    }
    cells.push_back({nullptr, begin, end - begin});
  }
  return cells;
}

Table run_cells(const Case& c, const Executor& executor) {
  const Resampler sample = sample_of(c, executor);
  const std::vector<Slice> cells = cells_of(sample);
  const std::vector<Pooled> observed = observed_sums(executor, sample, cells);
  const CellLaw law = cell_law(executor, sample, cells, observed);
  Table table({"mean"});
  for (std::size_t r = 0; r < kDraws; ++r) {
    std::vector<Pooled> sums = observed;
    law(executor, Random(c.plan.seed, r), sums);
    Real total = 0, weight = 0;
    for (const Pooled& sum : sums) total += sum.total, weight += sum.weight;
    table.add(total / weight);
  }
  return table;
}

// The two sets of overall means may differ by five standard errors.
void verify_cells(const Case& c, const Table& table) {
  if (c.lopsided || c.uneven || c.plan.values == Values::kHuge) return;
  const Resampler sample = sample_of(c, Executor());
  std::vector<Weighted> rows(sample.size());
  Real gaps = 0, squares = 0, size = 0;
  for (std::size_t r = 0; r < kDraws; ++r) {
    sample.draw(Executor(), Random(~c.plan.seed, r), rows.data());
    Real total = 0, weight = 0;
    for (const Weighted& row : rows) total += Real{row.w} * row.y, weight += row.w;
    const Real gap = table.column(0)[r] - total / weight;
    gaps += gap / kDraws;
    squares += gap * gap / kDraws;
    size += std::abs(total / weight);
  }
  const Real variance = std::max<Real>(squares - gaps * gaps, 0) / (kDraws - 1);
  require(std::abs(gaps) <= 5 * std::sqrt(variance) + 1e-12L * size, "the cells' sums are biased");
}

bool is_long(const Case& c) { return c.rows.group(0).size >= 1000 && c.rows.size() < 70000; }

const Registration kChecks({{"band_cells", run_cells, verify_cells, is_long}});

}  // namespace
}  // namespace harness

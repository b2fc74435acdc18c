#include "core/isotonic/resample_cells.h"

#include "core/isotonic/isotonic.h"

namespace calib {
namespace {

constexpr std::size_t kCellsInBlock = 16;

// One resample of the rows themselves shows how long the blocks of such fits are.
std::vector<Pooled> pilot_fit(const Executor& executor, const Resampler& sample,
                              std::size_t group) {
  Buffer<Weighted> drawn(sample.size());
  sample.draw(executor, Random(sample.draws().seed + 1, group), drawn.data());
  return fit_sorted(executor, drawn.data(), sample.size(), Target());
}

// The positions that no cell reaches across, as the law of the rows changes there.
std::vector<std::size_t> borders_of(const Resampler& sample) {
  std::vector<std::size_t> borders;
  for (const ResidualLaw& law : sample.laws()) borders.push_back(law.window().end);
  if (sample.draws().resampling == Resampling::kBinaryFromFit) {
    for (const Pooled& block : sample.fit()) borders.push_back(block.end);
  }
  borders.push_back(sample.size());
  return borders;
}

// Each point is a cell of its own, and no cell splits a tie. Cells are short beside the pilot's
// blocks and beside their distance from the ends, where single rows decide a fit. Far from any
// point they may be longer, since only long blocks reach from there to a point.
std::vector<Slice> cut_cells(const Executor& executor, const Resampler& sample,
                             const std::vector<Pooled>& pilot,
                             const std::vector<std::size_t>& points) {
  const std::size_t size = sample.size();
  const std::vector<std::size_t> borders = borders_of(sample);
  std::vector<Slice> cells;
  std::size_t begin = 0;
  const auto cut_at = [&](std::size_t end) {
    cells.push_back({nullptr, begin, end - begin});
    begin = end;
  };
  for (const std::size_t point : points) {
    executor.poll();
    const std::size_t from = begin;
    const std::size_t to = sample.tie_edge(point, false);
    while (begin < to) {
      const Pooled* block = block_at(pilot, begin);
      const std::size_t length = block->end - (block == pilot.data() ? 0 : block[-1].end);
      const std::size_t fine = std::min({length, begin, size - begin}) / kCellsInBlock;
      const std::size_t far = std::min((begin - from) / 2, (to - begin) / 3);
      const std::size_t border = *std::upper_bound(borders.begin(), borders.end(), begin);
      const std::size_t end =
          sample.tie_edge(std::min({begin + std::max(fine, far), to, border}), false);
      cut_at(end > begin ? end : sample.tie_edge(begin, true) + 1);
    }
    cut_at(sample.tie_edge(point, true) + 1);
  }
  return cells;
}

std::vector<Pooled> pool(const std::vector<Pooled>& sums) {
  std::vector<Pooled> blocks;
  for (const Pooled& sum : sums) push_block(blocks, sum);
  return blocks;
}

}  // namespace

CellSampler::CellSampler(const Executor& executor, const Resampler& sample, std::size_t group,
                         const std::vector<std::size_t>& points)
    : sample_(sample),
      cells_(cut_cells(executor, sample, pilot_fit(executor, sample, group), points)),
      observed_(observed_sums(executor, sample, cells_)),
      law_(cell_law(executor, sample, cells_, observed_)) {}

std::vector<Pooled> CellSampler::fit(const Executor& executor, Random random) const {
  std::vector<Pooled> sums = observed_;
  law_(executor, random, sums);
  std::vector<Pooled> blocks = pool(sums);
  // A sum from its cumulants can leave the range that the rows keep.
  const auto [low, high] = sample_.outcome_range();
  for (Pooled& block : blocks) block = {std::clamp(block.mean(), low, high), 1, block.end};
  return blocks;
}

std::vector<Pooled> CellSampler::fit_peaks(Random random) const {
  std::vector<Pooled> sums = observed_;
  std::size_t cell = 0;
  sample_.tail().redraw_peaks(random, [&](std::size_t position, double y) {
    while (sums[cell].end <= position) ++cell;
    sums[cell].total += sample_.weight(position) * (y - sample_.outcome(position));
  });
  return pool(sums);
}

}  // namespace calib

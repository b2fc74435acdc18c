#include "core/isotonic/resample.h"

#include <numeric>

#include "core/isotonic/isotonic.h"
#include "core/isotonic/resample_spread.h"

namespace calib {
namespace {

// Ties are put in order of y and w, so that a seed gives the same band for any order of the rows.
template <class Record>
void order_ties(const Leaf<Record>& leaf, const Executor& executor) {
  std::size_t comparisons = 0;
  for (std::size_t begin = 0, end = 0; leaf.ties && begin < leaf.size; begin = end) {
    end = end_of_tie(leaf.records, begin, leaf.size);
    std::sort(leaf.records + begin, leaf.records + end, [&](const Record& a, const Record& b) {
      if (++comparisons % (1U << 20) == 0) executor.poll();
      return a.y < b.y || (a.y == b.y && a.w < b.w);
    });
  }
}

// The number of each position's cluster or time, without gaps.
std::vector<std::uint32_t> number_steps(const Executor& executor, const Rows& group) {
  std::vector<std::uint32_t> steps(group.size());
  std::iota(steps.begin(), steps.end(), 0);
  if (!group.dependence.pools_rows()) return steps;
  int id = kMissingInt;
  std::uint32_t count = 0;
  for_each_block(executor, group.all(), [&](const Slice& block, std::size_t offset) {
    for (std::size_t i = 0; i < block.size; ++i) {
      const int own = group.dependence.step[block.row(i)];
      count += static_cast<std::uint32_t>(std::exchange(id, own) != own);
      steps[offset + i] = count;
    }
  });
  return steps;
}

}  // namespace

Resampler::Resampler(const Executor& executor, const Rows& group, const Column& z,
                     const Target& target, const Draws& draws)
    : draws_(draws),
      scale_(group.sum_scale()),
      block_length_(static_cast<std::size_t>(group.dependence.overlap())) {
  if (draws.resampling == Resampling::kMultipliers && !group.dependence.independent()) {
    sort_units(executor, group, z);
  } else {
    sort_rows(executor, group, z);
  }
  fit_ = fit_sorted(executor, records_.data(), size(), target);
  const bool residuals = draws.resampling == Resampling::kLocalResiduals;
  // A quantile's windows already reach far enough into its tail.
  if (draws.robust && !draws.bounded && !(residuals && target.is_quantile())) {
    tail_ = PooledTail(executor, records_.data(), window_ends(Target()), target);
  }
  if (residuals) take_laws(executor, target);
  outcome_range_ = find_outcome_range();
}

void Resampler::take_laws(const Executor& executor, const Target& target) {
  const std::vector<std::size_t> ends = window_ends(target);
  laws_.resize(ends.size());
  executor.run(ends.size(), 20 * size(), [&](std::size_t w, const Executor& inner) {
    const Window window{records_.data(), w == 0 ? 0 : ends[w - 1], ends[w], scale_};
    if (!draws_.robust) {
      laws_[w] = ResidualLaw(inner, window, target, nullptr);
      return;
    }
    const ResidualLaw::Robust robust{
        tail_, spread_ranks(inner, window.records, window.begin, window.end, size())};
    laws_[w] = ResidualLaw(inner, window, target, &robust);
  });
}

std::pair<double, double> Resampler::find_outcome_range() const {
  if (draws_.resampling == Resampling::kLocalResiduals) {
    const auto ratio = [](const ResidualLaw& law) { return law.right() == 1; };
    return {std::all_of(laws_.begin(), laws_.end(), ratio) ? 0 : -kInf, kInf};
  }
  if (draws_.resampling != Resampling::kMultipliers) return {0, 1};
  const auto [low, high] =
      std::minmax_element(records_.data(), records_.data() + size(),
                          [](const Weighted& a, const Weighted& b) { return a.y < b.y; });
  return {low->y, high->y};
}

void Resampler::sort_rows(const Executor& executor, const Rows& group, const Column& z) {
  Leaves<Weighted> leaves(executor,
                          row_source<Weighted>(group.all(), z, group.y.scaled(scale_), group.w));
  leaves.sort(executor, order_ties<Weighted>);
  records_ = leaves.release();
}

void Resampler::sort_units(const Executor& executor, const Rows& group, const Column& z) {
  const Slice slice = group.all();
  const std::vector<std::uint32_t> steps = number_steps(executor, group);
  last_unit_ = steps.back();
  records_ = Buffer<Weighted>(slice.size);
  units_ = Buffer<std::uint32_t>(slice.size);
  Leaves<Placed> leaves(executor, row_source<Placed>(slice, z, group.y.scaled(scale_), group.w));
  leaves.sort(executor, [&](const Leaf<Placed>& leaf, const Executor& inner) {
    order_ties(leaf, inner);
    for (std::size_t i = 0; i < leaf.size; ++i) {
      const Placed& record = leaf.records[i];
      records_[leaf.begin + i] = {record.key, record.y, record.w};
      units_[leaf.begin + i] = steps[record.position];
    }
  });
}

std::size_t Resampler::tie_edge(std::size_t position, bool last) const {
  const auto [begin, end] =
      std::equal_range(records_.data(), records_.data() + size(), records_[position],
                       [](const Weighted& a, const Weighted& b) { return a.key < b.key; });
  return static_cast<std::size_t>((last ? end - 1 : begin) - records_.data());
}

// A window grows with the rows as the fit's blocks do, so the spread is about constant in it. It
// holds some outcomes other than 0, and some rows on each side of the target: more for a quantile,
// whose band depends on the density there. It never splits a tie.
std::vector<std::size_t> Resampler::window_ends(const Target& target) const {
  constexpr double kEnough = 20;
  const double each_side = target.is_quantile() ? 50 : kEnough;
  const double least = std::max(std::pow(static_cast<double>(size()), 2.0 / 3),
                                each_side / std::min(target.level, 1 - target.level));
  std::vector<std::size_t> ends;
  double rows = 0;
  double nonzero = 0;
  for (std::size_t i = 0; i < size(); ++i) {
    rows += 1;
    nonzero += static_cast<double>(records_[i].y != 0);
    const bool tied = i + 1 < size() && records_[i + 1].key == records_[i].key;
    if (tied || rows < least || nonzero < kEnough) continue;
    ends.push_back(i + 1);
    rows = 0;
    nonzero = 0;
  }
  if (!ends.empty()) ends.pop_back();
  ends.push_back(size());
  return ends;
}

void Resampler::redraw_binary(const Slice& block, Random& random, Weighted* out) const {
  const Pooled* fitted = block_at(fit_, block.begin);
  for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
    fitted += static_cast<std::size_t>(i == fitted->end);
    const double chance =
        draws_.resampling == Resampling::kBinaryFromFit ? fitted->mean() : prediction(i);
    out[i] = {records_[i].key, static_cast<double>(random.uniform() < chance), records_[i].w};
  }
}

// Blocks of lag + 1 steps from a random start share a factor as often as Bartlett's weights say.
void Resampler::draw(const Executor& executor, Random random, Weighted* out) const {
  const std::uint64_t seed = random.bits();
  const std::size_t start = random.below(block_length_);
  if (draws_.resampling == Resampling::kLocalResiduals) {
    for (const ResidualLaw& law : laws_) law.redraw(executor, random, out);
    return;
  }
  for_each_block(executor, {nullptr, 0, size()}, [&](const Slice& block, std::size_t) {
    if (draws_.resampling != Resampling::kMultipliers) {
      redraw_binary(block, random, out);
    } else {
      for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
        out[i] = records_[i];
        std::size_t unit = shares_factors() ? units_[i] : i;
        if (block_length_ > 1) unit = (unit + start) / block_length_;
        out[i].w *= Random(seed, unit).exponential();
      }
    }
  });
}

std::vector<float> Resampler::unit_factors(const Executor& executor, Random random) const {
  std::vector<float> factors(std::size_t{last_unit_} + 1);
  std::size_t left = 1 + random.below(block_length_);
  auto factor = static_cast<float>(random.exponential());
  for (std::size_t u = 0; u < factors.size(); ++u) {
    if (u % 65536 == 0) executor.poll();
    factors[u] = factor;
    if (--left > 0) continue;
    left = block_length_;
    factor = static_cast<float>(random.exponential());
  }
  return factors;
}

void Resampler::draw_peaks(Random random, Weighted* out) const {
  std::copy_n(records_.data(), size(), out);
  tail_.redraw_peaks(random, [&](std::size_t position, double y) { out[position].y = y; });
}

void Resampler::replicate(const Executor& executor, std::size_t group,
                          std::atomic<std::uint64_t>& done, const Visit& visit) const {
  const std::size_t count = draws_.replicates;
  const std::size_t shares = std::min(executor.threads(), count);
  executor.run(shares, size() * count, [&](std::size_t share, const Executor& worker) {
    Buffer<Weighted> drawn(size());
    for (std::size_t r = share * count / shares; r < (share + 1) * count / shares; ++r) {
      worker.poll();
      draw(worker, Random(draws_.seed, group * count + r), drawn.data());
      visit(r, worker, drawn.data());
      done += size();
    }
  });
}

}  // namespace calib

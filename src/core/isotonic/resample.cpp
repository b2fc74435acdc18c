#include "core/isotonic/resample.h"

#include "core/isotonic/isotonic.h"
#include "core/order/functional.h"
#include "core/sums/units.h"

namespace calib {
namespace {

// The first of the ascending parts that ends beyond the position.
template <class Part>
const Part* part_at(const std::vector<Part>& parts, std::size_t position) {
  return &*std::partition_point(parts.begin(), parts.end(),
                                [=](const Part& part) { return part.end <= position; });
}

}  // namespace

Resampler::Resampler(const Executor& executor, const Rows& group, const Column& z,
                     const Target& target, const Draws& draws)
    : draws_(draws),
      scale_(group.sum_scale()),
      block_length_(static_cast<std::size_t>(group.dependence.overlap())),
      records_(group.size()),
      units_(draws.resampling == Resampling::kMultipliers ? group.size() : 0) {
  sort_rows(executor, group, z);
  fit_ = fit_sorted(executor, records_.data(), size(), target);
  const bool residuals = draws.resampling == Resampling::kLocalResiduals;
  // A quantile's windows already reach far enough into its tail.
  if (draws.pool_tail && !(residuals && target.is_quantile())) {
    tail_ = PooledTail(executor, records_.data(), window_ends(Target()), target);
  }
  if (residuals) {
    for (const std::size_t end : window_ends(target)) windows_.push_back({end, false});
    take_residuals(executor, target);
  }
}

// Ties are put in order of y and w, so that a seed gives the same band for any order of the rows.
void Resampler::sort_rows(const Executor& executor, const Rows& group, const Column& z) {
  const Slice slice = group.all();
  Leaves<Placed> leaves(executor, row_source<Placed>(slice, z, group.y.scaled(scale_), group.w));
  leaves.sort(executor, [&](const Leaf<Placed>& leaf, const Executor& inner) {
    std::size_t comparisons = 0;
    for (std::size_t begin = 0, end = 0; leaf.ties && begin < leaf.size; begin = end) {
      end = end_of_tie(leaf.records, begin, leaf.size);
      std::sort(leaf.records + begin, leaf.records + end, [&](const Placed& a, const Placed& b) {
        if (++comparisons % (1U << 20) == 0) inner.poll();
        return a.y < b.y || (a.y == b.y && a.w < b.w);
      });
    }
    for (std::size_t i = 0; i < leaf.size; ++i) {
      const Placed& record = leaf.records[i];
      records_[leaf.begin + i] = {record.key, record.y, record.w};
      if (units_.size() == 0) continue;
      std::size_t unit = leaf.begin + i;
      if (group.dependence.lag > 0) unit = record.position;
      if (group.dependence.pools_rows()) {
        unit = static_cast<std::size_t>(group.dependence.step[slice.row(record.position)]);
      }
      units_[leaf.begin + i] = static_cast<std::uint32_t>(unit);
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

// Residuals are ratios where all is positive, because the spread then tends to grow with the
// prediction and zeros stay zeros; elsewhere they are differences.
void Resampler::take_residuals(const Executor& executor, const Target& target) {
  std::vector<Point> points;
  std::size_t begin = 0;
  for (Window& window : windows_) {
    executor.poll();
    const auto residual = [&](std::size_t i) {
      const double z = scale_ * prediction(i);
      return window.ratio ? records_[i].y / z : records_[i].y - z;
    };
    const auto find_centre = [&] {
      points.clear();
      for (std::size_t i = begin; i < window.end; ++i)
        points.push_back({residual(i), records_[i].w});
      return functional_of(executor, points.data(), points.size(), target);
    };
    window.ratio = true;
    for (std::size_t i = begin; i < window.end && window.ratio; ++i) {
      window.ratio = prediction(i) > 0 && records_[i].y >= 0 && residual(i) < 1e50;
    }
    double centre = find_centre();
    if (window.ratio && centre < 1e-50) {
      window.ratio = false;
      centre = find_centre();
    }
    for (std::size_t i = begin; i < window.end; ++i) {
      records_[i].y = window.ratio ? residual(i) / centre : residual(i) - centre;
    }
    if (!tail_.empty() && (tail_.side() > 0 || !window.ratio)) {
      pool_peaks(executor, target, begin, window);
    }
    begin = window.end;
  }
}

// The window's largest residuals give way to the pooled tail, and the mixture is centred anew.
void Resampler::pool_peaks(const Executor& executor, const Target& target, std::size_t begin,
                           Window& window) {
  Weighted* const first = &records_[begin];
  const std::size_t count = window.end - begin;
  std::vector<Point> points(count);
  for (std::size_t i = 0; i < count; ++i) points[i] = {first[i].y, first[i].w};
  const double median = functional_of(executor, points.data(), count, {Functional::kQuantile, 0.5});
  std::vector<double> excesses(count);
  for (std::size_t i = 0; i < count; ++i) {
    excesses[i] = tail_.side() * first[i].w * (first[i].y - median);
  }
  const Peaks peaks = find_peaks(excesses);
  if (peaks.places.empty()) return;
  double total = 0;
  for (const std::size_t i : peaks.places) total += first[i].w;
  const double weight = total / static_cast<double>(peaks.places.size());
  const double step = tail_.side() * peaks.threshold / weight;
  if (!PooledTail::in_range(step)) return;
  for (const std::size_t i : peaks.places) first[i] = {first[i].key, kNaN, weight};

  points.clear();
  for (std::size_t i = 0; i < count; ++i) {
    if (!std::isnan(first[i].y)) points.push_back({first[i].y, first[i].w});
  }
  const double share = total / static_cast<double>(tail_.factors().size());
  for (const double factor : tail_.factors()) points.push_back({median + step * factor, share});
  const double centre = functional_of(executor, points.data(), points.size(), target);
  const auto centred = [&](double x) { return window.ratio ? x / centre : x - centre; };
  for (std::size_t i = 0; i < count; ++i) first[i].y = centred(first[i].y);
  window.origin = centred(median);
  window.step = window.ratio ? step / centre : step;
}

void Resampler::redraw_binary(const Slice& block, Random& random, Weighted* out) const {
  const Pooled* fitted = part_at(fit_, block.begin);
  for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
    fitted += static_cast<std::size_t>(i == fitted->end);
    const double chance =
        draws_.resampling == Resampling::kBinaryFromFit ? fitted->mean() : prediction(i);
    out[i] = {records_[i].key, static_cast<double>(random.uniform() < chance), records_[i].w};
  }
}

// A residual keeps its weight, since exposure sets its spread.
void Resampler::redraw_residuals(const Slice& block, Random& random, Weighted* out) const {
  const Window* window = part_at(windows_, block.begin);
  for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
    window += static_cast<std::size_t>(i == window->end);
    const std::size_t begin = window == windows_.data() ? 0 : (window - 1)->end;
    const Weighted& drawn = records_[begin + random.below(window->end - begin)];
    const double z = scale_ * prediction(i);
    const double residual =
        std::isnan(drawn.y) ? window->origin + window->step * tail_.draw(random) : drawn.y;
    out[i] = {records_[i].key, window->ratio ? z * residual : z + residual, drawn.w};
  }
}

// Blocks of lag + 1 rows from a random start share a factor as often as Bartlett's weights say.
void Resampler::draw(const Executor& executor, Random random, Weighted* out) const {
  const std::uint64_t seed = random.bits();
  const std::size_t start = random.below(block_length_);
  for_each_block(executor, {nullptr, 0, size()}, [&](const Slice& block, std::size_t) {
    if (draws_.resampling == Resampling::kLocalResiduals) {
      redraw_residuals(block, random, out);
    } else if (draws_.resampling != Resampling::kMultipliers) {
      redraw_binary(block, random, out);
    } else {
      for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
        out[i] = records_[i];
        const std::size_t unit =
            block_length_ > 1 ? (units_[i] + start) / block_length_ : units_[i];
        out[i].w *= Random(seed, unit).exponential();
      }
    }
  });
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

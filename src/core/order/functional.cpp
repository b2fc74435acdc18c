#include "core/order/functional.h"

#include "core/base/buffer.h"
#include "core/order/pivot.h"

namespace calib {
namespace {

// Weights and weighted values of the points on one side of a threshold.
struct Side {
  Sum weight;
  Sum total;

  void add(const Side& other) {
    weight.add(other.weight);
    total.add(other.total);
  }
};

// Index 1 is for the points at or below the pivot.
std::array<Side, 2> sum_sides(const Executor& executor, const Point* points, std::size_t size,
                              double pivot) {
  std::array<Side, 2> sides;
  for_each_block(executor, {nullptr, 0, size}, [&](const Slice& block, std::size_t) {
    static constexpr std::array<double, 2> kShare = {0, 1};
    std::array<double, 4> sums = {};
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
      const double below = points[i].w * kShare[static_cast<std::size_t>(points[i].y <= pivot)];
      const double above = points[i].w - below;
      sums = {sums[0] + above, sums[1] + above * points[i].y, sums[2] + below,
              sums[3] + below * points[i].y};
    }
    for (std::size_t s = 0; s < 2; ++s) {
      sides[s].weight.add(sums[2 * s]);
      sides[s].total.add(sums[2 * s + 1]);
    }
  });
  return sides;
}

double expectile_of(const Side& below, const Side& above, double level) {
  return ((1 - level) * below.total.value() + level * above.total.value()) /
         ((1 - level) * below.weight.value() + level * above.weight.value());
}

}  // namespace

// Quickselect. Points equal to an upper bound stay among the open ones, on the upper side.
double functional_of(const Executor& executor, Point* points, std::size_t size,
                     const Target& target) {
  const double level = target.lenient_level();
  const int exact_from = exact_depth(size);
  double low = -kInf;
  double high = kInf;
  Side below;
  Side above;
  for (int depth = 0;; ++depth) {
    const double pivot = choose_pivot(points, size, low, high, depth >= exact_from);
    if (std::isnan(pivot)) break;
    std::array<Side, 2> sides = sum_sides(executor, points, size, pivot);
    sides[0].add(above);
    sides[1].add(below);
    const bool reached = target.is_quantile() ? (1 - level) * sides[1].weight.value() >=
                                                    level * sides[0].weight.value()
                                              : expectile_of(sides[1], sides[0], level) <= pivot;
    (reached ? high : low) = pivot;
    (reached ? above : below) = sides[reached ? 0 : 1];
    std::size_t kept = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const Point point = points[i];
      points[kept] = point;
      kept += static_cast<std::size_t>((point.y <= pivot) == reached);
    }
    size = kept;
  }
  if (target.is_quantile()) return high;
  if (low == -kInf) return high;
  above.add(sum_sides(executor, points, size, low)[0]);
  return std::clamp(expectile_of(below, above, level), low, high);
}

namespace {

Point point_of(Transform transform, bool quantile, double y, double z, double w) {
  if (transform == Transform::kDifference) return {y - z, w};
  if (transform == Transform::kRatio) return {y / z, quantile ? w : w * z};
  return {y, w};
}

}  // namespace

Table bin_functionals(const Executor& executor, const Rows& rows, const Binning& binning,
                      const Target& target, Transform transform, const Column& z) {
  const double scale = target.is_quantile() ? 1 : rows.sum_scale();
  const Column y = rows.y.scaled(scale);
  const Column prediction = transform == Transform::kObserved ? y : z.scaled(scale);
  std::vector<double> values(rows.groups() * binning.bins, kNaN);
  for_each_group(executor, rows, 5, [&](std::size_t g, const Executor& inner) {
    const Slice slice = rows.group(g);
    std::array<int, kBlock> bins;
    std::vector<std::size_t> starts(binning.bins + 1);
    starts[1] = binning.x.present() ? 0 : slice.size;
    for_each_block(inner, slice.part(0, slice.size - starts[1]),
                   [&](const Slice& block, std::size_t) {
                     binning.read(block, bins.data());
                     for (std::size_t i = 0; i < block.size; ++i) ++starts[bins[i] + 1];
                   });
    for (std::size_t b = 1; b < starts.size(); ++b) starts[b] += starts[b - 1];
    Buffer<Point> points(slice.size);
    std::vector<std::size_t> next = starts;
    for_each_block(inner, slice, [&](const Slice& block, std::size_t) {
      binning.read(block, bins.data());
      for (std::size_t i = 0; i < block.size; ++i) {
        const std::size_t row = block.row(i);
        points[next[bins[i]]++] =
            point_of(transform, target.is_quantile(), y[row], prediction[row], rows.weight(row));
      }
    });
    inner.run(binning.bins, slice.size, [&](std::size_t b, const Executor& nested) {
      if (starts[b] == starts[b + 1]) return;
      values[g * binning.bins + b] =
          functional_of(nested, &points[starts[b]], starts[b + 1] - starts[b], target);
    });
  });
  Table table({"group", "bin", "value"});
  const double unit = transform == Transform::kRatio ? 1 : scale;
  for (std::size_t c = 0; c < values.size(); ++c) {
    if (!std::isnan(values[c]))
      table.add(c / binning.bins + 1, c % binning.bins + 1, values[c] / unit);
  }
  return table;
}

}  // namespace calib

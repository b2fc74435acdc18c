// The curve changes course only at observations and predictions, so a sweep over those, in order,
// finds every knot. Each row gives three events: theta passes z, the reference, and y.
#include "core/curves/murphy.h"
#include "core/curves/polynomial.h"
#include "core/order/sort.h"

namespace calib {
namespace {

// An event's w is signed. The event at y has NaN in place of y, which is its key.
Source<Weighted> event_source(const Rows& group, const Column& z, const Column& reference) {
  const Slice slice = group.all();
  const auto event = [=, &group](std::size_t number) {
    const std::size_t row = slice.row(number / 3);
    const double y = group.y[row];
    const double w = group.weight(row);
    if (number % 3 == 0) return Weighted{to_key(z[row]), y, -w};
    if (number % 3 == 1) return Weighted{to_key(reference[row]), y, w};
    const int below = static_cast<int>(reference[row] < y) - static_cast<int>(z[row] < y);
    return Weighted{to_key(y), kNaN, below * w};
  };
  return {3 * slice.size,
          [=](std::size_t begin, std::size_t count, double* buffer) {
            for (std::size_t i = 0; i < count; ++i) buffer[i] = from_key(event(begin + i).key);
            return buffer;
          },
          [=](std::size_t begin, std::size_t count, Weighted* out) {
            for (std::size_t i = 0; i < count; ++i) out[i] = event(begin + i);
          }};
}

// Calls visit(theta, limit from the left, value) for each knot.
template <std::size_t kDegree, class Visit>
void sweep_with(const Executor& executor, const Rows& group, Leaves<Weighted>& events,
                const Target& target, Visit&& visit) {
  const std::array<double, 2> sides = elementary_sides(target);
  const double scale = target.scale(group);
  Sum weight;
  for_each_block(executor, group.all(), [&](const Slice& block, std::size_t) {
    for (std::size_t i = 0; i < block.size; ++i) weight.add(group.weight(block.row(i)));
  });
  const double total = weight.value();
  const Weighted* records = events.records();
  RunningPolynomial<kDegree> running;
  for (std::size_t i = 0; i < events.size();) {
    const Key key = records[i].key;
    const double theta = from_key(key);
    const double before = running.at(scale * theta);
    for (; i < events.size() && records[i].key == key; ++i) {
      if (i % 65536 == 65535) executor.poll();
      const Weighted& event = records[i];
      if (!std::isnan(event.y)) {
        const double side = sides[static_cast<std::size_t>(theta >= event.y)];
        running.add(Polynomial<kDegree>::term(event.w * side, scale * event.y));
      } else if (event.w != 0) {
        running.add(Polynomial<kDegree>::term(-event.w * sides[0], scale * theta));
        running.add(Polynomial<kDegree>::term(event.w * sides[1], scale * theta));
      }
    }
    visit(theta, before / total / scale, running.at(scale * theta) / total / scale);
  }
}

template <class Visit>
void sweep(const Executor& executor, const Rows& group, const Column& z, const Column& reference,
           const Target& target, Visit&& visit) {
  Leaves<Weighted> events(executor, event_source(group, z, reference));
  events.sort(executor);
  if (target.is_quantile()) {
    sweep_with<0>(executor, group, events, target, visit);
  } else {
    sweep_with<1>(executor, group, events, target, visit);
  }
}

}  // namespace

Table murphy_knots(const Executor& executor, const Rows& rows, const Column& z,
                   const Column& reference, const Target& target) {
  return tabulate_groups(
      executor, rows, 50, Table({"group", "theta", "mean"}),
      [&](std::size_t g, const Executor& inner, Table& table) {
        table.reserve(3 * rows.group(g).size);
        sweep(inner, rows.only(g), z, reference, target,
              [&](double theta, double, double value) { table.add(g + 1, theta, value); });
      });
}

Table murphy_extremes(const Executor& executor, const Rows& rows, const Column& z,
                      const Column& reference, const Target& target) {
  Table table({"min", "max"}, rows.groups());
  for_each_group(executor, rows, 50, [&](std::size_t g, const Executor& inner) {
    double min = 0;
    double max = 0;
    sweep(inner, rows.only(g), z, reference, target, [&](double, double before, double value) {
      min = std::min({min, before, value});
      max = std::max({max, before, value});
    });
    table.set(g, min, max);
  });
  return table;
}

}  // namespace calib

// The curve changes course only at observations and predictions, so a sweep over those, in order,
// finds every knot. A row gives an event where theta passes z, the reference, and y.
#include "core/curves/murphy.h"
#include "core/curves/polynomial.h"
#include "core/order/sort.h"

namespace calib {
namespace {

bool is_outcome(const Rows& rows, const Column& x) {
  return x.real == rows.y.real && x.integer == rows.y.integer;
}

// An event adds the term of its y and w, which is signed and holds the factor of V's side. At y
// itself the side of a row's term changes; such an event has NaN in place of y, which is its key.
class Events {
 public:
  // Without `all_knots`, an outcome gives no event unless it lies between the two predictions.
  Events(const Executor& executor, const Rows& group, const Column& z, const Column& reference,
         const Target& target, bool all_knots)
      : group_(group),
        z_(z),
        reference_(reference),
        sides_(elementary_sides(target)),
        own_(is_outcome(group, reference)) {
    if (!own_) outcomes_ = all_knots ? group.all() : straddled(executor);
  }

  Source<Weighted> source() const {
    const auto values = [this](std::size_t begin, std::size_t count, double* buffer) {
      for_each_event(begin, count, [&](std::size_t i, const Column& at, std::size_t row, Kind) {
        buffer[i] = at[row];
      });
      return buffer;
    };
    const auto records = [this](std::size_t begin, std::size_t count, Weighted* out) {
      for_each_event(begin, count,
                     [&](std::size_t i, const Column& at, std::size_t row, Kind kind) {
                       out[i] = event(at[row], row, kind);
                     });
    };
    return {2 * group_.size() + outcomes_.size, values, records};
  }

 private:
  enum class Kind { kPrediction, kReference, kOutcome };

  int crossing(std::size_t row) const {
    const double y = group_.y[row];
    return static_cast<int>(reference_[row] < y) - static_cast<int>(z_[row] < y);
  }

  Slice straddled(const Executor& executor) {
    for_each_block(executor, group_.all(), [&](const Slice& block, std::size_t) {
      std::array<int, kBlock> rows;
      std::size_t count = 0;
      for (std::size_t i = 0; i < block.size; ++i) {
        rows[count] = static_cast<int>(block.row(i) + 1);
        count += static_cast<std::size_t>(crossing(block.row(i)) != 0);
      }
      straddled_.insert(straddled_.end(), rows.data(), rows.data() + count);
    });
    return {straddled_.data(), 0, straddled_.size()};
  }

  // A model's own curve ends each row's term at y, on the side on which it began.
  Weighted event(double theta, std::size_t row, Kind kind) const {
    const double y = group_.y[row];
    const double w = group_.weight(row);
    if (kind == Kind::kOutcome) return {to_key(theta), kNaN, crossing(row) * w};
    const double side = sides_[static_cast<std::size_t>((own_ ? z_[row] : theta) >= y)];
    return {to_key(theta), y, (kind == Kind::kPrediction ? -w : w) * side};
  }

  // The events of each kind come in turn.
  template <class Visit>
  void for_each_event(std::size_t begin, std::size_t count, Visit&& visit) const {
    std::size_t done = 0;
    const auto take = [&](const Slice& rows, const Column& at, Kind kind) {
      const std::size_t skipped = std::min(begin, rows.size);
      const Slice part = rows.part(skipped, count - done);
      for (std::size_t i = 0; i < part.size; ++i) visit(done + i, at, part.row(i), kind);
      begin -= skipped;
      done += part.size;
    };
    take(group_.all(), z_, Kind::kPrediction);
    take(group_.all(), reference_, Kind::kReference);
    take(outcomes_, group_.y, Kind::kOutcome);
  }

  const Rows& group_;
  Column z_;
  Column reference_;
  std::array<double, 2> sides_;
  bool own_;
  std::vector<int> straddled_;
  Slice outcomes_;
};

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
    const double before = running.nearly_at(scale * theta);
    for (; i < events.size() && records[i].key == key; ++i) {
      if (i % 65536 == 65535) executor.poll();
      const Weighted& event = records[i];
      if (!std::isnan(event.y)) {
        running.add(Polynomial<kDegree>::term(event.w, scale * event.y));
      } else if (event.w != 0) {
        running.add(Polynomial<kDegree>::term(-event.w * sides[0], scale * theta));
        running.add(Polynomial<kDegree>::term(event.w * sides[1], scale * theta));
      }
    }
    visit(theta, before / total / scale, running.nearly_at(scale * theta) / total / scale);
  }
}

template <class Visit>
void sweep(const Executor& executor, const Rows& group, const Column& z, const Column& reference,
           const Target& target, bool all_knots, Visit&& visit) {
  Leaves<Weighted> events(executor,
                          Events(executor, group, z, reference, target, all_knots).source());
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
  // Sums that cancel can leave a model's own curve just below 0.
  const double least = is_outcome(rows, reference) ? 0 : -kInf;
  return tabulate_groups(executor, rows, 50, Table({"group", "theta", "mean"}),
                         [&](std::size_t g, const Executor& inner, Table& table) {
                           table.reserve(3 * rows.group(g).size);
                           sweep(inner, rows.only(g), z, reference, target, true,
                                 [&](double theta, double, double value) {
                                   table.add(g + 1, theta, std::max(value, least));
                                 });
                         });
}

Table murphy_extremes(const Executor& executor, const Rows& rows, const Column& z,
                      const Column& reference, const Target& target) {
  Table table({"min", "max"}, rows.groups());
  for_each_group(executor, rows, 50, [&](std::size_t g, const Executor& inner) {
    double min = 0;
    double max = 0;
    sweep(inner, rows.only(g), z, reference, target, false,
          [&](double, double before, double value) {
            min = std::min({min, before, value});
            max = std::max({max, before, value});
          });
    table.set(g, min, max);
  });
  return table;
}

}  // namespace calib

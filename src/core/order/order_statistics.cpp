// A histogram of the keys shows which cells hold the wanted ranks. Small cells are then gathered
// and sorted, and a large one is narrowed down in the same way.
#include "core/order/order_statistics.h"

#include <array>
#include <map>

namespace calib {
namespace {

constexpr int kCellBits = 16;
constexpr std::size_t kGatherLimit = std::size_t{1} << 17;

struct Window {
  Key low = ~Key{0};
  Key high = 0;
  std::size_t count = 0;

  void add(Key key) {
    low = std::min(low, key);
    high = std::max(high, key);
    ++count;
  }
};

class Selector {
 public:
  Selector(const Executor& executor, const Slice& slice, const Column& x)
      : executor_(executor), slice_(slice), x_(x) {}

  Window whole() const {
    Window window;
    for_each_key({0, ~Key{0}, 0}, [&](Key key) { window.add(key); });
    return window;
  }

  // Fills in the values of the ranks in the window, whose first key has rank `first`.
  void select(const Window& window, std::size_t first, std::map<std::size_t, double>& found) const {
    if (window.low == window.high || window.count <= kGatherLimit) {
      std::vector<Key> keys;
      if (window.low < window.high) for_each_key(window, [&](Key key) { keys.push_back(key); });
      settle(window, keys, first, found);
      return;
    }
    const int shift = shift_for(window.high - window.low, kCellBits);
    std::vector<Window> cells(std::size_t{1} << kCellBits);
    for_each_key(window, [&](Key key) { cells[(key - window.low) >> shift].add(key); });

    std::vector<std::size_t> starts(cells.size());
    std::vector<int> list_of(cells.size(), -1);
    std::vector<std::vector<Key>> lists;
    for (std::size_t c = 0; c < cells.size(); first += cells[c++].count) {
      starts[c] = first;
      const auto next = found.lower_bound(first);
      if (next == found.end() || next->first >= first + cells[c].count) continue;
      if (cells[c].count > kGatherLimit || cells[c].low == cells[c].high) {
        select(cells[c], first, found);
      } else {
        list_of[c] = static_cast<int>(lists.size());
        lists.emplace_back();
      }
    }
    for_each_key(window, [&](Key key) {
      const int list = list_of[(key - window.low) >> shift];
      if (list >= 0) lists[list].push_back(key);
    });
    for (std::size_t c = 0; c < cells.size(); ++c) {
      if (list_of[c] >= 0) settle(cells[c], lists[list_of[c]], starts[c], found);
    }
  }

 private:
  template <class Visit>
  void for_each_key(const Window window, Visit&& visit) const {
    std::array<double, kBlock> buffer;
    for_each_block(executor_, slice_, [&](const Slice& block, std::size_t) {
      const double* values = x_.read(block, buffer.data());
      for (std::size_t i = 0; i < block.size; ++i) {
        const Key key = to_key(values[i]);
        if (!std::isnan(values[i]) && key - window.low <= window.high - window.low) visit(key);
      }
    });
  }

  // `keys` are those of the window, or none if they are all equal.
  void settle(const Window& window, std::vector<Key>& keys, std::size_t first,
              std::map<std::size_t, double>& found) const {
    executor_.poll();
    std::sort(keys.begin(), keys.end());
    const auto end = found.lower_bound(first + window.count);
    for (auto rank = found.lower_bound(first); rank != end; ++rank) {
      rank->second = from_key(keys.empty() ? window.low : keys[rank->first - first]);
    }
  }

  const Executor& executor_;
  Slice slice_;
  Column x_;
};

}  // namespace

std::vector<Bracket> quantile_brackets(const Executor& executor, const Slice& slice,
                                       const Column& x, const std::vector<double>& probabilities) {
  const Selector selector(executor, slice, x);
  const Window whole = selector.whole();
  if (whole.count == 0) return {};
  // Counted from 1 as in R's quantile(), so that both round alike.
  const auto position = [&](double p) { return 1 + static_cast<double>(whole.count - 1) * p; };
  const auto rank = [](double at) { return static_cast<std::size_t>(at) - 1; };
  std::map<std::size_t, double> found;
  for (const double p : probabilities) {
    found[rank(std::floor(position(p)))] = kNaN;
    found[rank(std::ceil(position(p)))] = kNaN;
  }
  selector.select(whole, 0, found);
  std::vector<Bracket> brackets;
  brackets.reserve(probabilities.size());
  for (const double p : probabilities) {
    const double at = position(p);
    brackets.push_back(
        {found[rank(std::floor(at))], found[rank(std::ceil(at))], at - std::floor(at)});
  }
  return brackets;
}

}  // namespace calib

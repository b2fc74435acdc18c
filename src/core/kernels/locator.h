// Finding values among many edges.
#pragma once

#include <vector>

#include "core/kernels/kernels.h"

namespace calib {

// Adds to each out[i] how many of the `count` edges from there on lie below x[i]. All searches
// advance together and without branches, so that their loads overlap.
inline void search_edges(const double* edges, std::size_t count, const double* x, std::size_t n,
                         int* out) {
  for (std::size_t left = count; left > 0; left /= 2) {
    const auto step = static_cast<int>(left - left / 2);
    const double* probe = edges + (step - 1);
    for (std::size_t i = 0; i < n; ++i) out[i] += step & -static_cast<int>(probe[out[i]] < x[i]);
  }
}

// A table over equal cells leaves few edges to search. The cells are equal on a logarithmic scale
// or, after a shift that puts all edges into one or two binades, on a linear one.
class Locator {
 public:
  // `uses` is the number of values to come; the table is built only if it pays.
  Locator(std::vector<double> edges, std::size_t uses) : edges_(std::move(edges)) {
    constexpr std::size_t kFewEdges = 16;
    const std::size_t count = edges_.size();
    if (count <= kFewEdges || uses < 16 * count) return;
    const double shift = edges_.back() - 2 * edges_.front();
    const bool linear = std::isfinite(shift) && tabulate(shift) < tabulate(0);
    window_ = tabulate(linear ? shift : 0);
    edges_.resize(count + window_, kInf);
  }

  // For each x, the number of the ascending edges that lie below it.
  void locate(const double* x, std::size_t n, int* out) const {
    if (starts_.empty()) {
      kernels().locate(edges_.data(), edges_.size(), x, n, out);
      return;
    }
    const Cells cells = cells_;
    const int* starts = starts_.data();
    for (std::size_t i = 0; i < n; ++i) out[i] = starts[cells.of(x[i])];
    search_edges(edges_.data(), window_, x, n, out);
  }

 private:
  // Rounding keeps order, so the edges of earlier cells lie below a value, and later ones above.
  struct Cells {
    double shift;
    Key low;
    Key high;
    int bits;
    std::size_t of(double x) const {
      return (std::min(std::max(to_key(x + shift), low), high) - low) >> bits;
    }
  };

  // Returns the most edges in a cell.
  std::size_t tabulate(double shift) {
    const Key low = to_key(edges_.front() + shift);
    const Key high = to_key(edges_.back() + shift);
    cells_ = {shift, low, high, shift_for(high - low, std::min(bit_width(edges_.size()) + 4, 20))};
    starts_.assign(cells_.of(kInf) + 1, 0);
    for (const double edge : edges_) ++starts_[cells_.of(edge)];
    const int most = *std::max_element(starts_.begin(), starts_.end());
    int below = 0;
    for (int& start : starts_) below += std::exchange(start, below);
    return static_cast<std::size_t>(most);
  }

  std::vector<double> edges_;
  std::vector<int> starts_;
  Cells cells_ = {};
  std::size_t window_ = 0;
};

}  // namespace calib

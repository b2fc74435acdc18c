// Dependence between rows.
//
// Every variance here is a sum of squares over units that count as independent. A unit is a window
// of lag + 1 consecutive steps, which are rows, clusters or times. Steps j apart share lag + 1 - j
// windows, which are the Bartlett weights, so a Newey-West variance costs one pass whatever the
// lag.
#pragma once

#include <deque>
#include <vector>

#include "core/sums/moments.h"

namespace calib {

// One element of a sparse vector of weighted terms.
struct Entry {
  std::size_t at;
  double value;
};
using Entries = std::vector<Entry>;

// The sum of a changing set of sparse vectors.
class SparseSum {
 public:
  explicit SparseSum(std::size_t width) : sums_(width), members_(width), listed_(width) {}

  void add(const Entry& entry, int sign) {
    if (listed_[entry.at] == 0) entries_.push_back({entry.at, 0});
    listed_[entry.at] = 1;
    members_[entry.at] += sign;
    sums_[entry.at].add(sign * entry.value);
  }

  const Entries& entries() {
    std::size_t kept = 0;
    for (const Entry& entry : entries_) {
      const std::size_t at = entry.at;
      if (members_[at] > 0) {
        entries_[kept++] = {at, sums_[at].value()};
      } else {
        forget(at);
      }
    }
    entries_.resize(kept);
    return entries_;
  }

  void clear() {
    for (const Entry& entry : entries_) forget(entry.at);
    entries_.clear();
  }

 private:
  void forget(std::size_t at) {
    sums_[at] = Sum();
    members_[at] = 0;
    listed_[at] = 0;
  }

  std::vector<Sum> sums_;
  std::vector<int> members_;
  std::vector<int> listed_;
  Entries entries_;
};

// Takes a group's rows in order. Calls sink.count(entries) for each step, and sink.add(weight,
// entries) for each unit.
template <class Sink>
class UnitStream {
 public:
  UnitStream(const Dependence& dependence, std::size_t width, Sink& sink)
      : dependence_(dependence),
        step_(dependence.pools_rows() ? width : 0),
        window_(dependence.lag > 0 ? width : 0),
        sink_(sink) {}

  void add(std::size_t row, double weight, const Entries& entries) {
    if (!dependence_.pools_rows()) return add_step(weight, entries);
    if (dependence_.step[row] != step_id_) {
      close_step();
      step_id_ = dependence_.step[row];
    }
    step_weight_.add(weight);
    for (const Entry& entry : entries) step_.add(entry, 1);
  }

  void finish(const Executor& executor) {
    close_step();
    // Where the lag exceeds the group, several windows hold all of it.
    for (std::size_t k = steps_.size(); k < dependence_.lag; ++k) {
      if (k % kBlock == 0) executor.poll();
      sink_.add(window_weight_.value(), window_.entries());
    }
    while (!steps_.empty()) {
      if (steps_.size() % kBlock == 0) executor.poll();
      sink_.add(window_weight_.value(), window_.entries());
      drop_oldest();
    }
  }

 private:
  void close_step() {
    if (step_id_ == kMissingInt) return;
    add_step(step_weight_.value(), step_.entries());
    step_.clear();
    step_weight_ = Sum();
  }

  void add_step(double weight, const Entries& entries) {
    sink_.count(entries);
    if (dependence_.lag == 0) return sink_.add(weight, entries);
    window_weight_.add(weight);
    for (const Entry& entry : entries) window_.add(entry, 1);
    steps_.push_back({entries.size(), weight});
    held_.insert(held_.end(), entries.begin(), entries.end());
    sink_.add(window_weight_.value(), window_.entries());
    if (steps_.size() > dependence_.lag) drop_oldest();
  }

  void drop_oldest() {
    for (std::size_t i = 0; i < steps_.front().at; ++i) {
      window_.add(held_.front(), -1);
      held_.pop_front();
    }
    window_weight_.add(-steps_.front().value);
    steps_.pop_front();
  }

  Dependence dependence_;
  SparseSum step_;
  SparseSum window_;
  Sink& sink_;
  Sum step_weight_;
  Sum window_weight_;
  int step_id_ = kMissingInt;
  std::deque<Entry> steps_;  // For each step of the window, its number of entries and its weight.
  std::deque<Entry> held_;
};

// Sums the powers of u - weight * mean for each element u of the units, absent ones included.
class SpreadSink {
 public:
  explicit SpreadSink(std::vector<double> means)
      : means_(std::move(means)), cells_(means_.size()) {}

  void add(double weight, const Entries& entries) {
    all_.add(weight);
    for (const Entry& entry : entries) {
      const double term = entry.value - weight * means_[entry.at];
      cells_[entry.at].terms.add(term);
      cells_[entry.at].weights.add(weight);
    }
  }

  void count(const Entries& entries) {
    steps_ += 1;
    for (const Entry& entry : entries) cells_[entry.at].steps += 1;
  }

  // For a mean over all rows of the group.
  Spread over_group(std::size_t at, const Dependence& dependence) const {
    return finish(at, dependence, steps_);
  }

  // For a mean over the rows that have this element.
  Spread over_cell(std::size_t at, const Dependence& dependence) const {
    return finish(at, dependence, cells_[at].steps);
  }

 private:
  struct Powers {
    Sum squares;
    double fourths = 0;
    double cubes = 0;
    void add(double x) {
      const double square = x * x;
      squares.add(square);
      cubes += square * x;
      fourths += square * square;
    }
  };
  struct Cell {
    Powers terms;
    Powers weights;
    double steps = 0;
  };

  Spread finish(std::size_t at, const Dependence& dependence, double units) const {
    const Cell& cell = cells_[at];
    const double mean2 = means_[at] * means_[at];
    Sum absent = all_.squares;
    absent.subtract(cell.weights.squares);
    const double squares = cell.terms.squares.value() + mean2 * absent.value();
    const double fourths =
        cell.terms.fourths + mean2 * mean2 * std::max(all_.fourths - cell.weights.fourths, 0.0);
    // What is left of equal values once their rounded mean is taken off is no variance.
    if (squares <= 1e-30 * mean2 * all_.squares.value()) return {0, 0, units};
    const double shared = dependence.overlap();
    const double cubes =
        cell.terms.cubes - mean2 * means_[at] * std::max(all_.cubes - cell.weights.cubes, 0.0);
    return {squares / shared, fourths / shared, units, cubes / shared};
  }

  std::vector<double> means_;
  std::vector<Cell> cells_;
  Powers all_;
  double steps_ = 0;
};

}  // namespace calib

// Dependence between rows.
//
// Every variance here is a sum of squares over units that count as independent. A unit is a row, a
// cluster, or a window of lag + 1 consecutive rows: rows j apart share lag + 1 - j windows, which
// are the Bartlett weights, so a Newey-West variance costs one pass whatever the lag.
#pragma once

#include <deque>
#include <vector>

#include "moments.h"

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

// Takes a group's rows in order, and calls sink.add(weight, entries) for each unit.
template <class Sink>
class UnitStream {
 public:
  UnitStream(const Dependence& dependence, std::size_t width, Sink& sink)
      : dependence_(dependence), sum_(width), sink_(sink) {}

  void add(std::size_t row, double weight, const Entries& entries) {
    if (dependence_.kind == Dependence::Kind::kNone) {
      sink_.add(weight, entries);
      return;
    }
    const bool clustered = dependence_.kind == Dependence::Kind::kCluster;
    if (clustered && dependence_.cluster[row] != cluster_) {
      close_cluster();
      cluster_ = dependence_.cluster[row];
    }
    weight_.add(weight);
    for (const Entry& entry : entries) sum_.add(entry, 1);
    if (clustered) return;
    window_.push_back({entries.size(), weight});
    held_.insert(held_.end(), entries.begin(), entries.end());
    sink_.add(weight_.value(), sum_.entries());
    if (window_.size() > dependence_.lag) drop_oldest();
  }

  void finish(const Executor& executor) {
    close_cluster();
    // Where the lag exceeds the group, several windows hold all of it.
    for (std::size_t k = window_.size(); k < dependence_.lag; ++k) {
      if (k % kBlock == 0) executor.poll();
      sink_.add(weight_.value(), sum_.entries());
    }
    while (!window_.empty()) {
      if (window_.size() % kBlock == 0) executor.poll();
      sink_.add(weight_.value(), sum_.entries());
      drop_oldest();
    }
  }

 private:
  void close_cluster() {
    if (cluster_ == kMissingInt) return;
    sink_.add(weight_.value(), sum_.entries());
    sum_.clear();
    weight_ = Sum();
  }

  void drop_oldest() {
    for (std::size_t i = 0; i < window_.front().at; ++i) {
      sum_.add(held_.front(), -1);
      held_.pop_front();
    }
    weight_.add(-window_.front().value);
    window_.pop_front();
  }

  Dependence dependence_;
  SparseSum sum_;
  Sink& sink_;
  Sum weight_;
  int cluster_ = kMissingInt;
  std::deque<Entry> window_;  // For each row, its number of entries and its weight.
  std::deque<Entry> held_;
};

// The number of units in which each row is counted.
inline double overlap(const Dependence& dependence) {
  return dependence.kind == Dependence::Kind::kSerial ? static_cast<double>(dependence.lag + 1) : 1;
}

// Sums the powers of u - weight * mean for each element u of the units, absent ones included.
class SpreadSink {
 public:
  explicit SpreadSink(std::vector<double> means)
      : means_(std::move(means)), cells_(means_.size()) {}

  void add(double weight, const Entries& entries) {
    const double square = weight * weight;
    all_.add(square);
    for (const Entry& entry : entries) {
      const double term = entry.value - weight * means_[entry.at];
      cells_[entry.at].terms.add(term * term);
      cells_[entry.at].weights.add(square);
    }
  }

  // For a mean over all of the group's `rows`.
  Spread over_group(std::size_t at, const Dependence& dependence, double rows) const {
    return finish(at, dependence, dependence.kind == Dependence::Kind::kSerial ? rows : all_.count);
  }

  // For a mean over the `rows` of the group that have this element.
  Spread over_cell(std::size_t at, const Dependence& dependence, double rows) const {
    const bool serial = dependence.kind == Dependence::Kind::kSerial;
    return finish(at, dependence, serial ? rows : cells_[at].terms.count);
  }

 private:
  struct Powers {
    Sum squares;
    double fourths = 0;
    double count = 0;
    void add(double square) {
      squares.add(square);
      fourths += square * square;
      count += 1;
    }
  };
  struct Cell {
    Powers terms;
    Powers weights;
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
    const double shared = overlap(dependence);
    return {squares / shared, fourths / shared, units};
  }

  std::vector<double> means_;
  std::vector<Cell> cells_;
  Powers all_;
};

}  // namespace calib

// Sums of many small terms, and the rare large ones that are set apart from them.
#pragma once

#include <cmath>

#include "core/base/random.h"
#include "core/base/rows.h"

namespace calib {

// A value with mean 0, variance 1 and about this skewness (Cornish and Fisher, 1938).
inline double skewed_normal(Random& random, double skewness) {
  const double x = random.normal();
  return (x + skewness * (x * x - 1) / 6) / std::sqrt(1 + skewness * skewness / 18);
}

// Calls visit(position) for each position of a cell with the given chance, by geometric steps.
template <class Visit>
void for_some(const Slice& cell, double chance, Random& random, Visit&& visit) {
  if (chance <= 0) return;
  const double stride = -1 / std::log1p(-chance);
  for (std::size_t i = 0;; ++i) {
    const double skipped = stride * random.exponential();
    if (!(skipped < static_cast<double>(cell.size - i))) return;
    i += static_cast<std::size_t>(skipped);
    visit(cell.begin + i);
  }
}

// A row or a residual: its weight, that times its deviation, and how many rows it stands for.
struct Atom {
  double weight;
  double term;
  double count;
};

// The atoms whose terms lie within `reach` of `centre`, with the means of one of them.
struct Bulk {
  double centre = 0;
  double reach = kInf;
  double count = 0;
  double weight = 0;
  double term = 0;
  double sd = 0;  // Of the term, as is the skewness.
  double skewness = 0;
  double covariance = 0;  // Of the weight and the term, over sd.

  bool holds(const Atom& atom) const { return std::abs(atom.term - centre) <= reach; }
};

template <class AtomAt>
Bulk measure_bulk(std::size_t size, AtomAt&& atom_at, double centre, double reach) {
  Bulk bulk{centre, reach};
  double largest = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const Atom atom = atom_at(k);
    if (!bulk.holds(atom)) continue;
    bulk.count += atom.count;
    bulk.weight += atom.count * atom.weight;
    bulk.term += atom.count * atom.term;
    largest = std::max(largest, std::abs(atom.term));
  }
  bulk.weight /= bulk.count;
  bulk.term /= bulk.count;
  if (largest < 0x1p-1000) return bulk;
  const double per_unit = 1 / largest;
  double squares = 0;
  double cubes = 0;
  double products = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const Atom atom = atom_at(k);
    if (!bulk.holds(atom)) continue;
    const double gap = per_unit * (atom.term - bulk.term);
    squares += atom.count * gap * gap;
    cubes += atom.count * gap * gap * gap;
    products += atom.count * gap * (atom.weight - bulk.weight);
  }
  const double sd = std::sqrt(squares / bulk.count);
  // Equal terms differ from their mean by its rounding.
  if (sd < 1e-9) return bulk;
  bulk.sd = sd * largest;
  bulk.skewness = cubes / squares / sd;
  bulk.covariance = products / bulk.count / sd;
  return bulk;
}

// Sets terms beyond six standard deviations of the rest apart, while they are few.
template <class AtomAt>
Bulk find_bulk(std::size_t size, AtomAt&& atom_at) {
  constexpr double kLeastShare = 1 - 1.0 / 25;
  constexpr int kMostRounds = 8;
  Bulk bulk = measure_bulk(size, atom_at, 0, kInf);
  const double all = bulk.count;
  for (int round = 0; round < kMostRounds && bulk.sd > 0; ++round) {
    const Bulk inner = measure_bulk(size, atom_at, bulk.term, 6 * bulk.sd);
    if (inner.count < kLeastShare * all) break;
    const bool settled = inner.sd > 0.9 * bulk.sd;
    bulk = inner;
    if (settled) break;
  }
  return bulk;
}

}  // namespace calib

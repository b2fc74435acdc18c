// What each searched row adds to the case for a segment.
#pragma once

#include <vector>

#include "core/segments/coded_rows.h"

namespace calib {

// A row's value is `value`, less `minus` if that is present. Its spread may grow with the
// prediction `z`, or with the distance from `z` to `other`; either may be absent.
struct Evidence {
  Column value;
  Column minus;
  Column z;
  Column other;
  bool chances = false;  // Is z a probability?
};

// Sums over the rows that no earlier rule has taken, in two pairs, which add up faster.
struct Tally {
  Pair sums;
  Pair sizes;

  static Tally of(double total, double excess, double variance, double count) {
    return {Pair{total, excess}, Pair{variance, count}};
  }
  // Of weighted values.
  double total() const { return sums[0]; }
  // The total, less these rows' part of the total of all rows.
  double excess() const { return sums[1]; }
  double variance() const { return sizes[0]; }
  // Less the number of rows that were taken.
  double count() const { return sizes[1]; }

  Tally& operator+=(const Tally& other) {
    sums += other.sums;
    sizes += other.sizes;
    return *this;
  }
};

// A tally for each of the positions in the one group of `rows`, in arbitrary units.
//
// The total of all rows is shared out by weight or, for the bias of `z` alone, by weight times
// size: a model that is 10% too low everywhere has no excess anywhere.
//
// A row's own square would favour segments that lack their large outcomes, and a fitted variance
// those that hold one. So the variance is a third of the first and two thirds of the second. That
// is Delyon's (2009) bound, and for counts it gives Poisson's likelihood ratio to the third order.
Buffer<Tally> tally_rows(const Executor& executor, const Rows& rows, const Evidence& evidence,
                         const std::vector<std::uint32_t>& positions);

}  // namespace calib
